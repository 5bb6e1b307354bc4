"""Why a result needs a person to look at it."""

from collections.abc import Iterator

import numpy as np

from analysis.results import EventResult, ModelSummary, Verdict
from dr_portal.web import text

# Most pressing first.
CONCERNS = {
    "no_result": "No result",
    "increase": "Load increase",
    "raised": "Raised load before the event",
    "missing": "Missing data",
    "poor": "Poor baseline",
    "extrapolation": "Extrapolation",
}

POOR_CV_RMSE = 0.25
EXTRAPOLATION_C = 1.0
RAISED_SHARE = 0.1
LEAD_UP_S = 4 * 3600

_WARNINGS = {
    "event_incomplete": "missing",
    "precooling": "raised",
    "few_training_days": "poor",
    "short_pool": "poor",
    "unseen_weekday": "poor",
    "no_interval": "poor",
    "in_excluded_period": "poor",
}


def concerns_of(result: EventResult, model: ModelSummary | None) -> dict[str, str]:
    found = dict(_concerns(result, model))
    return {key: found[key] for key in CONCERNS if key in found}


def _concerns(result: EventResult, model: ModelSummary | None) -> Iterator[tuple[str, str]]:
    if result.parameters and result.verdict is Verdict.CLEAR_INCREASE:
        rise = text.number(-result.parameters.shed_kw.value)
        yield "increase", f"Load was {rise} kW above the baseline, more than on normal days."
    if raised_kw := _raised_kw(result):
        yield "raised", f"In the four hours before, load was {text.number(raised_kw)} kW above the baseline."
    for warning in result.warnings:
        if warning.code in _WARNINGS:
            yield _WARNINGS[warning.code], warning.message
        elif warning.numbers.get("beyond_c", 0) > EXTRAPOLATION_C:
            yield "extrapolation", warning.message
    if model and model.cv_rmse and model.cv_rmse > POOR_CV_RMSE:
        yield "poor", f"On normal days the baseline misses by {model.cv_rmse:.0%} of mean load."


def _raised_kw(result: EventResult) -> float | None:
    """The mean excess before the event, if it is beyond the baseline's band and a tenth of the baseline."""
    curves = result.curves
    if curves is None:
        return None
    lead_s = result.start.timestamp() - curves.starts_s
    before = (lead_s >= curves.interval_s) & (lead_s <= LEAD_UP_S)
    before &= np.isfinite(curves.actual_kw + curves.high_kw)
    if not before.any():
        return None
    actual_kw, baseline_kw, high_kw = (
        float(curve[before].mean()) for curve in (curves.actual_kw, curves.baseline_kw, curves.high_kw)
    )
    return (
        actual_kw - baseline_kw
        if actual_kw > max(high_kw, baseline_kw + RAISED_SHARE * abs(baseline_kw))
        else None
    )
