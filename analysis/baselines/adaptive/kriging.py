"""How load that weather does not explain carries over from day to day, and what that says about another day.

This is kriging, or Gaussian process regression, over days. Variances are in units of one day's own noise.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, lapack

from analysis.series import Bools, Floats, Ints

# Each building's own days weigh every combination of these.
MEMORY_DAYS = (5.0, 25.0)
DRIFT_VARIANCES = (0.15, 0.6, 2.5, 10.0)
WEEKDAY_VARIANCES = (0.02, 0.4)
# Neighbouring hours are not independent evidence, so a likelihood counts for less than it claims.
LIKELIHOOD_POWER = 0.5

# Part of the drift passes within a couple of days, as a spell of sunshine or a conference does.
BRIEF_SHARE, BRIEF_DAYS = 0.3, 1.5
# The correlation of the drift on working days with that on other days.
ACROSS_DAY_TYPES = 0.7
# Large enough that the mean of each day type is left to the data.
DAY_TYPE_VARIANCE = 100.0


@dataclass(frozen=True, eq=False)
class Days:
    """Rows of a timeline, with the weekday and the type of each."""

    rows: Ints
    weekday: Ints
    working: Bools


@dataclass(frozen=True, eq=False)
class Pairs:
    """How each of some days (rows) stands to each of some others (columns)."""

    apart: Ints
    same_weekday: Bools
    same_type: Bools

    @classmethod
    def between(cls, some: Days, others: Days) -> "Pairs":
        return cls(
            np.abs(some.rows[:, None] - others.rows),
            some.weekday[:, None] == others.weekday,
            some.working[:, None] == others.working,
        )


@dataclass(frozen=True)
class Kernel:
    """The covariance of two days: a drift that fades with time apart, and a steady part."""

    memory_days: float
    drift_variance: float
    weekday_variance: float

    def drift(self, pairs: Pairs) -> Floats:
        lags = np.arange(pairs.apart.max() + 1)
        by_lag = np.exp(-lags / self.memory_days) + BRIEF_SHARE * np.exp(-lags / BRIEF_DAYS)
        return (self.drift_variance * by_lag)[pairs.apart] * np.where(pairs.same_type, 1, ACROSS_DAY_TYPES)

    def steady(self, pairs: Pairs) -> Floats:
        return self.weekday_variance * pairs.same_weekday + DAY_TYPE_VARIANCE * pairs.same_type

    def covariance(self, pairs: Pairs) -> Floats:
        return self.drift(pairs) + self.steady(pairs)


FIRST_GUESS = Kernel(memory_days=10, drift_variance=3, weekday_variance=0.1)
_GRID = np.array(list(itertools.product(MEMORY_DAYS, DRIFT_VARIANCES, WEEKDAY_VARIANCES)))


@dataclass(frozen=True, eq=False)
class Kriging:
    """A kernel on the training days. `whitener` is the inverse of their covariance's Cholesky factor."""

    kernel: Kernel
    whitener: Floats

    @classmethod
    def on(cls, kernel: Kernel, pairs: Pairs, noise: Floats) -> "Kriging":
        covariance = kernel.covariance(pairs)
        covariance[np.diag_indices_from(covariance)] += noise
        factor = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        return cls(kernel, lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])

    @cached_property
    def precision(self) -> Floats:
        return self.whitener.T @ self.whitener

    @cached_property
    def left_out_variance(self) -> Floats:
        return 1 / np.diag(self.precision)

    def left_out_errors(self, values: Floats) -> Floats:
        """Each day's values (a row) less their prediction from the other days."""
        return self.left_out_variance[:, None] * (self.precision @ values)

    def error_covariance(self, among: Pairs, to_training: Pairs) -> Floats:
        """The covariance of the prediction errors on days outside the training set."""
        explained = self.kernel.covariance(to_training) @ self.whitener.T
        return self.kernel.covariance(among) + (among.apart == 0) - explained @ explained.T


def likely_kernels(pairs: Pairs, noise: Floats, groups: list[Floats]) -> list[Kernel]:
    """For each group of series (days by series), the grid's settings averaged by their likelihood.

    The mean is geometric. It moves smoothly with the data, where the single best setting would jump.
    """
    series = np.hstack(groups)
    starts = np.cumsum([0] + [group.shape[1] for group in groups[:-1]])
    log_likelihood = np.empty((len(_GRID), len(groups)))
    for row, setting in zip(log_likelihood, _GRID, strict=True):
        whitener = Kriging.on(Kernel(*setting), pairs, noise).whitener
        squares = np.add.reduceat(((whitener @ series) ** 2).sum(axis=0), starts)
        row[:] = np.log(np.diag(whitener)).sum() - len(series) / 2 * np.log(squares + np.finfo(float).tiny)
    weights = np.exp(LIKELIHOOD_POWER * (log_likelihood - log_likelihood.max(axis=0)))
    return [
        Kernel(*setting) for setting in np.exp((weights / weights.sum(axis=0)).T @ np.log(_GRID)).tolist()
    ]
