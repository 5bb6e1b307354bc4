"""`adaptive-same-day`: the adaptive baseline, corrected by its error four to two hours before the event."""

from dataclasses import replace

import numpy as np

from analysis.baselines.adaptive.method import predict_with_uncertainty
from analysis.baselines.interface import Prediction, Study
from analysis.errors import Notice
from analysis.series import Floats
from analysis.timeline import ratio
from analysis.windows import Window

SAME_DAY = "Same-day correction"
LEAD_UP_MINUTES = (240, 120)
# Before the facility's own days have their say, an error is taken to fade over this time. That assumption
# weighs as much as this many days.
FADE_S, PRIOR_DAYS = 24 * 3600, 15.0


def predict(study: Study, window: Window) -> Prediction:
    base, uncertainty = predict_with_uncertainty(study, window)
    left_out = base.left_out
    actual_kw = np.vstack([study.timeline.load_kw[window.span], left_out.actual_kw])
    baseline_kw = np.vstack([base.baseline_kw, left_out.baseline_kw])
    start_s, end_s = window.lead_up(*LEAD_UP_MINUTES)
    errors_kw = actual_kw - baseline_kw
    gap_kw = _lead_up_error(errors_kw, window, start_s, end_s)
    if np.isnan(gap_kw[0]):
        message = "The hours from four to two before the event lack data, so the baseline is not corrected."
        return replace(base, warnings=(*base.warnings, Notice("not_adjusted", message)))

    prior = np.exp(-np.abs(window.starts_s + window.interval_s / 2 - end_s) / FADE_S)
    carried = carry_over(gap_kw[1:], errors_kw[1:], uncertainty.weights * uncertainty.scales**2, prior)
    corrected_kw = baseline_kw + carried * gap_kw[:, None]
    if not (left_out.actual_kw < 0).any():
        corrected_kw = np.maximum(corrected_kw, np.minimum(baseline_kw, 0))
    return replace(
        base,
        baseline_kw=corrected_kw[0],
        left_out=replace(left_out, baseline_kw=corrected_kw[1:]),
        components={**base.components, SAME_DAY: corrected_kw[0] - base.baseline_kw},
        unadjusted=base,
    )


def carry_over(gap_kw: Floats, errors_kw: Floats, weights: Floats, prior: Floats) -> Floats:
    """The share of the lead-up's error to expect in each interval: a slope, shrunk toward `prior`.

    The first row comes from all left-out days, and each later row from all but its own.
    """
    known = np.isfinite(gap_kw[:, None] + errors_kw)
    weighted_kw = (weights * gap_kw)[:, None]
    products = np.where(known, weighted_kw * errors_kw, 0)
    squares = np.where(known, weighted_kw * gap_kw[:, None], 0)
    effective_days = weights.sum() ** 2 / (weights @ weights)
    strength = PRIOR_DAYS * squares.sum(axis=0) / effective_days + np.finfo(float).tiny

    def totals(shares: Floats) -> Floats:
        return shares.sum(axis=0) - np.vstack([np.zeros(shares.shape[1]), shares])

    return (totals(products) + strength * prior) / (totals(squares) + strength)


def _lead_up_error(errors_kw: Floats, window: Window, start_s: int, end_s: int) -> Floats:
    """Each row's mean error, later readings counting for more; NaN if under half the weight is known."""
    elapsed = (window.starts_s + window.interval_s / 2 - start_s) / (end_s - start_s)
    weights = window.weights(start_s, end_s) * np.maximum(elapsed, 0)
    known = np.isfinite(errors_kw)
    total = known @ weights
    return ratio(np.where(known, errors_kw, 0) @ weights, np.where(2 * total >= weights.sum(), total, 0))
