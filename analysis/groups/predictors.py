"""What each home would have used in a window on each day, by each method.

A predictor takes homes by days of mean kW. It returns predictions of the same shape, in which no day helps
to predict itself, and a days by days matrix of the weight that each day (column) has in each prediction.
"""

from collections.abc import Callable

import numpy as np

from analysis.groups.windows import WindowDays
from analysis.households.least_squares import fit_customers
from analysis.households.normal_day import normal_terms
from analysis.series import Bools, Floats, Ints

Predictor = Callable[[Floats, WindowDays], tuple[Floats, Floats]]

MATCHED_DAYS = 12
# In matching, a degree of daily maximum temperature counts as much as this many days of distance.
DAYS_PER_DEGREE_C = 7.0
BIN_F = 5
MIN_BIN_DAYS = 4
PRIOR_DAYS = 10
MIN_PRIOR_DAYS = 5
MIN_WEIGHT_PRESENT = 0.25
MIN_REGRESSION_DAYS = 15
AMPLE_REGRESSION_DAYS = 60
MAX_LEVERAGE = 0.9


def temperature_bin(temp_c: Floats) -> Floats:
    """The lower edge, in °F, of the 5 °F bin of each temperature."""
    return np.floor(np.round(temp_c * 1.8 + 32, 6) / BIN_F) * BIN_F


def nothing(load_kw: Floats, days: WindowDays) -> tuple[Floats, Floats]:
    """Comparison of means: the control group is the whole baseline."""
    return np.zeros(load_kw.shape), np.zeros((len(days.normal),) * 2)


def matched_days(load_kw: Floats, days: WindowDays) -> tuple[Floats, Floats]:
    """The days of the same type that are nearest in weather and date (Bode et al., approach 10)."""
    number = np.arange(len(days.normal))
    distance = np.hypot(_apart(days.max_temp_c), _apart(number) / DAYS_PER_DEGREE_C)
    return _average(load_kw, _nearest(distance, _candidates(days), MATCHED_DAYS))


def weather_bins(load_kw: Floats, days: WindowDays) -> tuple[Floats, Floats]:
    """The days of the same type in the same bin of daily maximum temperature (Woo and Herter 2006, 7.2)."""
    candidates = _candidates(days)
    in_bin = candidates & (_apart(temperature_bin(days.max_temp_c)) == 0)
    nearest = _nearest(_apart(days.max_temp_c), candidates, MIN_BIN_DAYS)
    return _average(load_kw, np.where(in_bin.sum(axis=1, keepdims=True) >= MIN_BIN_DAYS, in_bin, nearest))


def prior_days(load_kw: Floats, days: WindowDays) -> tuple[Floats, Floats]:
    """The latest earlier days of the same type (Woo and Herter 2006, 7.1)."""
    chosen = _nearest(_apart(np.arange(len(days.normal))), np.tril(_candidates(days)), PRIOR_DAYS)
    return _average(load_kw, chosen & (chosen.sum(axis=1, keepdims=True) >= MIN_PRIOR_DAYS))


def regression(load_kw: Floats, days: WindowDays) -> tuple[Floats, Floats]:
    """A regression for each home; predict and subtract (Woo and Herter 2006, footnote 14).

    Days next to an event are left out too, for their spill-over, when enough others remain.
    """
    clear = days.normal & ~days.next_to_event
    training = clear if clear.sum() >= AMPLE_REGRESSION_DAYS else days.normal
    if training.sum() < MIN_REGRESSION_DAYS:
        return np.full(load_kw.shape, np.nan), np.zeros((len(training),) * 2)
    design = normal_terms(days, training)
    has_weather = np.isfinite(design).all(axis=1)
    design = np.nan_to_num(design)
    fits = fit_customers(design, load_kw, training)
    predicted = np.where(has_weather, fits.values(design), np.nan)
    leverage = np.where(training & np.isfinite(load_kw), fits.leverage(design), 0)
    leverage[leverage > MAX_LEVERAGE] = np.nan
    left_out = predicted - np.nan_to_num(load_kw - predicted) * leverage / (1 - leverage)
    weights = fits.day_weights(design)
    own = np.minimum(weights.diagonal(), MAX_LEVERAGE)
    np.fill_diagonal(weights, 0)
    return left_out, weights / (1 - own[:, None])


def _apart(values: Floats | Ints) -> Floats:
    return np.abs(values[:, None] - values).astype(float)


def _candidates(days: WindowDays) -> Bools:
    return days.normal & (days.day_off[:, None] == days.day_off) & ~np.eye(len(days.normal), dtype=bool)


def _nearest(distance: Floats, candidates: Bools, count: int) -> Bools:
    usable = candidates & np.isfinite(distance)
    order = np.argsort(np.where(usable, distance, np.inf), axis=1, kind="stable")[:, :count]
    chosen = np.zeros(distance.shape, dtype=bool)
    np.put_along_axis(chosen, order, True, axis=1)
    return chosen & usable


def _average(load_kw: Floats, chosen: Bools) -> tuple[Floats, Floats]:
    weights = chosen / np.maximum(chosen.sum(axis=1, keepdims=True), 1)
    present = np.isfinite(load_kw)
    share = present @ weights.T
    total = np.where(present, load_kw, 0) @ weights.T
    return total / np.where(share >= MIN_WEIGHT_PRESENT, share, np.nan), weights
