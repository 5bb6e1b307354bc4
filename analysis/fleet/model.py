"""One air conditioner's hourly model (Horowitz, Mauch and Sowell 2013, equation 1)."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.fleet.tobit import TobitFit, fit_tobit, newey_west_covariance
from analysis.series import Bools, Floats, Ints

BASE_F = 65.0
MIN_UNCENSORED_PER_HOUR = 4
# Weak normal priors on β/σ, each about ten times the size of a usual estimate. They settle only what the
# readings cannot, such as the temperature slope of an hour that has never been above 65 °F.
SLOPE_SPREAD_SD = 0.5
SLOPE_SD = 2.0
SQUARE_SD = 0.03
LAG_SD = 1.0
EVENT_SD = 20.0


@dataclass(frozen=True, eq=False)
class Conditions:
    """For consecutive hours: the local hour of the day, and °F above 65 in that hour and the one before."""

    hour: Ints
    heat_f: Floats
    lagged_heat_f: Floats

    @classmethod
    def of(cls, hour: Ints, temp_c: Floats) -> "Conditions":
        heat_f = np.maximum(temp_c * 1.8 + 32 - BASE_F, 0)
        lagged = np.append(np.nan, heat_f[:-1])
        return cls(hour, heat_f, np.where(np.isnan(lagged), heat_f, lagged))

    def __getitem__(self, hours: slice | Bools) -> "Conditions":
        return Conditions(self.hour[hours], self.heat_f[hours], self.lagged_heat_f[hours])


@dataclass(frozen=True, eq=False)
class UnitModel:
    """`bins` maps each hour of the day to its intercept and slope, which thin hours share."""

    bins: Ints
    fit: TobitFit
    hours: int

    def predict(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """The latent load in kW, and the variance of a forecast's error as a multiple of the fitted σ²."""
        x = design_matrix(conditions, self.bins)
        leverage = ((x @ self.fit.covariance[:-1, :-1]) * x).sum(axis=1) / self.fit.sigma**2
        overfit = self.hours / (self.hours - x.shape[1])
        return x @ self.fit.coefficients, overfit * (1 + leverage)


def fit_unit(conditions: Conditions, load_kw: Floats, low_kw: float, high_kw: float) -> UnitModel:
    """Equation 1 without its event terms, for hours free of events. NaN load is left out."""
    known = np.isfinite(load_kw)
    conditions, load_kw = conditions[known], load_kw[known]
    bins = merge_hours(conditions.hour[(load_kw > low_kw) & (load_kw < high_kw)])
    prior = _prior(int(bins.max()) + 1, 0)
    fit = fit_tobit(design_matrix(conditions, bins), load_kw, low_kw, high_kw, prior)
    return UnitModel(bins, fit, len(load_kw))


def t_statistics(
    conditions: Conditions, load_kw: Floats, low_kw: float, high_kw: float, during: Bools, after: Bools
) -> Floats:
    """Newey-West t-statistics of the whole of equation 1.

    In order: 24 intercepts, 24 slopes, T², lagged T, the event and the three hours after it. The last two
    are NaN for a unit with no reading in such hours.
    """
    known = np.isfinite(load_kw)
    bins = merge_hours(conditions.hour[(load_kw > low_kw) & (load_kw < high_kw)])
    count = int(bins.max()) + 1
    x = np.column_stack([design_matrix(conditions, bins), during, after])
    fit = fit_tobit(x[known], load_kw[known], low_kw, high_kw, _prior(count, 2))
    errors = np.sqrt(np.diag(newey_west_covariance(fit, x, load_kw, low_kw, high_kw)))[:-1]
    informed = np.any(x[known] != 0, axis=0) & (errors > 0)
    t = np.divide(fit.coefficients, errors, out=np.full(len(errors), np.nan), where=informed)
    return np.concatenate([t[bins], t[count + bins], t[2 * count :]])


def merge_hours(uncensored_hours: Ints) -> Ints:
    """A bin for each hour of the day: one with under four uncensored values joins its thinner neighbour."""
    counts = np.bincount(uncensored_hours, minlength=24).tolist()
    members = [[hour] for hour in range(24)]
    while len(counts) > 1 and min(counts) < MIN_UNCENSORED_PER_HOUR:
        thin = counts.index(min(counts))
        neighbour = min((thin - 1) % len(counts), (thin + 1) % len(counts), key=counts.__getitem__)
        counts[neighbour] += counts[thin]
        members[neighbour] += members[thin]
        del counts[thin], members[thin]
    bins = np.empty(24, dtype=np.int64)
    for number, hours in enumerate(members):
        bins[hours] = number
    return bins


def design_matrix(conditions: Conditions, bins: Ints) -> Floats:
    """Columns: an intercept for each bin, a temperature slope for each bin, T² and lagged T."""
    count = int(bins.max()) + 1
    rows, column = np.arange(len(conditions.hour)), bins[conditions.hour]
    x = np.zeros((len(rows), 2 * count + 2))
    x[rows, column] = 1
    x[rows, count + column] = conditions.heat_f
    x[:, -2] = conditions.heat_f**2
    x[:, -1] = conditions.lagged_heat_f
    return x


@cache
def _prior(bins: int, event_terms: int) -> Floats:
    spreads = [np.inf] * bins + [SLOPE_SD] * bins + [SQUARE_SD, LAG_SD] + [EVENT_SD] * event_terms
    precision = np.diag(1 / np.square(spreads))
    slopes = slice(bins, 2 * bins)
    precision[slopes, slopes] += (np.eye(bins) - 1 / bins) / SLOPE_SPREAD_SD**2
    return precision
