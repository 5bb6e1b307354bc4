"""Lasting changes in the daily parameters of working days (Mathieu et al. 2011, Figures 4 and 5)."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.ndimage import convolve1d

from analysis.report.daily import PARAMETERS, DailyShapes
from analysis.report.history import MOST_DAYS, DayTypes
from analysis.report.shifts import MIN_DAYS, NORMAL_90, find_shifts
from analysis.series import Floats, Ints
from analysis.timeline import Timeline, known_mean

# A change smaller than these is not worth a manager's time, however certain it is.
LEAST_SHARE_OF_LEVEL = 0.05
LEAST_SHARE_OF_PEAK = 0.03
LEAST_HOURS = 0.6
WEATHER_SHARE = 0.7
DAYS_PER_KNOT = 35
MAX_KNOTS = 4


@dataclass(frozen=True)
class Change:
    """A parameter held its old level up to `last_old_day` and its new one from `first_new_day`.

    `size` and its 90% interval are in the parameter's unit, with weather held constant if `weather_removed`.
    `level_before` is the median of the working days just before.
    """

    parameter: str
    is_step: bool
    last_old_day: date
    first_new_day: date
    level_before: float
    size: float
    low: float
    high: float
    weather_removed: bool


def find_changes(timeline: Timeline, shapes: DailyShapes, types: DayTypes) -> tuple[Change, ...]:
    """Oldest first. Without weather a drift cannot be told from the seasons, so only steps are given."""
    rows = types.normal_among(np.arange(timeline.days)[-MOST_DAYS:])
    if len(rows) < MIN_DAYS:
        return ()
    weather_c = _daily_weather(timeline)
    with_weather = rows[np.isfinite(weather_c[rows]).all(axis=1)]
    weather_removed = len(with_weather) >= max(WEATHER_SHARE * len(rows), MIN_DAYS)
    rows = with_weather if weather_removed else rows
    usual_peak_kw = float(np.median(np.maximum(shapes.near_peak_kw[rows], -shapes.near_base_kw[rows])))
    changes = []
    for name, parameter in PARAMETERS.items():
        known = rows[np.isfinite(shapes.of(name)[rows])]
        if len(known) < max(len(rows) / 2, MIN_DAYS) or not usual_peak_kw:
            continue
        values, in_kw = shapes.of(name)[known], parameter.unit == "kW"
        covariates = _covariates(timeline.weekday[known], weather_c[known] if weather_removed else None)
        resolution = usual_peak_kw / 500 if in_kw else timeline.interval_s / 3600 / 4
        for shift in find_shifts(values, covariates, resolution):
            level = float(np.median(values[: shift.last_old + 1][-10:]))
            least_kw = max(LEAST_SHARE_OF_LEVEL * abs(level), LEAST_SHARE_OF_PEAK * usual_peak_kw)
            margin = NORMAL_90 * shift.size_se
            large = abs(shift.size) >= max(least_kw if in_kw else LEAST_HOURS, margin)
            if large and (shift.is_step or weather_removed):
                days = shapes.day(known[shift.last_old]), shapes.day(known[shift.first_new])
                sizes = shift.size, shift.size - margin, shift.size + margin
                changes.append(Change(name, shift.is_step, *days, level, *sizes, weather_removed))
    return tuple(sorted(changes, key=lambda change: change.first_new_day))


def _daily_weather(timeline: Timeline) -> Floats:
    """Each day's lowest and highest temperature, and the warmth that the days before left in the building."""
    temp_c = timeline.temp_grid_c
    known = np.isfinite(temp_c).mean(axis=1) >= WEATHER_SHARE
    mean_c = np.where(known, known_mean(temp_c), np.nan)
    fading = np.array([0, 0, 0, 0, 4, 2, 1.0])
    total, weight = (convolve1d(one, fading, mode="constant") for one in (np.nan_to_num(mean_c), known * 1.0))
    before_c = np.where(weight > 0, total / np.maximum(weight, 1), mean_c)
    columns = np.column_stack([np.fmin.reduce(temp_c, axis=1), np.fmax.reduce(temp_c, axis=1), before_c])
    return np.where(known[:, None], columns, np.nan)


def _covariates(weekday: Ints, weather_c: Floats | None) -> Floats:
    """A level for each weekday, and a broken line in each temperature with more knots for more days."""
    columns = [(weekday[:, None] == np.arange(5)) * 1.0]
    if weather_c is not None:
        knots = min(len(weekday) // DAYS_PER_KNOT, MAX_KNOTS)
        columns.append(weather_c)
        for knot_c in np.quantile(weather_c[:, :2], np.arange(1, knots + 1) / (knots + 1), axis=0):
            columns.append(np.maximum(weather_c[:, :2] - knot_c, 0))
    return np.hstack(columns)
