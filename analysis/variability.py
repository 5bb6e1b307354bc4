"""Whether a response really varies between events, or only its measurement does.

Mathieu, Callaway and Kiliccote (2011), section V-B.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtr, chdtrc, chdtri

from analysis.results import Estimate, EventResult, FacilityEvaluation
from analysis.series import Floats

MIN_EVENTS = 5
MIN_LEFT_OUT_DAYS = 8
SIGNIFICANCE = 0.05
# Errors smaller than this are the rounding of a perfect fit, and dividing by them means nothing.
SMALLEST_ERROR = 1e-9

Finding = Literal["varies", "unclear", "steady", "too_steady", "none"]
Observation = tuple[Estimate | None, Floats | None]


@dataclass(frozen=True)
class Variability:
    """Observed variance over the variance of baseline error, less one (equation 8, normalised).

    `unclear` is above the paper's bounds, but within the larger error of event days.
    `too_steady` is the paper's lower tail: the response offsets the load that the baseline misses.
    Standard deviations are in the parameter's unit; `real_sd` is what baseline error leaves unexplained.
    """

    metric: float | None
    p_value: float | None
    events: int
    verdict: Finding
    reason: str = ""
    observed_sd: float | None = None
    error_sd: float | None = None
    real_sd: float | None = None


@dataclass(frozen=True)
class SeasonVariability:
    """The paper's SVM, RVM, PVM and EVM, and an SVM for each named price period."""

    shed: Variability
    rebound: Variability
    daily_peak: Variability
    daily_energy: Variability
    periods: dict[str, Variability]


def p_value(metric: float, events: int) -> float:
    """Two-sided, taking (N-1)(metric+1) as chi-square with N-1 degrees of freedom (equation 9)."""
    statistic = (events - 1) * (metric + 1)
    return float(2 * min(chdtr(events - 1, statistic), chdtrc(events - 1, statistic)))


def null_bounds(events: int) -> tuple[float, float]:
    """The range that holds the metric 95% of the time when nothing really varies."""
    low, high = chdtri(events - 1, [1 - SIGNIFICANCE / 2, SIGNIFICANCE / 2]) / (events - 1) - 1
    return float(low), float(high)


def null_share(edges: Floats, events: int) -> Floats:
    """The share of metrics expected between neighbouring edges when nothing really varies (Figure 5)."""
    return np.diff(chdtr(events - 1, (events - 1) * (edges + 1).clip(min=0)))


def variability(observed: Floats, error_sd: Floats, event_day_sd: Floats | None = None) -> Variability:
    """The metric for one parameter, from each event's value and the size of its error on normal days.

    Events fall on hot days, when baselines err more, and the paper's test takes that for real variability.
    So the verdict "varies" must also hold against `event_day_sd`, the error reported with each result.
    """
    count = len(observed)
    if count < MIN_EVENTS:
        return _no_verdict(count, f"It takes {MIN_EVENTS} events with a result and an error to tell.")
    metric = _metric(observed, error_sd)
    chance = p_value(metric, count)
    larger_sd = error_sd if event_day_sd is None else np.maximum(error_sd, event_day_sd)
    excess = _metric(observed, larger_sd)
    verdict: Finding = "steady" if chance > SIGNIFICANCE else "too_steady" if metric < 0 else "unclear"
    if excess > 0 and p_value(excess, count) <= SIGNIFICANCE:
        verdict = "varies"
    # DerSimonian and Laird's moment estimate, which is Var(observed) - Var(error) for equal errors.
    weights = larger_sd**-2.0
    real_variance = max(excess, 0) * (count - 1) / (weights.sum() - weights @ weights / weights.sum())
    return Variability(
        metric=metric,
        p_value=chance,
        events=count,
        verdict=verdict,
        observed_sd=float(observed.std(ddof=1)),
        error_sd=float(np.sqrt(np.mean(error_sd**2))),
        real_sd=float(np.sqrt(real_variance)),
    )


def season_variability(evaluation: FacilityEvaluation) -> SeasonVariability:
    """Every metric over all the events of an evaluation."""
    return variability_of(evaluation.events, evaluation.uses_event_day)


def variability_of(results: Iterable[EventResult], uses_event_day: bool) -> SeasonVariability:
    """Every metric over those of the events that have a result."""
    pairs = [(one.parameters, one.left_out) for one in results if one.parameters and one.left_out]
    periods: dict[str, list[Observation]] = defaultdict(list)
    for found, errors in pairs:
        for period in found.periods:
            periods[period.name].append((period.shed_kw, errors.period_shed_kw.get(period.name)))

    def judge(observations: Sequence[Observation]) -> Variability:
        observed, error_sd, event_day_sd = _usable(observations)
        if uses_event_day:
            reason = (
                "This method uses load from the event day, so days without an event understate its error."
            )
            return _no_verdict(len(observed), reason)
        return variability(observed, error_sd, event_day_sd)

    return SeasonVariability(
        shed=judge([(found.shed_kw, errors.shed_kw) for found, errors in pairs]),
        rebound=judge([(found.rebound_kw, errors.rebound_kw) for found, errors in pairs]),
        daily_peak=judge([(found.daily_peak_kw, errors.daily_peak_kw) for found, errors in pairs]),
        daily_energy=judge([(found.daily_energy_kwh, errors.daily_energy_kwh) for found, errors in pairs]),
        periods={name: judge(observations) for name, observations in periods.items()},
    )


def _metric(observed: Floats, error_sd: Floats) -> float:
    """Each distance from the mean is scaled by its own error: the ratio of variances, if errors are equal.

    Scaling the values themselves would make a steady shed look variable wherever the errors differ.
    """
    weights = error_sd**-2.0
    deviations = observed - np.average(observed, weights=weights)
    return float(weights @ deviations**2 / (len(observed) - 1) - 1)


def _usable(observations: Sequence[Observation]) -> Floats:
    """Three rows: the values, their errors on normal days, and the errors reported with them."""
    rows = []
    for estimate, errors in observations:
        if estimate is None or errors is None:
            continue
        known = errors[np.isfinite(errors)]
        if len(known) >= MIN_LEFT_OUT_DAYS and (error_sd := known.std(ddof=1)) > SMALLEST_ERROR:
            rows.append((estimate.value, error_sd, estimate.sd or 0))
    return np.array(rows, dtype=np.float64).reshape(-1, 3).T


def _no_verdict(count: int, reason: str) -> Variability:
    return Variability(None, None, count, "none", reason)
