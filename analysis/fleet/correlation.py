"""ρ, from how often past totals fell inside their intervals (Horowitz, Mauch and Sowell 2013, appendix C).

Everything here takes normal scores: for each past hour (rows) and each simulated loading (columns), the
place of the actual total in its forecast distribution.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from analysis.fleet.simulation import at_loading
from analysis.fleet.tobit import bartlett_sum
from analysis.series import Floats

COVERAGES = np.array([0.5, 0.9, 0.95])
HALF_WIDTHS = ndtri(0.5 + COVERAGES / 2)
# Real errors have heavy tails, so the inner interval may narrow. Few hours test the outer two: they may not.
LEAST_WIDENING = np.array([0.5, 1, 1])
CHI_SQUARE_95 = 3.8415
SEARCHED_LOADINGS = np.linspace(0, 1, 251)
# With sharp edges the objective is jagged in ρ, and a chance dip in it makes the interval too short.
EDGE_WIDTH = 0.4
# Forecast errors of one day hang together, so the moments are autocorrelated over about a day.
LAG_HOURS = 24
MIN_HOURS = 72
# The mean of the paper's three regions, used until there are hours to estimate from.
TYPICAL_RHO = 0.3


@dataclass(frozen=True)
class Correlation:
    """The correlation between the shocks of two units in a region, with its 95% confidence interval."""

    rho: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Calibration:
    """The loading to simulate with, and the factor by which each of the three intervals must widen."""

    loading: float
    widening: Floats

    def normal_levels(self, levels: Floats) -> Floats:
        """The standard normal values at which to read the simulated distribution for these probabilities."""
        z = ndtri(levels)
        widened = np.maximum.accumulate(HALF_WIDTHS * self.widening) / HALF_WIDTHS
        return np.sort(z * np.interp(np.abs(z), HALF_WIDTHS, widened))


def estimate_correlation(scores: Floats) -> Correlation | None:
    """Two-step GMM on the coverage of three intervals; its interval inverts the distance-metric test."""
    hours = len(scores)
    if hours < MIN_HOURS:
        return None
    inside = _inside(at_loading(scores.T, SEARCHED_LOADINGS))
    gaps = inside.mean(axis=-1).T - _inside(ndtri((np.arange(5000) + 0.5) / 5000)).mean(axis=-1)
    first_step = int(np.argmin((gaps**2).sum(axis=1)))
    weight = np.linalg.inv(_moment_covariance(inside[:, first_step].T))
    objective = hours * ((gaps @ weight) * gaps).sum(axis=1)
    accepted = SEARCHED_LOADINGS[objective - objective.min() <= CHI_SQUARE_95]
    best = SEARCHED_LOADINGS[np.argmin(objective)]
    return Correlation(*(round(float(loading**2), 6) for loading in (best, accepted[0], accepted[-1])))


def calibrate(scores: Floats, units: int) -> Calibration:
    """ρ from past hours, and the widening with which each interval would have covered its share of them."""
    if len(scores) < MIN_HOURS:
        return Calibration(TYPICAL_RHO**0.5, np.ones(len(COVERAGES)))
    correlation = estimate_correlation(scores) if units > 1 else None
    loading = correlation.rho**0.5 if correlation else 1.0
    needed = np.quantile(np.abs(at_loading(scores.T, loading)), COVERAGES, method="higher")
    return Calibration(loading, np.maximum(needed / HALF_WIDTHS, LEAST_WIDENING))


def _inside(scores: Floats) -> Floats:
    """Along a new first axis, whether scores are inside each interval, with the edges softened."""
    distances = np.abs(scores)
    return np.array([np.clip(0.5 + (width - distances) / EDGE_WIDTH, 0, 1) for width in HALF_WIDTHS])


def _moment_covariance(inside: Floats) -> Floats:
    """Newey-West, but in no direction below that of independent hours: a few calm days prove little."""
    independent = np.minimum.outer(COVERAGES, COVERAGES) - np.outer(COVERAGES, COVERAGES)
    excess = bartlett_sum(inside - inside.mean(axis=0), LAG_HOURS) / len(inside) - independent
    values, vectors = np.linalg.eigh(excess)
    return independent + (vectors * values.clip(0)) @ vectors.T
