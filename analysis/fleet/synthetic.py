"""Simulated air conditioners that follow equation 1 exactly, so that the truth is known."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.fleet.model import Conditions, design_matrix
from analysis.series import Floats, Ints


@dataclass(frozen=True, eq=False)
class SyntheticFleet:
    """Each array has a row for a unit. `coefficients` are 24 intercepts, 24 slopes, T² and lagged T."""

    load_kw: Floats
    capacity_kw: Floats
    sigma_kw: Floats
    coefficients: Floats


def simulate_fleet(
    hour: Ints, temp_c: Floats, units: int, rho: float, seed: int, persistence: float = 0.0
) -> SyntheticFleet:
    """Hourly load whose shocks have correlation `rho` between units and `persistence` between hours."""
    rng = np.random.default_rng(seed)
    capacity_kw = rng.uniform(1.6, 4.0, units)
    evening = np.cos((np.arange(24) - rng.normal(17, 1.5, (units, 1))) * np.pi / 12)
    per_kw = np.column_stack(
        [
            rng.normal(-0.15, 0.08, (units, 1)) + 0.1 * evening,
            rng.uniform(0.012, 0.024, (units, 1)) * (1 + 0.2 * evening),
            rng.uniform(0, 0.0002, units),
            rng.uniform(0.004, 0.01, units),
        ]
    )
    coefficients = per_kw * capacity_kw[:, None]
    sigma_kw = capacity_kw * rng.uniform(0.15, 0.28, units)
    factors = _autoregressive(rng, units + 1, len(hour), persistence)
    shocks = math.sqrt(rho) * factors[0] + math.sqrt(1 - rho) * factors[1:]
    latent_kw = coefficients @ design_matrix(Conditions.of(hour, temp_c), np.arange(24)).T
    load_kw = np.clip(latent_kw + sigma_kw[:, None] * shocks, 0, capacity_kw[:, None])
    return SyntheticFleet(load_kw, capacity_kw, sigma_kw, coefficients)


def simulate_summer(hour: Ints, seed: int) -> Floats:
    """Hourly °C like a mid-Atlantic summer's: a daily cycle on spells that last a few days."""
    spells = _autoregressive(np.random.default_rng(seed), 1, len(hour), 0.985)[0]
    return 24.5 + 3 * spells + 5 * np.cos((hour - 15) * np.pi / 12)


def _autoregressive(rng: np.random.Generator, rows: int, hours: int, persistence: float) -> Floats:
    """Independent rows of standard normal AR(1) noise."""
    noise = rng.standard_normal((hours, rows))
    for t in range(1, hours):
        noise[t] = persistence * noise[t - 1] + math.sqrt(1 - persistence**2) * noise[t]
    return noise.T
