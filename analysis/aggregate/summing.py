"""Running totals, whose memory grows with the length of the season and not with the facilities."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from typing import TypeVar

import numpy as np

from analysis.aggregate.gaps import bridged, typical, without_spikes
from analysis.aggregate.survey import Candidate, Window, window_of
from analysis.events import Event
from analysis.series import Bools, Floats, Ints, LoadSeries, TemperatureSeries
from analysis.site import ExcludedPeriod, Site
from analysis.temperature import temperature_at
from analysis.timeline import DAY_S
from analysis.zones import clock_seconds

NAME = "aggregate"
# The share of the group's usual load that may be made up of stand-ins at any one time.
MAX_FILLED_SHARE = 0.1
EPOCH = date(1970, 1, 1)

T = TypeVar("T", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Grid:
    """The intervals of a sum, with each one's local day (since 1970) and slot of the week."""

    start_s: int
    end_s: int
    interval_s: int
    zone: tzinfo
    days: Ints
    slots: Ints

    @classmethod
    def spanning(cls, members: Sequence[Candidate], until_s: int = 0) -> "Grid":
        coarsest = max(members, key=lambda one: one.interval_s)
        step_s = coarsest.interval_s
        start_s = min(one.start_s for one in members)
        start_s -= (start_s - coarsest.start_s) % step_s
        starts_s = np.arange(start_s, max(until_s, *(one.end_s for one in members)), step_s)
        zone = _commonest(one.zone for one in members)
        clock_s = clock_seconds(starts_s, zone)
        end_s = int(starts_s[-1]) + step_s
        return cls(start_s, end_s, step_s, zone, clock_s // DAY_S, clock_s % (7 * DAY_S) // step_s)

    @property
    def midpoints_s(self) -> Ints:
        return np.arange(self.start_s, self.end_s, self.interval_s) + self.interval_s // 2

    def on_days(self, spans: Iterable[tuple[date, date]]) -> Bools:
        """Which intervals fall on the days from each first to each last."""
        inside = np.zeros(len(self.days), dtype=bool)
        for first, last in spans:
            low, high = np.searchsorted(self.days, [(first - EPOCH).days, (last - EPOCH).days + 1])
            inside[low:high] = True
        return inside

    def days_of(self, event: Event) -> tuple[date, date]:
        last_moment = event.end - timedelta(seconds=1)
        return event.start.astimezone(self.zone).date(), last_moment.astimezone(self.zone).date()


@dataclass(frozen=True, eq=False)
class Share:
    """One facility on a grid. `normal_kw` also has stand-ins on its event days and excluded days."""

    size_kw: float
    measured_kw: Floats
    normal_kw: Floats
    missing: Bools
    event_day: Bools
    excluded_day: Bools
    temp_c: Floats
    events: dict[Window, Event]

    @classmethod
    def of(cls, site: Site, grid: Grid) -> "Share":
        load = without_spikes(site.load).coarsened(grid.interval_s, grid.start_s)
        load_kw = bridged(load.window(grid.start_s, grid.end_s).load_kw, grid.interval_s)
        missing = np.isnan(load_kw)
        event_day = grid.on_days(grid.days_of(event) for event in site.events)
        excluded_day = grid.on_days((period.first_day, period.last_day) for period in site.excluded)
        ordinary = ~(missing | event_day | excluded_day)
        typical_kw = typical(load_kw, grid.slots, ordinary)
        return cls(
            # Never zero, so that a group of idle meters still knows when it is unread.
            size_kw=max(float(np.abs(typical_kw).mean()), 1e-9),
            measured_kw=np.where(missing, typical_kw, load_kw),
            normal_kw=np.where(ordinary, load_kw, typical_kw),
            missing=missing,
            event_day=event_day,
            excluded_day=excluded_day,
            temp_c=temperature_at(grid.midpoints_s, site.temperature, site.backup_temperature),
            events={window_of(event): event for event in site.events},
        )


class RunningSum:
    """The load and the temperature of a group, built up one facility at a time."""

    def __init__(self, members: Sequence[Candidate], grid: Grid) -> None:
        self.members = members
        self.grid = grid
        self.size_kw = 0.0
        self.events: dict[Window, Event] = {}
        self.measured_kw, self.normal_kw = np.zeros((2, len(grid.days)))
        self.missing_kw, self.in_event_kw, self.excluded_kw = np.zeros((3, len(grid.days)))
        self.temp_total_c, self.temp_count = np.zeros((2, len(grid.days)))

    def add(self, share: Share) -> None:
        self.size_kw += share.size_kw
        self.events |= share.events
        self.measured_kw += share.measured_kw
        self.normal_kw += share.normal_kw
        self.missing_kw[share.missing] += share.size_kw
        self.in_event_kw[share.event_day] += share.size_kw
        self.excluded_kw[share.excluded_day] += share.size_kw
        observed = np.isfinite(share.temp_c)
        np.add(self.temp_total_c, share.temp_c, out=self.temp_total_c, where=observed)
        self.temp_count += observed

    def site(self, events: Sequence[Event]) -> Site:
        """The group as one facility that took part in `events`.

        A day that is unusual for a small part of the load is kept, with stand-ins for that part: otherwise
        the other programs and the shutdowns of 2,000 facilities would leave no day to train on.
        """
        grid, limit_kw = self.grid, MAX_FILLED_SHARE * self.size_kw
        event_day, excluded_day = self.in_event_kw > limit_kw, self.excluded_kw > limit_kw
        load_kw = np.where(event_day | excluded_day, self.measured_kw, self.normal_kw)
        load_kw[self.missing_kw > limit_kw] = np.nan
        common = {
            window: event
            for window, event in self.events.items()
            if event_day[grid.on_days([grid.days_of(event)])].all()
        } | {window_of(event): event for event in events}
        shut = [EPOCH + timedelta(days=int(day)) for day in np.unique(grid.days[excluded_day])]
        hours = {one.occupied for one in self.members}
        return Site(
            load=LoadSeries(NAME, grid.start_s, grid.interval_s, load_kw),
            zone=grid.zone,
            temperature=self._temperature(),
            holidays=_commonest(one.holidays for one in self.members),
            events=tuple(common[window] for window in sorted(common)),
            excluded=tuple(ExcludedPeriod(day, day, "excluded for much of the load") for day in shut),
            occupied=hours.pop() if len(hours) == 1 else None,
        )

    def _temperature(self) -> TemperatureSeries | None:
        """Equation 1 of Mathieu, Callaway and Kiliccote (2011), while half the facilities have weather."""
        known = (self.temp_count > 0) & (2 * self.temp_count >= self.temp_count.max())
        if not known.any():
            return None
        temp_c = self.temp_total_c[known] / self.temp_count[known]
        return TemperatureSeries(NAME, self.grid.midpoints_s[known], temp_c)


def _commonest(values: Iterable[T]) -> T:
    return Counter(values).most_common(1)[0][0]
