"""Units read at any interval, laid out on the hours of the local clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from analysis.events import Event
from analysis.fleet.model import Conditions
from analysis.fleet.settings import DEFAULTS, FleetSettings
from analysis.series import Bools, Floats, Ints, LoadSeries
from analysis.site import Site
from analysis.timeline import Timeline, lay_out, local_date, ratio
from analysis.windows import overlap
from analysis.zones import day_start_s

HOUR_S = 3600
AFTER_EVENT_S = 3 * HOUR_S


@dataclass(frozen=True, eq=False)
class EventHours:
    """Hours that hold part of an event, the three after one, and those together with their whole days."""

    during: Bools
    after: Bools
    disturbed: Bools


@dataclass(frozen=True, eq=False)
class HourlyRegion:
    """Units that share one weather station. `load_kw` has a row for a unit and a column for an hour."""

    sites: Sequence[Site]
    timeline: Timeline
    load_kw: Floats
    event_hours: list[EventHours]

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions.of(self.timeline.slot, self.timeline.temp_c)

    @cached_property
    def undisturbed_kw(self) -> Floats:
        """The load that models learn from and are scored on: with a temperature, and away from events."""
        disturbed = np.array([hours.disturbed for hours in self.event_hours])
        return np.where(disturbed | np.isnan(self.timeline.temp_c), np.nan, self.load_kw)

    @cached_property
    def _days_with_load(self) -> Ints:
        return np.unique(self.timeline.day[np.isfinite(self.load_kw).any(axis=0)])

    def known_by(self, day: int) -> int | None:
        """The latest day with readings that a bid for `day` can use: at most two days before it."""
        count = np.searchsorted(self._days_with_load, day - 2, side="right")
        return int(self._days_with_load[count - 1]) if count else None


def lay_out_region(
    sites: Sequence[Site], clock: Site, first_day: date, last_day: date, settings: FleetSettings
) -> HourlyRegion:
    """The units on the hours and holidays of `clock`, with the weather of the first of them."""
    no_load = LoadSeries("", hour_origin_s(clock, first_day), HOUR_S, np.empty(0))
    events = tuple({event for site in sites for event in site.events})
    whole = replace(
        sites[0], load=no_load, zone=clock.zone, holidays=clock.holidays, events=events, excluded=()
    )
    timeline = lay_out(whole, first_day, last_day)
    load_kw = np.empty((len(sites), len(timeline.starts_s)))
    for row, site in zip(load_kw, sites, strict=True):
        row[:] = hourly_means(site.load, int(timeline.starts_s[0]), len(row), settings.min_hour_share)
        for period in site.excluded:
            row[np.isin(timeline.day, timeline.rows(period.first_day, period.last_day))] = np.nan
    by_events = {events: _event_hours(timeline, events) for events in {site.events for site in sites}}
    return HourlyRegion(sites, timeline, load_kw, [by_events[site.events] for site in sites])


def hour_origin_s(site: Site, day: date) -> int:
    """Local midnight, or just after it where whole readings make up hours that are off the clock's."""
    midnight_s = day_start_s(day, site.zone)
    interval_s = site.load.interval_s
    return midnight_s + ((site.load.start_s - midnight_s) % interval_s if HOUR_S % interval_s == 0 else 0)


def hourly_load(site: Site, settings: FleetSettings = DEFAULTS) -> LoadSeries:
    """The site's load by hour, so that a large fleet fits in memory. Coarser readings stay as they are."""
    load = site.load
    if load.interval_s >= HOUR_S:
        return load
    start_s = hour_origin_s(site, local_date(load.start_s, site.zone))
    hours = -((start_s - load.end_s) // HOUR_S)
    return LoadSeries(load.name, start_s, HOUR_S, hourly_means(load, start_s, hours, settings.min_hour_share))


def hourly_means(load: LoadSeries, start_s: int, hours: int, min_share: float) -> Floats:
    """Mean kW in each hour, sharing out a reading that spans two. NaN where too little was read."""
    edges_s = start_s + HOUR_S * np.arange(hours + 1)
    load = load.window(max(start_s - load.interval_s, load.start_s), min(int(edges_s[-1]), load.end_s))
    cuts_s = np.union1d(edges_s, np.append(load.starts_s, load.end_s))
    cuts_s = cuts_s[(cuts_s >= max(start_s, load.start_s)) & (cuts_s <= min(edges_s[-1], load.end_s))]
    piece_kw = load.load_kw[(cuts_s[:-1] - load.start_s) // load.interval_s]
    known = np.isfinite(piece_kw)
    hour, share = ((cuts_s[:-1] - start_s) // HOUR_S)[known], (np.diff(cuts_s) / HOUR_S)[known]
    covered = np.bincount(hour, share, hours)
    means_kw = ratio(np.bincount(hour, share * piece_kw[known], hours), covered)
    return np.where(covered >= min_share - 1e-9, means_kw, np.nan)


def last_reading_day(sites: Sequence[Site], before: date) -> date | None:
    """The latest local day before the one given on which any unit has a reading."""
    zone = sites[0].zone
    end_s = day_start_s(before, zone)
    loads = (site.load.window(site.load.start_s, min(end_s, site.load.end_s)).trimmed() for site in sites)
    latest_s = max((load.end_s for load in loads if len(load.load_kw)), default=None)
    return None if latest_s is None else min(local_date(latest_s - 1, zone), before - timedelta(days=1))


def _event_hours(timeline: Timeline, events: Sequence[Event]) -> EventHours:
    during, after = np.zeros((2, len(timeline.starts_s)), dtype=bool)
    for event in events:
        end_s = event.end.timestamp()
        during |= overlap(timeline.starts_s, HOUR_S, event.start.timestamp(), end_s) > 0
        after |= overlap(timeline.starts_s, HOUR_S, end_s, end_s + AFTER_EVENT_S) > 0
    return EventHours(during, after & ~during, after | np.isin(timeline.day, timeline.day[during]))
