"""The four regressions of Bode, Sullivan, Berghman and Eto (methods 5 to 8 of their Table 1).

Their appendix is not available, so the terms are ours. Each hour of the day has its own least squares fit for
each type of day. The baseline is the prediction with the event terms switched off.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.baselines.interface import DayBaseline, LeftOut, Prediction, Study
from analysis.baselines.spread import trend_spread
from analysis.baselines.stitching import predict_by_day
from analysis.baselines.towt import cv_rmse
from analysis.errors import NoResult, Notice
from analysis.parameters import window_means
from analysis.results import ModelSummary
from analysis.series import Floats, Ints
from analysis.timeline import DAY_S, Timeline, known_mean, ratio
from analysis.training import Training
from analysis.windows import REBOUND_S, Window, overlap

COOLING_BASE_C = 18.3
AROUND_MINUTES = 120
# A term is dropped when the others explain all but this share of it.
DEPENDENT = 1e-8
EVENT_DAY_REASON = "Event day: used only with event terms"


@dataclass(frozen=True)
class Terms:
    """What a regression holds besides the time of day and the weather."""

    event: bool
    day_before: bool = False
    hours_around: bool = False


@dataclass(frozen=True, eq=False)
class _Fit:
    """The baseline, and how far its terms lie from the training days', for every day and slot."""

    baseline_kw: Floats
    leverage: Floats
    left_out: LeftOut
    summary: ModelSummary


def predict(terms: Terms, study: Study, window: Window) -> Prediction:
    timeline = study.timeline
    max_temp_c = np.fmax.reduce(timeline.temp_grid_c, axis=1)

    def predict_day(day: int) -> DayBaseline:
        training = study.training(window, day)
        load_kw = study.remember((_without_spikes, training), lambda: _without_spikes(study, training))
        around, warnings = _hours_around(study, load_kw, window, day) if terms.hours_around else ([], ())
        key = (terms, training, *(mean_kw.tobytes() for mean_kw in around))
        fit = study.remember(key, lambda: _fit(study, load_kw, training, terms, around))
        leverage = fit.leverage[day, timeline.slot[window.span][window.event_weights > 0]]
        widening = float(np.sqrt(1 + np.nan_to_num(known_mean(leverage))))
        return DayBaseline(
            baseline_kw=timeline.unfold(day, fit.baseline_kw[day]),
            left_out=fit.left_out,
            spread=trend_spread(max_temp_c[training.days], max_temp_c[day], widening),
            model=fit.summary,
            warnings=training.warnings + warnings,
        )

    return predict_by_day(study, window, predict_day)


def _without_spikes(study: Study, training: Training) -> Floats:
    """Days by slots of load. Event days and lagged days enter these fits without having been screened."""
    load_kw = study.timeline.load_grid_kw
    limit_kw = study.settings.thresholds.spike_ratio * np.nanquantile(np.abs(load_kw[training.days]), 0.99)
    return np.where(np.abs(load_kw) > limit_kw, np.nan, load_kw) if limit_kw > 0 else load_kw


def _fit(study: Study, load_kw: Floats, training: Training, terms: Terms, around: list[Floats]) -> _Fit:
    timeline, days = study.timeline, training.days
    cooling_c = np.maximum(timeline.temp_grid_c - COOLING_BASE_C, 0)
    usual = [cooling_c, cooling_c**2, timeline.fold(_moving_mean_c(timeline))]
    usual += [np.broadcast_to(mean_kw[:, None], load_kw.shape) for mean_kw in around]
    during, after = _event_shares(study, 0), _event_shares(study, REBOUND_S)
    if terms.day_before:
        usual += [_day_before(load_kw), _day_before(during)]
    switched = [during, during * cooling_c, after] if terms.event else []
    event_days = _event_days(timeline, training) if terms.event else days[:0]
    rows = np.concatenate([days, event_days])
    baseline_kw, errors_kw = np.empty_like(load_kw), np.empty((len(days), timeline.slots))
    leverage = np.empty_like(load_kw)
    hour = np.arange(timeline.slots) * timeline.interval_s // 3600
    for slots in (np.flatnonzero(hour == one) for one in np.unique(hour)):
        intercepts = np.broadcast_to(np.eye(len(slots)), (timeline.days, len(slots), len(slots)))
        design = np.dstack([intercepts, *(term[:, slots] for term in (*switched, *usual))])
        coefficients, inverse, errors = _least_squares(design[rows], load_kw[rows][:, slots])
        design[..., len(slots) : len(slots) + len(switched)] = 0
        mean_terms = design.mean(axis=1)
        leverage[:, slots] = len(slots) * (mean_terms @ inverse * mean_terms).sum(axis=1, keepdims=True)
        seen = np.isfinite(load_kw[days][:, slots]).any(axis=0)
        baseline_kw[:, slots] = np.where(seen, design @ coefficients, np.nan)
        errors_kw[:, slots] = errors[: len(days)]
    used = {timeline.dates[day] for day in event_days}
    summary = ModelSummary(
        training_days=tuple(timeline.dates[day] for day in days),
        excluded_days=tuple(
            replace(one, reason=EVENT_DAY_REASON) if one.day in used else one for one in training.excluded
        ),
        cv_rmse=cv_rmse(load_kw[days] - baseline_kw[days], load_kw[days]),
    )
    return _Fit(baseline_kw, leverage, LeftOut(days, load_kw[days], load_kw[days] - errors_kw), summary)


def _least_squares(design: Floats, load_kw: Floats) -> tuple[Floats, Floats, Floats]:
    """From days by slots by terms: the coefficients, (X'X)⁻¹, and each day's errors when it is left out.

    Those errors are (I - H)⁻¹ times the day's residuals, where H is its block of the hat matrix.
    """
    from statsmodels.regression.linear_model import OLS

    known = np.isfinite(design.sum(axis=2) + load_kw)
    # A row of zeros has no say in the fit, and keeps every day the same shape.
    design, load_kw = np.where(known[..., None], design, 0), np.where(known, load_kw, 0)
    size = design.shape[2]
    coefficients, inverse = np.zeros(size), np.zeros((size, size))
    kept = _identifiable(design.reshape(known.size, size))
    if not kept:
        return coefficients * np.nan, inverse, load_kw * np.nan
    design = design[..., kept]
    fitted = OLS(load_kw.ravel(), design.reshape(known.size, -1), hasconst=False).fit()
    coefficients[kept], inverse[np.ix_(kept, kept)] = fitted.params, fitted.normalized_cov_params
    hat = design @ fitted.model.pinv_wexog.T.reshape(design.shape).swapaxes(1, 2)
    values, vectors = np.linalg.eigh(np.eye(known.shape[1]) - hat)
    rotated = np.einsum("dji,dj->di", vectors, fitted.resid.reshape(known.shape))
    errors = np.einsum("dij,dj->di", vectors, rotated / np.where(values > DEPENDENT, values, np.nan))
    return coefficients, inverse, np.where(known, errors, np.nan)


def _identifiable(design: Floats) -> list[int]:
    """The columns that the ones before them do not already explain."""
    unexplained = design.T @ design
    whole = unexplained.diagonal().copy()
    kept = []
    for column in range(len(whole)):
        if (own := unexplained[column, column]) > DEPENDENT * whole[column]:
            unexplained -= np.outer(unexplained[column], unexplained[column]) / own
            kept.append(column)
    return kept


def _moving_mean_c(timeline: Timeline) -> Floats:
    """Mean temperature over the 24 hours up to each interval."""
    known = np.isfinite(timeline.temp_c)
    recent = np.ones(DAY_S // timeline.interval_s)
    total_c, count = (np.convolve(values, recent) for values in (np.where(known, timeline.temp_c, 0), known))
    return ratio(total_c, count)[: len(known)]


def _day_before(grid: Floats) -> Floats:
    return np.vstack([np.full(grid.shape[1], np.nan), grid[:-1]])


def _event_shares(study: Study, following_s: int) -> Floats:
    """Days by slots: each interval's share in an event or, given a length, in the time just after one."""

    def shares() -> Floats:
        timeline = study.timeline
        total = np.zeros(len(timeline.starts_s))
        for start_s, end_s in timeline.event_bounds_s:
            bounds = (end_s, end_s + following_s) if following_s else (start_s, end_s)
            total += overlap(timeline.starts_s, timeline.interval_s, *bounds)
        return np.nan_to_num(timeline.fold(np.minimum(total, 1)))

    return study.remember((_event_shares, following_s), shares)


def _event_days(timeline: Timeline, training: Training) -> Ints:
    days = (
        timeline.row(one.day)
        for one in training.excluded
        if one.code == "event" and not timeline.in_excluded_period(one.day)
    )
    return np.array([day for day in days if timeline.working[day] == training.working], dtype=np.int64)


def _hours_around(
    study: Study, grid_kw: Floats, window: Window, day: int
) -> tuple[list[Floats], tuple[Notice, ...]]:
    """For every day standing in for `day`, mean load in the two hours before and after the event.

    The hour of the rebound is skipped. A stretch that the event's own days lack is left out of the model.
    """
    timeline, span = study.timeline, window.span
    undisturbed_kw = np.where(_event_shares(study, 0) > 0, np.nan, grid_kw)
    after_s = window.rebound_s[1]
    stretches = {
        "before": window.lead_up(AROUND_MINUTES, 0),
        "after": (after_s, after_s + 60 * AROUND_MINUTES),
    }
    means = {}
    for name, bounds in stretches.items():
        weights = window.weights(*bounds)
        inside = weights > 0
        rows = np.arange(timeline.days)[:, None] + timeline.day[span][inside] - day
        load_kw = undisturbed_kw[rows % timeline.days, timeline.slot[span][inside]]
        load_kw[(rows < 0) | (rows >= timeline.days)] = np.nan
        mean_kw = window_means(load_kw, load_kw, weights[inside], study.settings.thresholds.complete_share)[0]
        if np.isfinite(mean_kw[day]):
            means[name] = mean_kw
    if not means:
        raise NoResult(
            "adjustment_gap",
            "This regression needs readings from the hours before or after the event, and both lack them.",
            "Upload the missing readings, or use another method.",
        )
    message = "The regression goes without load in the hours {} the event, which the day does not supply."
    notices = tuple(Notice("term_left_out", message.format(name)) for name in stretches if name not in means)
    return list(means.values()), notices
