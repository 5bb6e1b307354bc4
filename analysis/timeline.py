"""A site laid out by local day and slot of the day, which is how every baseline looks at it."""

import datetime as dt
from calendar import SATURDAY, SUNDAY
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.calendars import holidays_between
from analysis.series import Bools, Floats, Ints, LoadSeries
from analysis.settings import Thresholds
from analysis.site import Site
from analysis.temperature import observed_before, temperature_at
from analysis.zones import clock_seconds, day_start_s

DAY_S = 86400
FINEST_INTERVAL_S = 300


@dataclass(frozen=True, eq=False)
class Timeline:
    """Whole local days. A day is a row number, from 0 for `first_day`; a slot is a reading of the clock.

    `starts_s`, `load_kw`, `temp_c` (at the midpoint), `day` and `slot` have one entry per interval, so a
    25-hour day holds some slots twice. In `weekday`, Monday is 0 and a holiday counts as a Sunday.
    """

    site: Site
    first_day: dt.date
    interval_s: int
    max_temperature_gap_hours: float
    starts_s: Ints
    load_kw: Floats
    temp_c: Floats
    day: Ints
    slot: Ints
    weekday: Ints
    event_day: Bools
    holidays: dict[int, str]

    @property
    def days(self) -> int:
        return len(self.weekday)

    @property
    def slots(self) -> int:
        return -(-DAY_S // self.interval_s)

    @cached_property
    def working(self) -> Bools:
        return self.weekday < SATURDAY

    @cached_property
    def load_grid_kw(self) -> Floats:
        return self.fold(self.load_kw)

    @cached_property
    def temp_grid_c(self) -> Floats:
        return self.fold(self.temp_c)

    @cached_property
    def dates(self) -> list[dt.date]:
        return (np.datetime64(self.first_day) + np.arange(self.days)).tolist()

    @cached_property
    def event_bounds_s(self) -> list[tuple[int, int]]:
        """The start and end of each of the site's events, in order."""
        return sorted((int(one.start.timestamp()), int(one.end.timestamp())) for one in self.site.events)

    @cached_property
    def _day_bounds(self) -> Ints:
        return np.searchsorted(self.day, np.arange(self.days + 1))

    def date(self, day: int) -> dt.date:
        return self.first_day + dt.timedelta(days=int(day))

    def row(self, date: dt.date) -> int:
        return (date - self.first_day).days

    def rows(self, first: dt.date, last: dt.date) -> Ints:
        """The days from `first` to `last` that the timeline holds."""
        return np.arange(max(self.row(first), 0), min(self.row(last) + 1, self.days))

    def in_excluded_period(self, date: dt.date) -> bool:
        return any(period.first_day <= date <= period.last_day for period in self.site.excluded)

    def intervals(self, day: int, last_day: int | None = None) -> slice:
        """Where a day, or a run of days, lies in the per-interval arrays."""
        last_day = day if last_day is None else last_day
        return slice(int(self._day_bounds[day]), int(self._day_bounds[last_day + 1]))

    def fold(self, values: Floats) -> Floats:
        """Per-interval values as days by slots: a repeated hour is averaged and a skipped one is NaN."""
        known = np.isfinite(values)
        cell = (self.day * self.slots + self.slot)[known]
        size = self.days * self.slots
        means = ratio(np.bincount(cell, values[known], size), np.bincount(cell, minlength=size))
        return means.reshape(self.days, self.slots)

    def unfold(self, day: int, by_slot: Floats) -> Floats:
        """Values by slot (the last axis) laid on the intervals of one day."""
        return by_slot[..., self.slot[self.intervals(day)]]

    def share_of_day(self, flags: Bools) -> Floats:
        """For each day, the share of its intervals that are flagged."""
        return ratio(np.bincount(self.day, flags, self.days), np.diff(self._day_bounds))

    def until(self, last_day: int) -> "Timeline":
        """The timeline as it was known at the end of a day. Later weather is not interpolated into it."""
        kept = self.intervals(0, last_day)
        starts_s = self.starts_s[kept]
        end_s = day_start_s(self.date(last_day + 1), self.site.zone)
        station = observed_before(self.site.temperature, end_s)
        backup = observed_before(self.site.backup_temperature, end_s)
        midpoints_s = starts_s + self.interval_s // 2
        return replace(
            self,
            starts_s=starts_s,
            load_kw=self.load_kw[kept],
            temp_c=temperature_at(midpoints_s, station, backup, self.max_temperature_gap_hours),
            day=self.day[kept],
            slot=self.slot[kept],
            weekday=self.weekday[: last_day + 1],
            event_day=self.event_day[: last_day + 1],
        )


def lay_out(
    site: Site,
    first_day: dt.date | None = None,
    last_day: dt.date | None = None,
    max_temperature_gap_hours: float = Thresholds.max_temperature_gap_hours,
) -> Timeline:
    """The site over the given days, by default those that its load spans."""
    zone = site.zone
    first_day = first_day or local_date(site.load.start_s, zone)
    last_day = max(first_day, last_day or local_date(site.load.end_s - 1, zone))
    start_s, end_s = day_start_s(first_day, zone), day_start_s(last_day + dt.timedelta(days=1), zone)
    load = _at_model_interval(site.load.window(start_s, end_s), start_s, end_s)
    starts_s = load.starts_s
    day, into_day_s = np.divmod(clock_seconds(starts_s, zone), DAY_S)
    day = np.maximum.accumulate(day - (first_day - dt.date(1970, 1, 1)).days)
    days = (last_day - first_day).days + 1
    named = holidays_between(site.holidays, first_day, last_day)
    holidays = {(date - first_day).days: name for date, name in named.items()}
    weekday = (np.arange(days) + first_day.weekday()) % 7
    weekday[list(holidays)] = SUNDAY
    midpoints_s = starts_s + load.interval_s // 2
    temp_c = temperature_at(midpoints_s, site.temperature, site.backup_temperature, max_temperature_gap_hours)
    return Timeline(
        site=site,
        first_day=first_day,
        interval_s=load.interval_s,
        max_temperature_gap_hours=max_temperature_gap_hours,
        starts_s=starts_s,
        load_kw=load.load_kw,
        temp_c=temp_c,
        day=day,
        slot=into_day_s // load.interval_s,
        weekday=weekday,
        event_day=_event_days(site, starts_s, load.interval_s, day, days),
        holidays=holidays,
    )


def local_date(time_s: float, zone: dt.tzinfo) -> dt.date:
    return dt.datetime.fromtimestamp(time_s, zone).date()


def ratio(top: Floats | Ints, bottom: Floats | Ints) -> Floats:
    """Element by element; NaN where the bottom is not above zero."""
    return top / np.where(bottom > 0, bottom, np.nan)


def known_mean(values: Floats, axis: int = -1) -> Floats:
    """The mean of the values that are not NaN; NaN, with no warning, where there are none."""
    known = ~np.isnan(values)
    return ratio(np.where(known, values, 0).sum(axis), known.sum(axis))


def _event_days(site: Site, starts_s: Ints, interval_s: int, day: Ints, days: int) -> Bools:
    flags = np.zeros(days, dtype=bool)
    ends_s = starts_s + interval_s
    for event in site.events:
        first = np.searchsorted(ends_s, int(event.start.timestamp()), side="right")
        flags[day[first : np.searchsorted(starts_s, int(event.end.timestamp()))]] = True
    return flags


def _at_model_interval(load: LoadSeries, start_s: int, end_s: int) -> LoadSeries:
    """Readings finer than five minutes become five-minute means, where over half of them are present."""
    if load.interval_s >= FINEST_INTERVAL_S:
        return load
    size = (end_s - start_s) // FINEST_INTERVAL_S
    cell = np.minimum((load.starts_s + load.interval_s // 2 - start_s) // FINEST_INTERVAL_S, size - 1)
    known = np.isfinite(load.load_kw)
    present = np.bincount(cell[known], minlength=size)
    mean_kw = ratio(np.bincount(cell[known], load.load_kw[known], size), present)
    enough = 2 * present > np.bincount(cell, minlength=size)
    return LoadSeries(load.name, start_s, FINEST_INTERVAL_S, np.where(enough, mean_kw, np.nan))
