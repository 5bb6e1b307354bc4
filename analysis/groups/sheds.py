"""Each home's shed in the events that share a window, and what normal days say about its errors."""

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
        for index, day in days.items():
            if adjusted[day] == adjust:
                roles = trial.called[:, [index]], control[:, [index]]
                sheds[index] = _event_sheds(panel, predictions, day, *roles, method.uses_other_days)
    return sheds


def _lead_in(panel: Panel) -> Ints:
    return np.arange(-ADJUST_FROM_S // panel.interval_s, -ADJUST_TO_S // panel.interval_s)


def _event_sheds(
    panel: Panel, found: Predictions, day: int, called: Bools, control: Bools, uses_other_days: bool
) -> Sheds:
    placebo_kw, parts = contrast(np.where(found.normal, found.shed_kw, np.nan), called, control)
    temp_c = mean_present(found.temp_c, where=called)
    similar = similar_days(temp_c, temp_c[day], np.isfinite(placebo_kw))
    shock_kw = np.zeros(len(placebo_kw))
    if uses_other_days and len(similar):
        share = np.bincount(panel.station[called[:, 0]], minlength=len(found.weights)) / called.sum()
        exposure = np.tensordot(share, found.weights[:, [day, *similar]], axes=1)
        exposure[np.arange(len(exposure)), [day, *similar]] -= 1
        # A placebo error holds the shocks of its reference days as well as its own.
        spread = np.mean(np.sum(exposure[1:] @ day_correlation(placebo_kw[None]) * exposure[1:], axis=1))
        variance = shock_variance(placebo_kw[similar], np.sum(parts[:, similar] ** 2, axis=0))
        shock_kw = exposure[0] * np.sqrt(variance / spread)
    usual_kw = np.where(found.normal, found.target_kw, np.nan)[:, similar]
    known_c = mean_present(found.max_temp_c, where=called)
    normal_c = known_c[np.isfinite(placebo_kw)]
    return Sheds(
        shed_kw=found.shed_kw[:, day].copy(),
        actual_kw=found.actual_kw[:, day].copy(),
        usual_kw=mean_present(usual_kw, axis=1),
        mismatch_kw=_slopes(usual_kw, found.temp_c[:, similar]) * _mismatch_c(panel, found, day),
        max_temp_c=found.max_temp_c[:, day].copy(),
        placebo_kw=placebo_kw,
        shock_kw=shock_kw,
        shock_days=max(len(similar) - 1, 1),
        beyond_weather=bool(len(normal_c)) and not normal_c.min() <= known_c[day] <= normal_c.max(),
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
