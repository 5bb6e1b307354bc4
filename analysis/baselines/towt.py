"""Time of week and temperature (Mathieu, Price, Kiliccote and Piette 2011, equations 1 and 2).

Taking out each slot's mean leaves seven slopes, so the fit and every leave-one-day-out refit are 7 by 7.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.baselines.interface import DayBaseline, LeftOut, Prediction, Study
from analysis.baselines.spread import sample_spread
from analysis.baselines.stitching import predict_by_day
from analysis.errors import Notice
from analysis.occupancy import occupied_hours, occupied_slots
from analysis.results import ModelSummary
from analysis.series import Bools, Floats, Ints
from analysis.site import OccupiedHours
from analysis.timeline import Timeline, known_mean, ratio
from analysis.training import Training
from analysis.windows import Window

BINS = 6
# Directions of the normal equations smaller than this share of the whole are rounding error.
SINGULAR_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class TowtFit:
    """A fitted model. `fitted_kw` and `left_out_kw` are `days` by slots; a dropped bin has a slope of 0."""

    days: Ints
    occupied: OccupiedHours
    occupied_slots: Bools
    knots_c: Floats
    intercepts_kw: Floats
    slopes_kw_per_c: Floats
    unoccupied_slope_kw_per_c: float
    fitted_kw: Floats
    left_out_kw: Floats
    cv_rmse: float | None

    def predict(self, weekday: Ints | int, slot: Ints, temp_c: Floats) -> Floats:
        """kW for arrays that broadcast together; NaN for a slot of the week that training never saw."""
        occupied_kw = temperature_components(temp_c, self.knots_c) @ self.slopes_kw_per_c
        unoccupied_kw = self.unoccupied_slope_kw_per_c * temp_c
        weather_kw = np.where(self.occupied_slots[weekday, slot], occupied_kw, unoccupied_kw)
        return self.intercepts_kw[weekday, slot] + weather_kw

    def predict_days(self, timeline: Timeline, days: Ints) -> Floats:
        """kW as `days` by slots."""
        slots = np.arange(timeline.slots)
        return self.predict(timeline.weekday[days, None], slots, timeline.temp_grid_c[days])


def temperature_components(temp_c: Floats, knots_c: Floats) -> Floats:
    """The part of each temperature that falls in each bin, along a new last axis (the paper's Table 3)."""
    capped_c = np.minimum(temp_c[..., None], np.append(knots_c, np.inf))
    capped_c[..., 1:] = np.maximum(capped_c[..., 1:] - knots_c, 0)
    return capped_c


def fit_towt(timeline: Timeline, days: Ints, occupied: OccupiedHours | None = None) -> TowtFit:
    """Ordinary least squares on `days`, and again without each of them; bins and occupancy stay fixed."""
    occupied = occupied or occupied_hours(timeline, days)
    in_use = occupied_slots(occupied, timeline)
    usable = np.isin(timeline.day, days) & np.isfinite(timeline.load_kw + timeline.temp_c)
    day, slot = timeline.day[usable], timeline.slot[usable]
    temp_c, load_kw = timeline.temp_c[usable], timeline.load_kw[usable]
    cell = timeline.weekday[day] * timeline.slots + slot
    knots_c = np.linspace(temp_c.min(), temp_c.max(), BINS + 1)[1:-1]
    data = np.column_stack([_regressors(temp_c, in_use.ravel()[cell], knots_c), load_kw])
    in_cell = np.bincount(cell, minlength=in_use.size)
    means = ratio(_sum_by(cell, data, in_use.size), in_cell[:, None])
    centred = data - means[cell]
    slopes = _solve(centred.T @ centred)
    residual_kw = centred[:, -1] - centred[:, :-1] @ slopes

    def as_grid(errors_kw: Floats) -> Floats:
        predicted_kw = np.full(len(usable), np.nan)
        predicted_kw[usable] = load_kw - errors_kw
        return timeline.fold(predicted_kw)[days]

    return TowtFit(
        days=days,
        occupied=occupied,
        occupied_slots=in_use,
        knots_c=knots_c,
        intercepts_kw=(means[:, -1] - means[:, :-1] @ slopes).reshape(in_use.shape),
        slopes_kw_per_c=slopes[:BINS],
        unoccupied_slope_kw_per_c=float(slopes[BINS]),
        fitted_kw=as_grid(residual_kw),
        left_out_kw=as_grid(_left_out_errors(centred, day, day * timeline.slots + slot, in_cell[cell])),
        cv_rmse=cv_rmse(residual_kw, load_kw),
    )


def cv_rmse(residual_kw: Floats, load_kw: Floats) -> float | None:
    """The root mean square residual as a fraction of mean load, which must be above zero."""
    value = ratio(np.sqrt(known_mean(residual_kw.ravel() ** 2)), known_mean(load_kw.ravel()))
    return float(value) if np.isfinite(value) else None


def predict(study: Study, window: Window) -> Prediction:
    def predict_day(day: int) -> DayBaseline:
        model = study.fitted(_Model, window, day)
        return model.predict_day(day, study.settings.thresholds.min_same_weekday)

    return predict_by_day(study, window, predict_day)


@dataclass(frozen=True, eq=False)
class _Model:
    timeline: Timeline
    training: Training

    @cached_property
    def fit(self) -> TowtFit:
        return fit_towt(self.timeline, self.training.days)

    @cached_property
    def summary(self) -> ModelSummary:
        days = tuple(self.timeline.dates[day] for day in self.fit.days.tolist())
        knots_c = tuple(self.fit.knots_c.tolist())
        return ModelSummary(days, self.training.excluded, knots_c, self.fit.cv_rmse, self.fit.occupied)

    def predict_day(self, day: int, min_same_weekday: int) -> DayBaseline:
        timeline, fit = self.timeline, self.fit
        slot, temp_c = timeline.slot[timeline.intervals(day)], timeline.temp_c[timeline.intervals(day)]
        baseline_kw = fit.predict(timeline.weekday[day], slot, temp_c)
        same_weekday = timeline.weekday[fit.days] == timeline.weekday[day]
        warnings = self.training.warnings
        if (unseen := np.isnan(baseline_kw) & np.isfinite(temp_c)).any():
            other_days_kw = known_mean(fit.predict(np.arange(7)[:, None], slot, temp_c), axis=0)
            baseline_kw = np.where(unseen, other_days_kw, baseline_kw)
            message = "No training day shows this time of the week, so the other days' pattern stands in."
            warnings += (Notice("unseen_weekday", message),)
        return DayBaseline(
            baseline_kw=baseline_kw,
            left_out=LeftOut(fit.days, timeline.load_grid_kw[fit.days], fit.left_out_kw),
            spread=sample_spread(same_weekday, min_same_weekday),
            model=self.summary,
            warnings=warnings,
        )


def _regressors(temp_c: Floats, occupied: Bools, knots_c: Floats) -> Floats:
    has_readings = np.bincount(np.searchsorted(knots_c, temp_c[occupied]), minlength=BINS) > 0
    components_c = temperature_components(temp_c, knots_c) * has_readings
    return np.column_stack([components_c * occupied[:, None], temp_c * ~occupied])


def _sum_by(group: Ints, data: Floats, size: int) -> Floats:
    return np.column_stack([np.bincount(group, column, size) for column in data.T])


def _solve(moments: Floats) -> Floats:
    """Slopes from [X y]'[X y], or from a stack of those; 0 for a slope that the data cannot tell."""
    values, vectors = np.linalg.eigh(moments[..., :-1, :-1])
    floor = SINGULAR_SHARE * np.maximum(values[..., -1:], 1)
    rotated = np.einsum("...ji,...j->...i", vectors, moments[..., :-1, -1])
    return np.einsum("...ij,...j->...i", vectors, rotated / np.where(values > floor, values, np.inf))


def _left_out_errors(centred: Floats, day: Ints, day_slot: Ints, in_cell: Ints) -> Floats:
    """Each reading's error when its day is left out.

    Without the day, the slot's mean moves away from the day's readings. That scales them by n/(n-1), or a
    little more where a clock change puts two readings in one slot.
    """
    own = np.bincount(day_slot)
    others = in_cell - own[day_slot]
    recentred = centred + _sum_by(day_slot, centred, len(own))[day_slot] / np.maximum(others, 1)[:, None]
    _, firsts, which = np.unique(day, return_index=True, return_inverse=True)
    bounds = zip(firsts.tolist(), [*firsts[1:].tolist(), len(day)], strict=True)
    shares = np.stack([centred[first:end].T @ recentred[first:end] for first, end in bounds])
    slopes = _solve(centred.T @ centred - shares)
    errors_kw = recentred[:, -1] - np.einsum("ij,ij->i", recentred[:, :-1], slopes[which])
    return np.where(others > 0, errors_kw, np.nan)
