"""The distribution of a region's total load, by simulation (Horowitz, Mauch and Sowell 2013, equation 2).

A shock is a common factor times a loading, √ρ, plus the unit's own factor, so no N by N matrix is needed.
The same draws serve every hour of a day and every ρ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from analysis.series import Floats, Ints

# The total is simulated at these values of √ρ, in which its spread is close to linear.
LOADINGS = np.array([0, 0.05, 0.11, 0.18, 0.26, 0.35, 0.44, 0.54, 0.64, 0.75, 0.87, 1])
# Few enough units for their draws to stay in the processor's cache.
BLOCK_UNITS = 64


@dataclass(frozen=True, eq=False)
class Draws:
    """Stratified standard normal draws: one row for the region and one for each unit."""

    common: NDArray[np.float32]
    own: NDArray[np.float32]

    @classmethod
    def make(cls, units: int, draws: int, seed: int) -> "Draws":
        normal = ndtri((np.arange(draws) + 0.5) / draws).astype(np.float32)
        return cls(normal, np.random.default_rng(seed).permuted(np.tile(normal, (units, 1)), axis=1))

    def turned(self, steps: int) -> "Draws":
        """The same draws paired anew, so that a chance correlation between them does not last a season."""
        return Draws(np.roll(self.common, steps), self.own)


def simulate_totals(
    draws: Draws, units: Ints, latent_kw: Floats, sigma_kw: Floats, capacity_kw: Floats, counted: Floats
) -> Floats:
    """Draws of sums of censored loads, as loadings by hours by sums by draws.

    `latent_kw` is hours by units. `counted` is hours by sums by units, and weighs each unit in each sum.
    """
    totals_kw = np.zeros((len(LOADINGS), *counted.shape[:2], len(draws.common)))
    for first in range(0, len(units), BLOCK_UNITS):
        block = slice(first, first + BLOCK_UNITS)
        own = draws.own[units[block]]
        sigma, capacity = (kw[block, None].astype(np.float32) for kw in (sigma_kw, capacity_kw))
        latent, weights = latent_kw[:, block, None].astype(np.float32), counted[..., block].astype(np.float32)
        zero, ceiling, load = np.zeros_like(own), np.zeros_like(own) + capacity, np.empty_like(own)
        for totals, loading in zip(totals_kw, LOADINGS.tolist(), strict=True):
            shocks = sigma * (loading * draws.common + (1 - loading**2) ** 0.5 * own)
            for hour, total in enumerate(totals):
                np.add(shocks, latent[hour], out=load)
                np.maximum(load, zero, out=load)
                np.minimum(load, ceiling, out=load)
                total += weights[hour] @ load
    return totals_kw


def normal_scores(totals_kw: Floats, actual_kw: Floats, tie_breaks: Floats) -> Floats:
    """Where each hour's actual load falls among its draws, as a standard normal value: hours by loadings.

    A fleet that is all off, or all at capacity, ties with many draws. It takes the place among them that
    `tie_breaks` gives, from 0 to 1, which keeps the scores normal when the model is right.
    """
    actual = actual_kw[:, None]
    below = (totals_kw < actual * (1 - 1e-5)).sum(axis=-1)
    through = (totals_kw <= actual * (1 + 1e-5)).sum(axis=-1)
    rank = below + tie_breaks * (through - below)
    return ndtri((rank + 0.5) / (totals_kw.shape[-1] + 1)).T


def at_loading(values: Floats, loading: float | Floats) -> Floats:
    """Linear interpolation along a first axis that follows LOADINGS."""
    weights = np.array([np.interp(loading, LOADINGS, one) for one in np.eye(len(LOADINGS))])
    return np.tensordot(weights, values, (0, 0))
