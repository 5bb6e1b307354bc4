"""Means of homes, and their two kinds of error: which homes were drawn, and which days."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import stdtrit

from analysis.series import Bools, Floats, Ints

MIN_SIMILAR_DAYS = 20
MAX_PERSISTENCE = 0.9


@dataclass(frozen=True)
class Estimate:
    """A figure with its standard error and 90% interval."""

    value: float
    se: float
    low: float
    high: float

    def times(self, factor: float) -> "Estimate":
        """The figure multiplied by a number that is zero or more."""
        return Estimate(*(float(factor * part) for part in (self.value, self.se, self.low, self.high)))


def estimate(value: float, variance: float, degrees: float) -> Estimate:
    se = float(np.sqrt(variance))
    half = float(stdtrit(max(degrees, 1), 0.95)) * se
    return Estimate(float(value), se, float(value) - half, float(value) + half)


def mean_present(values: Floats, axis: int = 0, where: Bools | bool = True) -> Floats:
    """The mean of the finite values; NaN, with no warning, where there are none."""
    present = np.isfinite(values) & where
    count = present.sum(axis=axis)
    return np.where(count > 0, np.where(present, values, 0).sum(axis=axis) / np.maximum(count, 1), np.nan)


def group_mean(values: Floats, members: Bools) -> tuple[Floats, Floats]:
    """Column means of homes by columns, and each home's part in their errors.

    The parts' squares sum to the variance of a mean. Adding a home's parts over columns before squaring
    gives the variance clustered by home. A mean of fewer than two homes is NaN.
    """
    present = np.isfinite(values) & members
    count = present.sum(axis=0)
    mean = np.where(count > 1, mean_present(values, where=present), np.nan)
    parts = np.where(present & (count > 1), values - mean, 0) / np.sqrt(np.maximum(count * (count - 1), 1))
    return mean, parts


def contrast(values: Floats, called: Bools, control: Bools) -> tuple[Floats, Floats]:
    """As `group_mean`, for the called homes less the control homes, if there are any."""
    mean, parts = group_mean(values, called)
    if not control.any():
        return mean, parts
    control_mean, control_parts = group_mean(values, control)
    return mean - control_mean, parts - control_parts


def similar_days(temp_c: Floats, target_c: float, usable: Bools) -> Ints:
    """The half of the usable days that is nearest in temperature; errors grow with the weather's load."""
    days = np.flatnonzero(usable)
    order = np.argsort(np.abs(temp_c[days] - target_c), kind="stable")
    return days[order[: max(MIN_SIMILAR_DAYS, len(days) // 2)]]


def shock_variance(errors: Floats, sampling_variance: Floats) -> float:
    """How much more a group's mean error varies between days than its homes' own noise explains."""
    return max(float(np.mean(errors**2 - sampling_variance)), 0.0) if len(errors) else 0.0


def day_correlation(errors: Floats) -> Floats:
    """Days by days: first-order autocorrelation fitted to rows of daily errors, NaN where unknown."""
    today, tomorrow = errors[:, :-1], errors[:, 1:]
    both = np.isfinite(today + tomorrow)
    spread = np.sum(today[both] ** 2 + tomorrow[both] ** 2) / 2
    persistence = np.clip(np.sum(today[both] * tomorrow[both]) / spread, 0, MAX_PERSISTENCE) if spread else 0
    return np.asarray(toeplitz(float(persistence) ** np.arange(errors.shape[1])))
