"""Occupied hours, which Mathieu et al. (2011) set by eye, detected from each weekday's mean profile."""

import numpy as np

from analysis.series import Bools, Floats, Ints
from analysis.site import MINUTES_IN_DAY, OccupiedHours
from analysis.timeline import Timeline, known_mean

ALL_DAY = (0, MINUTES_IN_DAY)
# A profile whose range is under this share of its peak has no unoccupied mode.
FLAT_SHARE = 0.1
# Load counts as occupied once it is this far up the day's range.
OCCUPIED_SHARE = 0.3
# A weekday that stays within this share of the week's range above the week's base is closed.
CLOSED_SHARE = 0.25


def occupied_hours(timeline: Timeline, days: Ints) -> OccupiedHours:
    """The site's own hours if it has any, else those that `days` show. A weekday not among them is closed."""
    if timeline.site.occupied:
        return timeline.site.occupied
    profiles = {
        weekday: _filled(known_mean(timeline.load_grid_kw[days[timeline.weekday[days] == weekday]], axis=0))
        for weekday in set(timeline.weekday[days].tolist())
    }
    week_low, week_high = _near_extremes(np.concatenate([*profiles.values()]))

    def span(profile_kw: Floats) -> tuple[int, int] | None:
        if week_high - week_low <= FLAT_SHARE * abs(week_high):
            return ALL_DAY
        low, high = _near_extremes(profile_kw)
        if high < week_low + CLOSED_SHARE * (week_high - week_low):
            return None
        if high - low <= FLAT_SHARE * abs(high):
            return ALL_DAY
        return _span(_busy(profile_kw, low, high), timeline.interval_s // 60)

    return OccupiedHours(tuple(span(profiles[day]) if day in profiles else None for day in range(7)))


def occupied_slots(hours: OccupiedHours, timeline: Timeline) -> Bools:
    """Weekdays by slots: whether the middle of the slot is occupied."""
    minute = (np.arange(timeline.slots) + 0.5) * timeline.interval_s / 60
    occupied = np.zeros((7, timeline.slots), dtype=bool)
    for weekday, span in enumerate(hours.spans):
        if span:
            after, before = minute >= span[0], minute < span[1]
            occupied[weekday] = after & before if span[0] < span[1] else after | before
    return occupied


def _filled(profile_kw: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(profile_kw))
    return np.interp(np.arange(len(profile_kw)), known, profile_kw[known])


def _near_extremes(load_kw: Floats) -> tuple[float, float]:
    ordered = np.sort(load_kw)
    trimmed = len(ordered) // 40
    return float(ordered[trimmed]), float(ordered[-1 - trimmed])


def _busy(profile_kw: Floats, low: float, high: float) -> Bools:
    slots = len(profile_kw)
    margin_kw = OCCUPIED_SHARE * (high - low)
    night_kw = profile_kw[slots // 24 : slots // 6 + 1].mean()
    solar = profile_kw[slots // 2] < night_kw - margin_kw and (low < 0 or night_kw < high - margin_kw / 2)
    if solar:
        # Net load dips at noon while the building is at its busiest, so any departure from the night counts.
        departure_kw = np.abs(profile_kw - night_kw)
        return departure_kw > OCCUPIED_SHARE * departure_kw.max()
    return profile_kw > low + margin_kw


def _span(busy: Bools, slot_minutes: int) -> tuple[int, int]:
    """Everything but the longest quiet stretch, which may run through midnight."""
    at = np.flatnonzero(busy)
    gaps = np.diff(at, append=at[0] + len(busy))
    if gaps.max() == 1:
        return ALL_DAY
    last = int(gaps.argmax())
    first = (last + 1) % len(at)
    return int(at[first]) * slot_minutes, min(int(at[last] + 1) * slot_minutes, MINUTES_IN_DAY)
