"""From errors on left-out days to the uncertainty of one day's estimate."""

from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from analysis.baselines.interface import Spread
from analysis.series import Bools, Floats
from analysis.timeline import known_mean, ratio

COVERAGE = 0.9
MIN_ERRORS = 3


def half_width(sd: Floats, dof: Floats) -> Floats:
    """Half the width of the 90% Student t interval."""
    return np.array([_t_multiple(one) for one in dof.tolist()]) * sd


@lru_cache(maxsize=1024)
def _t_multiple(dof: float) -> float:
    return float(stdtrit(dof, (1 + COVERAGE) / 2))


def sample_spread(preferred: Bools, at_least: int) -> Spread:
    """The sample standard deviation over the preferred days, or over all where those are too few."""

    def spread(errors: Floats) -> tuple[Floats, Floats]:
        sd, dof = _sample_sd(errors[preferred])
        if (short := ~(dof + 1 >= at_least)).any():
            sd[short], dof[short] = _sample_sd(errors[:, short])
        return sd, dof

    return spread


def _sample_sd(errors: Floats) -> tuple[Floats, Floats]:
    known = np.isfinite(errors)
    count = known.sum(axis=0)
    dof = np.where(count >= MIN_ERRORS, count - 1, np.nan)
    mean = np.where(known, errors, 0).sum(axis=0) / (dof + 1)
    return np.sqrt((np.where(known, errors - mean, 0) ** 2).sum(axis=0) / dof), dof


def weighted_spread(weights: Floats, scale: float = 1) -> Spread:
    """The weighted root mean square, bias included, with Kish's effective number of days."""

    def spread(errors: Floats) -> tuple[Floats, Floats]:
        known = np.isfinite(errors)
        total = np.where(known.sum(axis=0) >= MIN_ERRORS, weights @ known, np.nan)
        mean_square = ratio(weights @ np.where(known, errors, 0) ** 2, total)
        return scale * np.sqrt(mean_square), ratio(total**2, weights**2 @ known)

    return spread


def trend_spread(driver: Floats, on_the_day: float, scale: float = 1) -> Spread:
    """The root mean square error to expect where errors follow a line in `driver`.

    It joins the scatter about the line, the line's own uncertainty and the bias that it predicts for the day.
    """

    def spread(errors: Floats) -> tuple[Floats, Floats]:
        x = np.where(np.isfinite(errors), driver[:, None], np.nan)
        y = np.where(np.isfinite(x), errors, np.nan)
        count = np.isfinite(x).sum(axis=0)
        dof = np.where(count > MIN_ERRORS, count - 2, np.nan)
        x_mean, y_mean = known_mean(x, axis=0), known_mean(y, axis=0)
        x, y, reach = x - x_mean, y - y_mean, on_the_day - x_mean
        x_squares = np.nansum(x**2, axis=0)
        slope = ratio(np.nansum(x * y, axis=0), x_squares)
        scatter = np.nansum((y - slope * x) ** 2, axis=0) / dof
        leverage = 1 / (dof + 2) + ratio(reach**2, x_squares)
        return scale * np.sqrt(scatter * (1 + leverage) + (y_mean + slope * reach) ** 2), dof

    return spread
