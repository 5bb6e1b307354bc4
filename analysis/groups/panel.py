"""Many homes on one time grid, with their weather and calendar."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta, tzinfo
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.calendars import holidays_between
from analysis.errors import InputError, Notice
from analysis.events import Event
from analysis.groups.statistics import mean_present
from analysis.series import Bools, Floats, Ints, LoadSeries, TemperatureSeries
from analysis.site import Site
from analysis.temperature import temperature_at
from analysis.zones import clock_seconds, day_start_s

DAY_S = 86400
HOUR_S = 3600
FINEST_INTERVAL_S = 300
MAX_READINGS = 150_000_000
MAX_DAYS = 1500
RECENT_HALF_LIFE_S = 24 * HOUR_S
# A reading is a fault when it is over both ten times the meter's 99th percentile and what a home can draw.
SPIKE_RATIO = 10
SPIKE_FLOOR_KW = 50.0


@dataclass(frozen=True, eq=False)
class Panel:
    """`load_kw` is homes by intervals and `temp_c` stations by intervals, over whole local days.

    `station` gives each home's row of `temp_c`. `max_temp_c` is stations by days.
    """

    names: tuple[str, ...]
    start_s: int
    interval_s: int
    load_kw: Floats
    station: Ints
    temp_c: Floats
    max_temp_c: Floats
    dates: tuple[date, ...]
    zone: tzinfo
    holidays: str
    in_event: Bools
    notices: tuple[Notice, ...] = ()

    @property
    def starts_s(self) -> Ints:
        return self.start_s + self.interval_s * np.arange(len(self.in_event))

    @cached_property
    def clock_s(self) -> Ints:
        return clock_seconds(self.starts_s, self.zone)

    @cached_property
    def day_of(self) -> Ints:
        return np.maximum.accumulate(self.clock_s // DAY_S - self.clock_s[0] // DAY_S)

    @cached_property
    def weekday(self) -> Ints:
        return np.array([day.weekday() for day in self.dates])

    @cached_property
    def day_off(self) -> Bools:
        holidays = holidays_between(self.holidays, self.dates[0], self.dates[-1])
        return np.array([day.weekday() >= 5 or day in holidays for day in self.dates])

    @cached_property
    def event_day(self) -> Bools:
        return np.bincount(self.day_of, weights=self.in_event) > 0

    @cached_property
    def next_to_event(self) -> Bools:
        padded = np.pad(self.event_day, 1)
        return np.asarray(padded[:-2] | padded[2:])

    @cached_property
    def mean_max_temp_c(self) -> Floats:
        """Each day's high, averaged over the homes."""
        return mean_present(self.max_temp_c[self.station])

    @cached_property
    def recent_temp_c(self) -> Floats:
        """Temperature smoothed over the last days, for the heat or cold that a building has stored."""
        return np.asarray(
            pd.DataFrame(self.temp_c.T).ewm(halflife=RECENT_HALF_LIFE_S / self.interval_s).mean()
        ).T

    def first_intervals(self, clock_s: int) -> Ints:
        """For each day, the first interval at or after a time on the clock."""
        targets = (self.clock_s[0] // DAY_S + np.arange(len(self.dates))) * DAY_S + clock_s
        return np.searchsorted(np.maximum.accumulate(self.clock_s), targets)

    def among(self, homes: Bools) -> "Panel":
        stations, station = np.unique(self.station[homes], return_inverse=True)
        names = tuple(name for name, kept in zip(self.names, homes, strict=True) if kept)
        return replace(
            self,
            names=names,
            load_kw=self.load_kw[homes],
            station=station,
            temp_c=self.temp_c[stations],
            max_temp_c=self.max_temp_c[stations],
        )


def build_panel(sites: Sequence[Site]) -> Panel:
    """The sites on the clock and calendar of the first. No site's event day is a normal day for any."""
    start_s, end_s, interval_s, dates = _grid(sites)
    starts_s = np.arange(start_s, end_s, interval_s)
    load_kw = np.full((len(sites), len(starts_s)), np.nan)
    for row, site in zip(load_kw, sites, strict=True):
        if len(site.load.load_kw):
            row[:] = site.load.coarsened(interval_s, start_s).window(start_s, end_s).load_kw
        for period in site.excluded:
            days = period.first_day, period.last_day + timedelta(days=1)
            row[slice(*np.searchsorted(starts_s, [day_start_s(day, site.zone) for day in days]))] = np.nan
    stations = list(dict.fromkeys((site.temperature, site.backup_temperature) for site in sites))
    return Panel(
        names=tuple(site.load.name for site in sites),
        start_s=start_s,
        interval_s=interval_s,
        load_kw=load_kw,
        station=np.array([stations.index((site.temperature, site.backup_temperature)) for site in sites]),
        temp_c=np.array([temperature_at(starts_s + interval_s // 2, *pair) for pair in stations]),
        max_temp_c=np.array([daily_max_c(dates, sites[0].zone, *pair) for pair in stations]),
        dates=dates,
        zone=sites[0].zone,
        holidays=sites[0].holidays,
        in_event=touched(starts_s, interval_s, {event for site in sites for event in site.events}),
        notices=_blank_spikes(load_kw),
    )


def touched(starts_s: Ints, interval_s: int, events: Iterable[Event]) -> Bools:
    """The intervals that hold any part of an event."""
    found = np.zeros(len(starts_s), dtype=bool)
    for event in events:
        found |= (starts_s + interval_s > event.start.timestamp()) & (starts_s < event.end.timestamp())
    return found


def daily_max_c(
    days: Sequence[date], zone: tzinfo, station: TemperatureSeries | None, backup: TemperatureSeries | None
) -> Floats:
    """Each local day's highest temperature at the half hours; NaN where half of them are missing."""
    times_s = np.array([day_start_s(day, zone) for day in days])[:, None] + np.arange(0, DAY_S, HOUR_S // 2)
    temp_c = temperature_at(times_s.ravel(), station, backup).reshape(times_s.shape)
    return np.where(np.isfinite(temp_c).mean(axis=1) > 0.5, np.fmax.reduce(temp_c, axis=1), np.nan)


def _grid(sites: Sequence[Site]) -> tuple[int, int, int, tuple[date, ...]]:
    """Start, end and interval that hold every reading in whole local days, and those days."""
    loads: list[LoadSeries] = [site.load for site in sites if len(site.load.load_kw)]
    if not loads:
        raise InputError("None of the homes has readings in this period. Add their meter data first.")
    interval_s = math.lcm(*(load.interval_s for load in loads))
    if interval_s < FINEST_INTERVAL_S:
        interval_s = math.lcm(interval_s, FINEST_INTERVAL_S)
    if HOUR_S % interval_s:
        coarsest = max(loads, key=lambda load: load.interval_s)
        raise InputError(
            f"{coarsest.name} has {coarsest.interval_minutes:g}-minute readings. Group methods need an "
            "interval that divides an hour for every home: use finer readings, or leave that home out."
        )
    span = np.array([min(load.start_s for load in loads), max(load.end_s for load in loads) - 1])
    first, last = (date(1970, 1, 1) + timedelta(int(s // DAY_S)) for s in clock_seconds(span, sites[0].zone))
    start_s, end_s = (day_start_s(day, sites[0].zone) for day in (first, last + timedelta(days=1)))
    if (last - first).days >= MAX_DAYS or len(sites) * (end_s - start_s) // interval_s > MAX_READINGS:
        raise InputError(
            f"{len(sites):,} homes from {first} to {last} are too many readings for one study. "
            f"Keep it under {MAX_DAYS:,} days and {MAX_READINGS:,} readings."
        )
    # Hourly UTC readings do not start at midnight in a zone such as India's.
    offset_s = (max(loads, key=lambda load: load.interval_s).start_s - start_s) % interval_s
    dates = tuple(first + timedelta(days=day) for day in range((last - first).days + 1))
    return start_s + (offset_s if interval_s > FINEST_INTERVAL_S else 0), end_s, interval_s, dates


def _blank_spikes(load_kw: Floats) -> tuple[Notice, ...]:
    blanked = 0
    for row in load_kw:
        size = np.abs(row)
        if (size > SPIKE_FLOOR_KW).any():
            spikes = size > max(SPIKE_FLOOR_KW, SPIKE_RATIO * np.nanpercentile(size, 99))
            row[spikes] = np.nan
            blanked += int(spikes.sum())
    message = (
        f"Readings over {SPIKE_RATIO} times their meter's usual peak were treated as missing: {blanked}."
    )
    return (Notice("spikes", message, {"readings": blanked}),) if blanked else ()
