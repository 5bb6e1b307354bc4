"""The average event of a season (Mathieu, Price, Kiliccote and Piette 2011, Figure 14 and Table 6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.baselines.interface import Prediction
from analysis.baselines.spread import half_width
from analysis.parameters import Stack, estimate, measure, number
from analysis.results import AverageEvent, Curves, Estimate, LeftOutErrors, Parameters, PeriodParameters
from analysis.seasons import Season
from analysis.series import Floats, Ints
from analysis.timeline import known_mean
from analysis.windows import Window

# Upper ends, in days apart, of the groups in which the correlation of errors is estimated.
LAG_GROUPS = np.array([0, 1, 3, 7, 14, 28])
# Events share weather that training days lack, and so share an error that left-out days cannot show.
SHARED_CORRELATION = 0.3


@dataclass(frozen=True, eq=False)
class Measured:
    """An event with a result, and the working behind it. `shown` is the curves' place in the span."""

    window: Window
    prediction: Prediction
    stack: Stack
    shown: slice
    parameters: Parameters
    errors: LeftOutErrors
    curves: Curves


def average_event(season: Season, events: dict[int, Measured]) -> AverageEvent:
    """The mean of the events, with errors that allow for their correlation.

    Shed, rebound and energy are means of the events' own. Intrashed variability and ramp time come from the
    mean curves, as does the peak when every event has the same window.
    """
    members = list(events.values())
    shortest = min(members, key=lambda one: one.window.end_s - one.window.start_s)
    correlation = _correlation(members)
    curves = _mean_curves(members, shortest, correlation)
    same_window = len({_clock_window(one) for one in members}) == 1
    of_curves = _measure_curves(curves, shortest, np.sqrt(correlation.mean()))
    parameters = _combine([one.parameters for one in members], of_curves, correlation, same_window)
    event = shortest.window.event
    return AverageEvent(season, tuple(events), event.start, event.end, same_window, parameters, curves)


def mean_estimate(found: Sequence[Estimate | None], correlation: Floats) -> Estimate | None:
    """The mean of the known estimates. One with no error of its own is given the largest of the others'."""
    known = {index: one for index, one in enumerate(found) if one}
    if not known:
        return None
    value = sum(one.value for one in known.values()) / len(known)
    sds, dofs = np.array([(one.sd, one.dof) for one in known.values()], dtype=float).T
    sds = np.where(np.isnan(sds), np.fmax.reduce(sds), sds)
    sd = np.sqrt(sds @ correlation[np.ix_([*known], [*known])] @ sds) / len(known)
    dof = known_mean(dofs[None])
    return estimate(value, float(sd), float(half_width(sd, dof)[0]), float(dof[0]))


def _clock_window(one: Measured) -> tuple[int, int]:
    return one.window.start_s - int(one.curves.starts_s[0]), one.window.end_s - one.window.start_s


def _correlation(members: list[Measured]) -> Floats:
    days = np.array([one.window.first_day for one in members])
    richest = max(members, key=lambda one: len(one.errors.days))
    by_lag = _correlation_by_lag(richest.prediction.left_out.days, richest.errors.shed_kw)
    own = by_lag[np.searchsorted(LAG_GROUPS, np.abs(days - days[:, None]))]
    loadings = np.sqrt([_shared_share(one) for one in members])
    shared = np.outer(loadings, loadings)
    matrix = shared + (1 - shared) * own
    for row, one in zip(matrix, members, strict=True):
        if one.prediction.correlation:
            row[:] = one.prediction.correlation(days)
    np.fill_diagonal(matrix, 1)
    return np.clip((matrix + matrix.T) / 2, 0, 1)


def _shared_share(one: Measured) -> float:
    """Error variance beyond the day-to-day scatter is bias, which events have in common."""
    errors_kw, sd_kw = one.errors.shed_kw[np.isfinite(one.errors.shed_kw)], one.parameters.shed_kw.sd
    scatter_share = min(float(errors_kw.var()) / sd_kw**2, 1) if sd_kw else 1
    return 1 - (1 - SHARED_CORRELATION) * scatter_share


def _correlation_by_lag(days: Ints, errors_kw: Floats) -> Floats:
    """For each lag group and then for all longer lags; it never rises with the lag."""
    days, errors_kw = days[np.isfinite(errors_kw)], errors_kw[np.isfinite(errors_kw)]
    own = np.zeros(len(LAG_GROUPS) + 1)
    own[0] = 1
    if len(days) and errors_kw.std() > 0:
        standard = (errors_kw - errors_kw.mean()) / errors_kw.std()
        group = np.searchsorted(LAG_GROUPS, np.abs(days - days[:, None])).ravel()
        pairs = np.bincount(group, minlength=len(own))
        products = np.bincount(group, np.outer(standard, standard).ravel(), len(own))
        own[:-1] = np.clip(products / np.maximum(pairs, 1), 0, 1)[:-1]
    return np.maximum.accumulate(own[::-1])[::-1]


def _mean_curves(members: list[Measured], frame: Measured, correlation: Floats) -> Curves:
    size, interval_s = len(frame.curves.starts_s), frame.curves.interval_s
    labels = [
        label for label in frame.curves.components if all(label in m.curves.components for m in members)
    ]
    lined_up = np.full((len(members), 4 + len(labels), size), np.nan)
    for rows, one in zip(lined_up, members, strict=True):
        own = one.curves
        shift = round((_clock_window(one)[0] - _clock_window(frame)[0]) / interval_s)
        first, end = max(-shift, 0), min(size, len(own.starts_s) - shift)
        values = [own.actual_kw, own.baseline_kw, own.high_kw - own.baseline_kw, own.temp_c]
        values += [own.components[label] for label in labels]
        paired = np.where(np.isnan(own.actual_kw + own.baseline_kw), np.nan, values)
        rows[:, first:end] = paired[:, first + shift : end + shift]
    actual_kw, baseline_kw, _, temp_c, *components = known_mean(lined_up, axis=0)
    margins_kw = np.nan_to_num(lined_up[:, 2])
    counted = np.isfinite(lined_up[:, 2]).sum(axis=0)
    margin_kw = np.sqrt((correlation @ margins_kw * margins_kw).sum(axis=0)) / np.where(
        counted, counted, np.nan
    )
    return replace(
        frame.curves,
        actual_kw=actual_kw,
        baseline_kw=baseline_kw,
        low_kw=baseline_kw - margin_kw,
        high_kw=baseline_kw + margin_kw,
        temp_c=temp_c,
        components=dict(zip(labels, components, strict=True)),
    )


def _measure_curves(curves: Curves, frame: Measured, shrink: float) -> Parameters:
    """The parameters of the mean curves, against left-out errors shrunk to the size of a mean's."""
    stack = frame.stack
    baseline_kw = stack.baseline_kw.copy()
    actual_kw = baseline_kw + shrink * (stack.actual_kw - baseline_kw)
    actual_kw[0, frame.shown], baseline_kw[0, frame.shown] = curves.actual_kw, curves.baseline_kw
    averaged = replace(stack, actual_kw=actual_kw, baseline_kw=baseline_kw)
    return measure(averaged, frame.window.event, frame.prediction.spread, frame.errors.days)[0]


def _combine(
    each: list[Parameters], of_curves: Parameters, correlation: Floats, same_window: bool
) -> Parameters:
    def mean(name: str) -> Estimate | None:
        return mean_estimate([getattr(one, name) for one in each], correlation)

    def peak(name: str) -> Estimate | None:
        return _recentred(mean(name), getattr(of_curves, name) if same_window else None)

    shed_kw = mean("shed_kw")
    assert shed_kw is not None
    names = dict.fromkeys(period.name for one in (of_curves, *each) for period in one.periods)
    return replace(
        of_curves,
        baseline_kw=sum(one.baseline_kw for one in each) / len(each),
        actual_kw=sum(one.actual_kw for one in each) / len(each),
        shed_kw=shed_kw,
        rebound_kw=mean("rebound_kw"),
        daily_peak_kw=peak("daily_peak_kw"),
        daily_peak_pct=peak("daily_peak_pct"),
        daily_energy_kwh=mean("daily_energy_kwh"),
        daily_energy_pct=mean("daily_energy_pct"),
        periods=tuple(_mean_period(name, each, of_curves, correlation) for name in names),
    )


def _recentred(found: Estimate | None, on: Estimate | None) -> Estimate | None:
    if found is None or on is None:
        return found or on
    return found.moved(on.value - found.value)


def _mean_period(
    name: str, each: list[Parameters], of_curves: Parameters, correlation: Floats
) -> PeriodParameters:
    """Over the events that have the period. Its shape is known only if the mean curves are drawn with it."""

    def named(parameters: Parameters) -> PeriodParameters | None:
        return next((period for period in parameters.periods if period.name == name), None)

    periods = [named(one) for one in each]
    first = next(filter(None, periods))
    loads_kw = np.array([(one.baseline_kw, one.actual_kw) for one in periods if one], dtype=float)
    baseline_kw, actual_kw = map(number, known_mean(loads_kw, axis=0))
    return replace(
        named(of_curves) or replace(first, intrashed_sd_kw=None, ramp_minutes=None),
        baseline_kw=baseline_kw,
        actual_kw=actual_kw,
        shed_kw=mean_estimate([one.shed_kw if one else None for one in periods], correlation),
    )
