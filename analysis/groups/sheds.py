"""Each home's shed in the events that share a window, and what normal days say about its errors."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from analysis.groups.panel import Panel
from analysis.groups.predictors import Predictor
from analysis.groups.statistics import contrast, day_correlation, mean_present, shock_variance, similar_days
from analysis.groups.trial import Trial
from analysis.groups.windows import Window, intervals, window_days, window_means
from analysis.series import Bools, Floats, Ints

# Prior-day averaging is shifted to match the load from three hours to one hour before the event.
ADJUST_FROM_S = 3 * 3600
ADJUST_TO_S = 3600


@dataclass(frozen=True)
class Method:
    label: str
    predict: Predictor
    needs_controls: bool = False
    uses_other_days: bool = True
    adjusts: bool = False


@dataclass(frozen=True, eq=False)
class Sheds:
    """One event. The first five arrays are by home, the next two by day.

    `usual_kw` is load in the same hours of similar normal days. `mismatch_kw` is the error expected because
    the reference days were warmer or cooler. `placebo_kw` is the reduction that the method finds on each
    normal day, and `shock_kw` how far a shock of one standard deviation on each day moves this event's.
    """

    shed_kw: Floats
    actual_kw: Floats
    usual_kw: Floats
    mismatch_kw: Floats
    max_temp_c: Floats
    placebo_kw: Floats
    shock_kw: Floats
    shock_days: int
    beyond_weather: bool


@dataclass(frozen=True, eq=False)
class Predictions:
    """One window. Arrays are homes by days; `weights` is stations by days by days."""

    actual_kw: Floats
    target_kw: Floats
    shed_kw: Floats
    temp_c: Floats
    max_temp_c: Floats
    normal: Bools
    weights: Floats


@dataclass(frozen=True, eq=False)
class _Placebo:
    """What a method finds on each normal day, for one choice of called and control homes.

    `exposure` is days by days: how each day's shock enters each day's error, which holds the shocks of its
    reference days as well as its own. `spread` is that error's variance when a shock's variance is one.
    """

    error_kw: Floats
    sampling_variance: Floats
    exposure: Floats
    spread: Floats
    temp_c: Floats
    max_temp_c: Floats


def predict_window(panel: Panel, method: Method, window: Window, adjust: bool = False) -> Predictions:
    positions = intervals(panel, window)
    target_kw = actual_kw = window_means(panel.load_kw, positions)
    if adjust:
        target_kw = actual_kw - window_means(panel.load_kw, positions[:, :1] + _lead_in(panel))
    stations = window_days(panel, positions)
    shed_kw = np.empty(actual_kw.shape)
    weights = []
    for station, days in enumerate(stations):
        homes = panel.station == station
        predicted_kw, day_weights = method.predict(target_kw[homes], days)
        shed_kw[homes] = predicted_kw - target_kw[homes]
        weights.append(day_weights)
    return Predictions(
        actual_kw,
        target_kw,
        shed_kw,
        temp_c=np.array([days.temp_c for days in stations])[panel.station],
        max_temp_c=np.array([days.max_temp_c for days in stations])[panel.station],
        normal=np.array([days.normal for days in stations])[panel.station],
        weights=np.array(weights),
    )


def window_sheds(
    trial: Trial, control: Bools, method: Method, window: Window, days: dict[int, int]
) -> dict[int, Sheds]:
    """The sheds of the events in `days`, which maps an event's position to its day."""
    panel = trial.panel
    lead_in = intervals(panel, window)[:, :1] + _lead_in(panel)
    # Load in another event says nothing about the level of the day.
    adjusted = method.adjusts & ~panel.in_event.take(lead_in, mode="clip").max(axis=1)
    sheds = {}
    for adjust in {bool(adjusted[day]) for day in days.values()}:
        predictions = predict_window(panel, method, window, adjust)
        by_roles = defaultdict(list)
        for index in (index for index, day in days.items() if adjusted[day] == adjust):
            by_roles[trial.called[:, index].tobytes(), control[:, index].tobytes()].append(index)
        for indexes in by_roles.values():
            placebo = _placebo(panel, predictions, trial.called[:, indexes[:1]], control[:, indexes[:1]])
            for index in indexes:
                sheds[index] = _event_sheds(panel, predictions, placebo, days[index], method.uses_other_days)
    return sheds


def _lead_in(panel: Panel) -> Ints:
    return np.arange(-ADJUST_FROM_S // panel.interval_s, -ADJUST_TO_S // panel.interval_s)


def _placebo(panel: Panel, found: Predictions, called: Bools, control: Bools) -> _Placebo:
    error_kw, parts = contrast(np.where(found.normal, found.shed_kw, np.nan), called, control)
    share = np.bincount(panel.station[called[:, 0]], minlength=len(found.weights)) / max(called.sum(), 1)
    exposure = np.tensordot(share, found.weights, axes=1) - np.eye(len(error_kw))
    return _Placebo(
        error_kw=error_kw,
        sampling_variance=np.sum(parts**2, axis=0),
        exposure=exposure,
        spread=np.sum(exposure @ day_correlation(error_kw[None]) * exposure, axis=1),
        temp_c=mean_present(found.temp_c, where=called),
        max_temp_c=mean_present(found.max_temp_c, where=called),
    )


def _event_sheds(
    panel: Panel, found: Predictions, placebo: _Placebo, day: int, uses_other_days: bool
) -> Sheds:
    known = np.isfinite(placebo.error_kw)
    similar = similar_days(placebo.temp_c, placebo.temp_c[day], known)
    shock_kw = np.zeros(len(known))
    if uses_other_days and len(similar):
        variance = shock_variance(placebo.error_kw[similar], placebo.sampling_variance[similar])
        shock_kw = placebo.exposure[day] * np.sqrt(variance / placebo.spread[similar].mean())
    usual_kw = np.where(found.normal[:, similar], found.target_kw[:, similar], np.nan)
    normal_c = placebo.max_temp_c[known]
    return Sheds(
        shed_kw=found.shed_kw[:, day].copy(),
        actual_kw=found.actual_kw[:, day].copy(),
        usual_kw=mean_present(usual_kw, axis=1),
        mismatch_kw=_slopes(usual_kw, found.temp_c[:, similar]) * _mismatch_c(panel, found, day),
        max_temp_c=found.max_temp_c[:, day].copy(),
        placebo_kw=placebo.error_kw,
        shock_kw=shock_kw,
        shock_days=max(len(similar) - 1, 1),
        beyond_weather=bool(len(normal_c))
        and not normal_c.min() <= placebo.max_temp_c[day] <= normal_c.max(),
    )


def _mismatch_c(panel: Panel, found: Predictions, day: int) -> Floats:
    """For each home, how much warmer the reference days were than the event."""
    warmer_c = np.nan_to_num(found.temp_c - found.temp_c[:, [day]])
    return np.asarray(np.sum(found.weights[panel.station, day] * warmer_c, axis=1))


def _slopes(load_kw: Floats, temp_c: Floats) -> Floats:
    """Each home's kW per °C."""
    present = np.isfinite(load_kw + temp_c)
    centred = np.where(present, temp_c - mean_present(temp_c, axis=1, where=present)[:, None], 0)
    spread = np.sum(centred**2, axis=1)
    return np.asarray(np.sum(centred * np.nan_to_num(load_kw), axis=1) / np.where(spread > 0, spread, np.inf))
