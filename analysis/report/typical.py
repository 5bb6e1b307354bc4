"""Typical days, and the features of a load shape (Mathieu et al. 2011, Figure 3)."""

from dataclasses import dataclass

import numpy as np

from analysis.report.daily import AT_BASE_SHARE, has_shape, known_quantiles
from analysis.series import Floats

SPREAD_QUANTILES = (0.15, 0.5, 0.85)
# Heights below are shares of the typical day's range, and times are clock hours.
MORNING_HOURS = (3, 11)
START_UP_RISE, START_UP_DROP, START_UP_HOURS = 0.15, 0.06, 2
RAMP_TOP = 0.9
MIDDAY_DIP, DIP_HOURS, DIP_DEPTH = "Midday dip", (9, 16), 0.2
SETBACK_FROM_HOUR, SETBACK_DROP, SETBACK_HOURS = 14, 0.25, 2
SHOULDER_HEIGHTS, SHOULDER_SLOPE_PER_HOUR, SHOULDER_HOURS = (0.1, 0.6), 0.08, 1.5


@dataclass(frozen=True, eq=False)
class TypicalDay:
    """The 15th, 50th and 85th percentiles of load in each slot of the day, over `days` days."""

    days: int
    low_kw: Floats
    median_kw: Floats
    high_kw: Floats


@dataclass(frozen=True)
class Feature:
    """A named part of a load shape, and the point on the shape that stands for it."""

    name: str
    hour: float
    load_kw: float


def typical_day(load_kw: Floats) -> TypicalDay | None:
    """From days by slots; None if there is no day."""
    if not np.isfinite(load_kw).any():
        return None
    return TypicalDay(len(load_kw), *known_quantiles(load_kw.T, SPREAD_QUANTILES))


def features(profile_kw: Floats) -> tuple[Feature, ...]:
    """Those of the paper's six features that a profile shows, and any midday dip, in order of time."""
    slots = np.arange(len(profile_kw))
    known = np.isfinite(profile_kw)
    profile_kw = np.interp(slots, slots[known], profile_kw[known])
    per_hour = len(slots) / 24
    base_kw, peak_kw = profile_kw.min(), profile_kw.max()
    found: dict[str, int | None] = {"Base load": int(profile_kw.argmin())}
    if has_shape(base_kw, peak_kw):
        height = (profile_kw - base_kw) / (peak_kw - base_kw)
        night = height[: int(MORNING_HOURS[0] * per_hour) + 1]
        if DIP_HOURS[0] <= height.argmin() / per_hour <= DIP_HOURS[1] and night.min() >= DIP_DEPTH:
            # With solar panels the lowest net load is not the base load, which still shows at night.
            found = {"Base load": int(night.argmin()), MIDDAY_DIP: int(height.argmin())}
        start_up, setback = _start_up(height, per_hour), _setback(height, per_hour)
        found |= {
            "Morning start-up": start_up,
            "Morning ramp-up": _ramp_up(height, per_hour, start_up),
            "Peak": int(height.argmax()),
            "Evening setback": setback,
            "Evening shoulder": None if setback is None else _shoulder(height, per_hour, setback),
        }
    present = sorted((slot, name) for name, slot in found.items() if slot is not None)
    return tuple(Feature(name, slot / per_hour, float(profile_kw[slot])) for slot, name in present)


def _start_up(height: Floats, per_hour: float) -> int | None:
    """A morning spike: load climbs to it quickly and soon falls back."""
    reach = max(round(START_UP_HOURS * per_hour), 1)
    for slot in range(max(int(MORNING_HOURS[0] * per_hour), reach), int(MORNING_HOURS[1] * per_hour)):
        before, after = height[slot - reach : slot], height[slot + 1 : slot + reach + 1]
        is_top = height[slot] >= max(before.max(), after[: max(reach // 4, 1)].max())
        rise, drop = height[slot] - before.min(), height[slot] - after.min()
        if is_top and rise >= START_UP_RISE and drop >= START_UP_DROP:
            return slot
    return None


def _ramp_up(height: Floats, per_hour: float, start_up: int | None) -> int | None:
    """Halfway up the morning's climb, which begins at base load or in the dip after the start-up."""
    morning = height[: int(MORNING_HOURS[1] * per_hour)]
    if start_up is None:
        at_base = np.flatnonzero(morning <= 2 * AT_BASE_SHARE)
        foot = int(at_base[-1]) if len(at_base) else len(morning)
    else:
        foot = start_up + int(height[start_up : start_up + round(START_UP_HOURS * per_hour) + 1].argmin())
    top = foot + int((height[foot:] >= RAMP_TOP).argmax())
    if foot >= len(morning) - 1 or top - foot < 2 or height[top] - height[foot] < START_UP_RISE:
        return None
    return foot + 1 + int(np.abs(height[foot + 1 : top] - (height[foot] + height[top]) / 2).argmin())


def _setback(height: Floats, per_hour: float) -> int | None:
    """The steepest point of the largest quick fall of the afternoon or evening."""
    reach, first = max(round(SETBACK_HOURS * per_hour), 1), int(SETBACK_FROM_HOUR * per_hour)
    drops = height[first:-reach] - height[first + reach :]
    if not len(drops) or drops.max() < SETBACK_DROP:
        return None
    start = first + int(drops.argmax())
    return start + 1 + int(np.diff(height[start : start + reach + 1]).argmin())


def _shoulder(height: Floats, per_hour: float, setback: int) -> int | None:
    """The middle of the first stretch after the setback that stays level, well above the night's load."""
    length = int(np.ceil(SHOULDER_HOURS * per_hour))
    night = np.median(height[: int(MORNING_HOURS[0] * per_hour) + 1])
    for slot in range(setback, len(height) - length + 1):
        stretch = height[slot : slot + length]
        level = np.ptp(stretch) <= SHOULDER_SLOPE_PER_HOUR * (length - 1) / per_hour
        if level and night + SHOULDER_HEIGHTS[0] <= stretch.min() and stretch.max() <= SHOULDER_HEIGHTS[1]:
            return slot + length // 2
    return None
