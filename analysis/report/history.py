"""Every day of a facility: its readings on the local clock, and whether it shows normal operation."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from analysis.results import ExcludedDay
from analysis.seasons import Season, season_of
from analysis.series import Bools, Floats, Ints
from analysis.site import Site
from analysis.timeline import DAY_S, Timeline, lay_out, ratio
from analysis.training import screen_days

DEFAULT_WINDOW_HOURS = (12.0, 18.0)
MOST_DAYS = 3653


@dataclass(frozen=True, eq=False)
class DayTypes:
    """One entry for each day. In `weekday` a holiday counts as a Sunday. Dictionary keys are ISO dates."""

    weekday: Ints
    event: Bools
    normal: Bools
    holidays: dict[str, str]
    set_aside: dict[str, ExcludedDay]

    @property
    def working(self) -> Bools:
        return self.weekday < 5

    @property
    def holiday_dates(self) -> list[date]:
        return [date.fromisoformat(day) for day in self.holidays]

    @property
    def spike_dates(self) -> list[date]:
        """Days whose highest reading is a meter fault and not a peak."""
        return [why.day for why in self.set_aside.values() if why.code == "spike"]

    def normal_among(self, rows: Ints, working: bool = True) -> Ints:
        return rows[self.normal[rows] & (self.working[rows] == working)]


@dataclass(frozen=True, eq=False)
class Grids:
    """Days by slots of the local clock. No prediction comes from a model that has seen its day."""

    interval_s: int
    load_kw: Floats
    temp_c: Floats
    predicted_kw: Floats

    @property
    def hours(self) -> Floats:
        """The clock hour at which each slot starts."""
        return np.arange(self.load_kw.shape[1]) * self.interval_s / 3600


@dataclass(frozen=True)
class EventWindow:
    """The clock hours of the facility's usual event, or of a common one if it has had none."""

    from_hour: float
    to_hour: float
    from_events: bool

    def slots(self, interval_s: int) -> slice:
        first = int(self.from_hour * 3600 // interval_s)
        return slice(first, max(first + 1, -int(-self.to_hour * 3600 // interval_s)))


def recent_timeline(site: Site) -> Timeline:
    """The last ten years of readings, which bounds the time and memory that a report takes."""
    load = site.load.trimmed()
    recent = load.window(max(load.start_s, load.end_s - MOST_DAYS * DAY_S), load.end_s)
    return lay_out(replace(site, load=recent.trimmed()))


def seasons_of(timeline: Timeline) -> list[Season]:
    """The seasons that hold any reading, oldest first."""
    metered = np.isfinite(timeline.load_grid_kw).sum(axis=1)
    seasons = [season_of(timeline.first_day)]
    while seasons[-1].last_day < timeline.dates[-1]:
        seasons.append(season_of(seasons[-1].last_day + timedelta(days=1)))
    return [season for season in seasons if metered[timeline.rows(season.first_day, season.last_day)].any()]


def day_types(timeline: Timeline) -> DayTypes:
    """Days are screened as a baseline's are, each against the others of its season and type."""
    normal = np.zeros(timeline.days, dtype=bool)
    set_aside: dict[int, ExcludedDay] = {}
    for season in seasons_of(timeline):
        rows = timeline.rows(season.first_day, season.last_day)
        normal[rows] = True
        for working in (True, False):
            of_type = rows[timeline.working[rows] == working]
            set_aside |= screen_days(timeline, of_type, needs_weather=False, working=working)
    normal[list(set_aside)] = False
    return DayTypes(
        weekday=timeline.weekday,
        event=timeline.event_day,
        normal=normal,
        holidays={timeline.date(row).isoformat(): name for row, name in timeline.holidays.items()},
        set_aside={why.day.isoformat(): why for why in set_aside.values()},
    )


def event_window(timeline: Timeline, season: Season) -> EventWindow:
    """The most common hours of the season's events, or else of all events, cut off at midnight."""
    site = timeline.site
    starts = [(event.start.astimezone(site.zone), event.end - event.start) for event in site.events]
    in_season = [one for one in starts if season.first_day <= one[0].date() <= season.last_day]
    spans = [(start.hour + start.minute / 60, length) for start, length in in_season or starts]
    if not spans:
        return EventWindow(*DEFAULT_WINDOW_HOURS, from_events=False)
    from_hour, length = max(sorted(set(spans)), key=spans.count)
    return EventWindow(from_hour, min(from_hour + length / timedelta(hours=1), 24.0), from_events=True)


def by_hour(values: Floats) -> Floats:
    """Values by slot (the last axis) as the means of 24 clock hours."""
    slots = values.shape[-1]
    firsts = np.arange(24) * slots // 24
    known = np.isfinite(values)
    return ratio(*(np.add.reduceat(one, firsts, axis=-1) for one in (np.where(known, values, 0), known * 1)))
