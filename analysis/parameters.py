"""DR parameters and their errors (Mathieu et al. 2011: Table 5 of one paper, section IV of the other).

Curves come stacked. The first row is the event; each other row is a left-out day, on which nothing was shed,
so that whatever a parameter measures there is its error.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from analysis.baselines.interface import Spread
from analysis.baselines.spread import COVERAGE, MIN_ERRORS, half_width
from analysis.events import Event, PricePeriod
from analysis.results import Estimate, LeftOutErrors, Parameters, PeriodParameters
from analysis.series import Bools, Floats, Ints
from analysis.timeline import ratio
from analysis.windows import hour_after, overlap

# Sheds that differ by less than this are equal but for rounding.
TOLERANCE_KW = 1e-9


@dataclass(frozen=True, eq=False)
class Stack:
    """Actual and baseline load by interval. `on_event_days` marks the days that the event touches."""

    starts_s: Ints
    interval_s: int
    actual_kw: Floats
    baseline_kw: Floats
    on_event_days: Bools
    complete_share: float

    def weights(self, start_s: float, end_s: float) -> Floats:
        return overlap(self.starts_s, self.interval_s, start_s, end_s)


@dataclass(frozen=True, eq=False)
class _Shed:
    """A stretch of the event. `by_interval_kw` covers only the intervals that it overlaps."""

    actual_kw: Floats
    baseline_kw: Floats
    mean_kw: Floats
    sd_kw: Floats
    by_interval_kw: Floats
    minutes: Floats


def window_means(
    actual_kw: Floats, baseline_kw: Floats, weights: Floats, complete_share: float
) -> tuple[Floats, Floats]:
    """Each row's means over the intervals that have both; NaN where too little of the window does."""
    inside = weights > 0
    actual_kw, baseline_kw, weights = actual_kw[:, inside], baseline_kw[:, inside], weights[inside]
    known = np.isfinite(actual_kw + baseline_kw)
    total = known @ weights
    total = np.where((total >= complete_share * weights.sum() - 1e-9) & (total > 0), total, np.nan)
    return np.where(known, actual_kw, 0) @ weights / total, np.where(known, baseline_kw, 0) @ weights / total


def measure(
    stack: Stack, event: Event, spread: Spread, days: tuple[date, ...], has_rebound: bool = True
) -> tuple[Parameters, LeftOutErrors]:
    """The event's parameters, and the same ones on the left-out `days`. Its window must be complete."""
    periods = sorted(event.periods, key=lambda period: period.start.timestamp())
    whole, parts = _shed(stack, event), [_shed(stack, period) for period in periods]
    after = stack.weights(*hour_after(stack.starts_s, stack.interval_s, event.end.timestamp()))
    actual_kw, baseline_kw = window_means(stack.actual_kw, stack.baseline_kw, after, stack.complete_share)
    rebound_kw = actual_kw - baseline_kw
    if not has_rebound:
        rebound_kw[0] = np.nan
    peak_kw, peak_pct, energy_kwh, energy_pct = _daily(stack)
    columns = [rebound_kw, peak_kw, peak_pct - 100, energy_kwh, energy_pct - 100]
    columns += [column for shed in (whole, *parts) for column in (shed.mean_kw, shed.sd_kw)]
    found = estimates(np.transpose(columns), spread)
    rebound, peak, peak_change, energy, energy_change, shed, intrashed = found[:7]
    assert shed is not None
    earlier_kw = [0.0, *(float(np.nan_to_num(part.mean_kw[0])) for part in parts)]
    parameters = Parameters(
        baseline_kw=float(whole.baseline_kw[0]),
        actual_kw=float(whole.actual_kw[0]),
        shed_kw=shed,
        intrashed_sd_kw=_not_below_zero(intrashed),
        ramp_minutes=_ramp(whole, 0),
        rebound_kw=rebound,
        daily_peak_kw=peak,
        daily_peak_pct=peak_change.moved(100) if peak_change else None,
        daily_energy_kwh=energy,
        daily_energy_pct=energy_change.moved(100) if energy_change else None,
        periods=tuple(map(_period, periods, parts, found[7::2], found[8::2], earlier_kw)),
    )
    by_period = {period.name: part.mean_kw[1:] for period, part in zip(periods, parts, strict=True)}
    errors = LeftOutErrors(days, whole.mean_kw[1:], rebound_kw[1:], peak_kw[1:], energy_kwh[1:], by_period)
    return parameters, errors


def estimates(table: Floats, spread: Spread) -> list[Estimate | None]:
    """For each column, the first row's value with the uncertainty that the other rows show."""
    sd, dof = spread(table[1:])
    columns = (table[0].tolist(), sd.tolist(), half_width(sd, dof).tolist(), dof.tolist())
    return [estimate(*figures) for figures in zip(*columns, strict=True)]


def estimate(value: float, sd: float, margin: float, dof: float) -> Estimate | None:
    if not math.isfinite(value):
        return None
    if not math.isfinite(margin):
        return Estimate(value)
    margin = max(margin, TOLERANCE_KW)
    return Estimate(value, sd, value - margin, value + margin, dof)


def _not_below_zero(found: Estimate | None) -> Estimate | None:
    if found is None or found.low is None:
        return found
    return Estimate(found.value, found.sd, max(found.low, 0.0), found.high, found.dof)


def number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _shed(stack: Stack, stretch: Event | PricePeriod) -> _Shed:
    start_s, end_s = stretch.start.timestamp(), stretch.end.timestamp()
    weights = stack.weights(start_s, end_s)
    actual_kw, baseline_kw = window_means(stack.actual_kw, stack.baseline_kw, weights, stack.complete_share)
    inside = weights > 0
    by_interval_kw = stack.baseline_kw[:, inside] - stack.actual_kw[:, inside]
    mean_kw = baseline_kw - actual_kw
    known, weights = np.isfinite(by_interval_kw), weights[inside]
    squares = np.where(known, by_interval_kw - mean_kw[:, None], 0) ** 2 @ weights
    total = known @ weights
    # With whole intervals this divisor is n - 1.
    divisor = np.where(known.sum(axis=1) > 1, total - ratio(known @ weights**2, total), np.nan)
    minutes = (np.minimum(stack.starts_s[inside] + stack.interval_s, end_s) - start_s) / 60
    return _Shed(actual_kw, baseline_kw, mean_kw, np.sqrt(squares / divisor), by_interval_kw, minutes)


def _ramp(shed: _Shed, earlier_kw: float) -> Estimate | None:
    """Ramp time means nothing on a day with no shed, so its error comes from adding each left-out day's
    error to the event's own shed."""
    mean_kw = shed.mean_kw[0]
    if not (mean_kw > TOLERANCE_KW and mean_kw >= earlier_kw - TOLERANCE_KW):
        return None
    above_kw = shed.by_interval_kw - shed.mean_kw[:, None]
    above_kw[1:] += above_kw[0]
    reached = above_kw >= -TOLERANCE_KW
    minutes = shed.minutes[reached.argmax(axis=1)][reached.any(axis=1)]
    value, others = float(minutes[0]), np.sort(minutes[1:])
    if len(others) < MIN_ERRORS:
        return Estimate(value)
    tail = int(len(others) * (1 - COVERAGE) / 2)
    low, high = min(float(others[tail]), value), max(float(others[-1 - tail]), value)
    return Estimate(value, float(others.std(ddof=1)), low, high)


def _period(
    period: PricePeriod, shed: _Shed, mean: Estimate | None, intrashed: Estimate | None, earlier_kw: float
) -> PeriodParameters:
    return PeriodParameters(
        name=period.name,
        start=period.start,
        end=period.end,
        baseline_kw=number(shed.baseline_kw[0]),
        actual_kw=number(shed.actual_kw[0]),
        shed_kw=mean,
        intrashed_sd_kw=_not_below_zero(intrashed),
        ramp_minutes=_ramp(shed, earlier_kw),
    )


def _daily(stack: Stack) -> tuple[Floats, Floats, Floats, Floats]:
    """Peak and energy, each as a difference and a percentage. Any gap could hide the event day's peak."""
    on_days = stack.on_event_days
    actual_kw, baseline_kw = stack.actual_kw[:, on_days], stack.baseline_kw[:, on_days]
    means = window_means(actual_kw, baseline_kw, np.ones(actual_kw.shape[1]), stack.complete_share)
    actual_kwh, baseline_kwh = (mean_kw * on_days.sum() * stack.interval_s / 3600 for mean_kw in means)
    if np.isnan(actual_kw[0] + baseline_kw[0]).any():
        actual_kwh[0] = np.nan
    actual_peak_kw = np.where(np.isnan(actual_kwh), np.nan, np.fmax.reduce(actual_kw, axis=1))
    baseline_peak_kw = np.fmax.reduce(baseline_kw, axis=1)
    return (
        actual_peak_kw - baseline_peak_kw,
        100 * ratio(actual_peak_kw, baseline_peak_kw),
        actual_kwh - baseline_kwh,
        100 * ratio(actual_kwh, baseline_kwh),
    )
