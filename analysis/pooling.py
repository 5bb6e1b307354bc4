"""Pooled sheds: what a facility's other events say about each one.

Mathieu, Callaway and Kiliccote (2011, section V-A) leave this as future work. True sheds are taken as normal
about a season mean, and each measured shed as normal about its true one. The spread of true sheds is averaged
over, not estimated once: with a dozen events a single estimate is often zero, and its intervals too narrow.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from analysis.results import Estimate
from analysis.series import Floats

MIN_EVENTS = 3
SPREADS_TRIED = 100
BISECTIONS = 30
SMALLEST_ERROR_KW = 1e-6


@dataclass(frozen=True)
class Pooled:
    """Each event's pooled shed in the order given, the season's mean, and the shed of a further event."""

    sheds_kw: tuple[Estimate, ...]
    mean_kw: Estimate
    next_event_kw: Estimate


def pool(shed_kw: Floats, error_sd_kw: Floats, mean_error_sd_kw: float = 0) -> Pooled | None:
    """Shrink each shed toward the season's mean according to its error; None under three events.

    `mean_error_sd_kw` is the baseline error of the season's plain mean. What it has beyond independent
    errors is common to all events, and pooling cannot remove it.
    """
    count = len(shed_kw)
    if count < MIN_EVENTS:
        return None
    error = np.maximum(error_sd_kw, SMALLEST_ERROR_KW) ** 2
    common = np.clip(mean_error_sd_kw**2 - error.sum() / count**2, 0, 0.9 * error.min())
    error = error - common

    # Equal steps in angle are equally likely under a half-Cauchy prior on the spread.
    scale_kw = np.sqrt(max(shed_kw.var(ddof=1), error.mean()))
    angles = (np.arange(SPREADS_TRIED) + 0.5) * np.pi / 2 / SPREADS_TRIED
    spread = (scale_kw * np.tan(angles))[:, None] ** 2

    precision = 1 / (error + spread)
    mean_variance = 1 / precision.sum(axis=1, keepdims=True)
    mean_kw = mean_variance * (precision * shed_kw).sum(axis=1, keepdims=True)
    log_likelihood = (np.log(precision) - precision * (shed_kw - mean_kw) ** 2).sum(axis=1) / 2
    log_likelihood += np.log(mean_variance[:, 0]) / 2
    weights = np.exp(log_likelihood - log_likelihood.max())

    pull = error * precision
    centres_kw = np.hstack([shed_kw + pull * (mean_kw - shed_kw), mean_kw, mean_kw])
    variances = np.hstack([pull * spread + pull**2 * mean_variance, mean_variance, mean_variance + spread])
    *sheds_kw, season_kw, next_kw = _mixtures(weights / weights.sum(), centres_kw, variances + common)
    return Pooled(tuple(sheds_kw), season_kw, next_kw)


def _mixtures(weights: Floats, centres: Floats, variances: Floats) -> list[Estimate]:
    """The mean, standard deviation and 90% interval of each column's mixture of normals."""
    mean = weights @ centres
    sd = np.sqrt(weights @ (variances + (centres - mean) ** 2))
    # By Chebyshev's inequality, both quantiles lie within five standard deviations.
    ends, step = np.stack([mean, mean]), 2.5 * sd
    for _ in range(BISECTIONS):
        below = weights @ ndtr((ends[:, None] - centres) / np.sqrt(variances))
        ends, step = ends + np.sign([[0.05], [0.95]] - below) * step, step / 2
    return [Estimate(*row) for row in np.column_stack([mean, sd, *ends]).tolist()]
