"""Morning adjustments, for any method, and the warning that goes with using event-day load."""

from dataclasses import replace
from datetime import datetime, tzinfo

import numpy as np

from analysis.baselines.interface import Method, Prediction, Study
from analysis.baselines.spread import half_width
from analysis.errors import NoResult, Notice
from analysis.parameters import window_means
from analysis.results import AppliedAdjustment
from analysis.series import Floats
from analysis.settings import Adjustment
from analysis.timeline import ratio
from analysis.windows import Window

# Load in the lead-up is "unusually far above" when it is past the top of the 90% range by this factor.
PRECOOLING_MARGIN = 1.25


def adjust(study: Study, window: Window, prediction: Prediction, adjustment: Adjustment) -> Prediction:
    """The prediction moved to meet actual load in the adjustment hours. Left-out days move likewise."""
    timeline, left_out = study.timeline, prediction.left_out
    start_s, end_s = window.lead_up(*adjustment.minutes)
    curves_kw = np.vstack([prediction.baseline_kw, left_out.baseline_kw])
    actual_kw, baseline_kw = window_means(
        np.vstack([timeline.load_kw[window.span], left_out.actual_kw]),
        curves_kw,
        window.weights(start_s, end_s),
        study.settings.thresholds.complete_share,
    )
    raw, applied = _sizes(actual_kw, baseline_kw, adjustment)
    start, end = (_local(time_s, timeline.site.zone) for time_s in (start_s, end_s))
    _check(float(actual_kw[0]), float(applied[0]), f"{start:%H:%M} to {end:%H:%M}")
    curves_kw = (
        curves_kw + applied[:, None] if adjustment.kind == "additive" else curves_kw * applied[:, None]
    )
    if adjustment.floor_at_zero:
        curves_kw = np.maximum(curves_kw, 0)
    before = prediction.components or {"Before adjustment": prediction.baseline_kw}
    figures = (float(values[0]) for values in (actual_kw, baseline_kw, raw, applied))
    actual, baseline, raw_size, applied_size = figures
    return replace(
        prediction,
        baseline_kw=curves_kw[0],
        left_out=replace(left_out, baseline_kw=curves_kw[1:]),
        components={**before, "Morning adjustment": curves_kw[0] - prediction.baseline_kw},
        adjustment=AppliedAdjustment(
            adjustment.kind,
            start,
            end,
            actual,
            baseline,
            raw_size,
            applied_size,
            adjustment.cap,
            adjustment.upward_only,
        ),
        unadjusted=prediction.unadjusted or prediction,
    )


def precooling_warning(
    study: Study, window: Window, reference: Prediction, method: Method
) -> tuple[Notice, ...]:
    """Warns when load before the event is unusually far above a baseline that does not use the event day.

    An adjustment credits such load twice (Mathieu, Price, Kiliccote and Piette 2011, section 4.1).
    """
    minutes = method.adjustment.minutes if method.adjustment else method.lead_up_minutes
    actual_kw, baseline_kw = window_means(
        np.vstack([study.timeline.load_kw[window.span], reference.left_out.actual_kw]),
        np.vstack([reference.baseline_kw, reference.left_out.baseline_kw]),
        window.weights(*window.lead_up(*minutes)),
        study.settings.thresholds.complete_share,
    )
    excess_kw = actual_kw - baseline_kw
    usual_kw = float(half_width(*reference.spread(excess_kw[1:, None]))[0])
    if not excess_kw[0] > max(PRECOOLING_MARGIN * usual_kw, 1e-6):
        return ()
    message = (
        f"Load before the event was {excess_kw[0]:,.1f} kW above what was expected; up to {usual_kw:,.1f} kW "
        "is usual. If the facility was pre-cooling, this method raises the baseline and overstates the shed."
    )
    return (Notice("precooling", message, {"excess_kw": float(excess_kw[0]), "usual_kw": usual_kw}),)


def _sizes(actual_kw: Floats, baseline_kw: Floats, adjustment: Adjustment) -> tuple[Floats, Floats]:
    """The kW to add or the factor, before and after the limits."""
    cap = adjustment.cap
    if adjustment.kind == "additive":
        raw, neutral = actual_kw - baseline_kw, 0
        limit = np.inf if cap is None else cap * np.abs(baseline_kw)
    else:
        raw, neutral = ratio(actual_kw, baseline_kw), 1
        limit = np.inf if cap is None else cap
    applied = np.clip(raw, neutral if adjustment.upward_only else neutral - limit, neutral + limit)
    return raw, np.where(applied < 0, np.nan, applied) if neutral else applied


def _check(actual_kw: float, applied: float, hours: str) -> None:
    if np.isnan(actual_kw):
        raise NoResult(
            "adjustment_gap",
            f"The adjustment hours, {hours}, lack readings or a baseline.",
            "Upload the missing data, or use a method with no morning adjustment.",
        )
    if np.isnan(applied):
        raise NoResult(
            "adjustment_not_positive",
            f"Load or baseline is not above zero in the adjustment hours, {hours}, so it cannot be scaled.",
            "Use an additive adjustment for a facility that generates power.",
        )


def _local(time_s: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(time_s, zone)
