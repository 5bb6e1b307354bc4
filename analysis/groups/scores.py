"""Bias and goodness of fit of an estimated reduction (Bode et al., Table 2), and the sample they call for."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.groups.statistics import mean_present
from analysis.series import Floats

Source = Literal["single", "summed", "homes", "feeder"]
Z_90 = 1.6449


@dataclass(frozen=True)
class Band:
    """The median over random samples with the 5th and 95th percentiles; all one for a single sample."""

    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Score:
    """Errors as shares of the true reduction. `events` is how many proxy events had an estimate."""

    approach: int
    source: Source
    homes: int
    events: int
    mpe: Band
    mape: Band
    cv_rmse: Band


@dataclass(frozen=True)
class Noise:
    """A home's standard deviation in one event under a control-group approach, and the true reduction."""

    approach: int
    source: Source
    home_sd_kw: float
    reduction_kw: float

    def controls_needed(self, precision: float, called: int | None = None) -> int | None:
        """Control homes that measure one event to ± this share of its reduction, 9 times in 10.

        Without `called` the two groups are equal. None when no control group can make up for so few called.
        """
        homes = (Z_90 * self.home_sd_kw / (precision * self.reduction_kw)) ** 2
        if called is None:
            return max(math.ceil(2 * homes), 2)
        return max(math.ceil(homes / (1 - homes / called)), 2) if homes < called else None


def score(approach: int, source: Source, homes: int, estimate_kw: Floats, true_kw: Floats) -> Score | None:
    """Arrays are samples by events. None when no event has both an estimate and a true reduction."""
    estimate_kw, true_kw = np.broadcast_arrays(np.atleast_2d(estimate_kw), np.atleast_2d(true_kw))
    known = np.isfinite(estimate_kw) & (true_kw > 0)
    if not known.any():
        return None
    true_kw = np.where(known, true_kw, np.nan)
    error_kw, mean_kw = estimate_kw - true_kw, mean_present(true_kw, axis=1)
    mpe, mape, cv_rmse = (
        Band(*map(float, np.nanpercentile(by_sample, [5, 50, 95])))
        for by_sample in (
            mean_present(error_kw, axis=1) / mean_kw,
            mean_present(np.abs(error_kw / true_kw), axis=1),
            np.sqrt(mean_present(error_kw**2, axis=1)) / mean_kw,
        )
    )
    return Score(approach, source, homes, int(known.any(axis=0).sum()), mpe, mape, cv_rmse)
