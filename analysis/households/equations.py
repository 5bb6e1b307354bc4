"""One equation fitted for every customer, and the average of a figure drawn from it, with its error."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.groups.impact import MIN_USEFUL_CONTROLS
from analysis.groups.panel import Panel
from analysis.groups.statistics import (
    Estimate,
    day_correlation,
    estimate,
    group_mean,
    mean_present,
    shock_variance,
)
from analysis.households.least_squares import fit_customers
from analysis.households.strata import Strata
from analysis.series import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Equation:
    """The design shared by some customers. `figures` combine its coefficients; NaN marks an unknown one."""

    customers: Ints
    design: Floats
    rows: Bools
    figures: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """`figures` is customers by figures, `residual_kw` customers by days and `error_kw` its mean by day.

    `shock` is figures by days: how far a shock of one standard deviation to all homes moves each mean.
    """

    figures: Floats
    residual_kw: Floats
    error_kw: Floats
    shock: Floats


def solve(load_kw: Floats, equations: Iterable[Equation], strata: Strata, reference_days: Ints) -> Solution:
    """Fit customers by days of load. The size of a day's shock is judged on `reference_days`."""
    weight = strata.weight[strata.member]
    residual_kw, scaled_kw = np.full((2, *load_kw.shape), np.nan)
    found, exposure, total = [], np.zeros((1, 1)), np.zeros((1, 1))
    for equation in equations:
        own = equation.customers
        design = np.nan_to_num(equation.design)
        fits = fit_customers(design, load_kw[own], equation.rows)
        known, figures = np.isfinite(equation.figures.sum(axis=1)), np.nan_to_num(equation.figures)
        found.append((own, np.where(known, fits.values(figures), np.nan)))
        exposure = exposure + weight[own].sum() * fits.day_weights(figures * known[:, None])
        total = total + weight[own].sum() * known[:, None]
        usable = np.isfinite(equation.design).all(axis=1)
        residual_kw[own] = np.where(usable, load_kw[own] - fits.values(design), np.nan)
        free = 1 - np.sum(design @ fits.complete_inverse * design, axis=1)
        scaled_kw[own] = residual_kw[own] / np.sqrt(np.where(equation.rows & (free > 0.1), free, np.nan))
    values = np.full((len(load_kw), len(exposure)), np.nan)
    for own, part in found:
        values[own] = part
    error_kw, parts = group_mean(scaled_kw, np.ones((1, 1), dtype=bool))
    days = reference_days[np.isfinite(error_kw[reference_days])]
    shock_sd = np.sqrt(shock_variance(error_kw[days], np.sum(parts[:, days] ** 2, axis=0)))
    return Solution(values, residual_kw, error_kw, shock_sd * exposure / np.where(total > 0, total, 1))


@dataclass(frozen=True, eq=False)
class Averager:
    """Averages customers' figures over strata, adding the error from shocks that all of them share."""

    strata: Strata
    correlation: Floats
    degrees: int

    def __call__(self, values: Floats, shock: Floats) -> Estimate | None:
        mean, variance = self.strata.mean(values[:, None])
        return self.with_shock(mean[0], variance[0], shock, int(np.isfinite(values).sum()))

    def with_shock(self, mean: float, variance: float, shock: Floats, customers: int) -> Estimate | None:
        if not np.isfinite(mean):
            return None
        degrees = min(self.degrees, customers - 1)
        return estimate(mean, variance + float(shock @ self.correlation @ shock), degrees)


def averager(strata: Strata, solutions: Sequence[Solution], reference_days: Ints) -> Averager:
    correlation = day_correlation(np.array([solution.error_kw for solution in solutions]))
    return Averager(strata, correlation, len(reference_days) - 1)


def usable_controls(panel: Panel, control: Bools, customers: Bools) -> Bools:
    """The control homes, or none of them unless every station with customers has enough."""
    count = np.bincount(panel.station[control], minlength=len(panel.temp_c))
    return control & bool((count[panel.station[customers]] >= MIN_USEFUL_CONTROLS).all())


def control_load(panel: Panel, load_kw: Floats, control: Bools) -> Floats:
    """Stations by days: the control homes' mean, which a gap in a large home does not pull down."""
    mean_kw = np.zeros((len(panel.temp_c), load_kw.shape[1]))
    for station in np.unique(panel.station[control]):
        own_kw = load_kw[control & (panel.station == station)]
        level_kw = mean_present(own_kw, axis=1)
        mean_kw[station] = mean_present(own_kw - level_kw[:, None]) + mean_present(level_kw)
    return mean_kw
