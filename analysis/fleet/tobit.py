"""The doubly censored Tobit model (Horowitz, Mauch and Sowell 2013, appendix B).

The fit works in Olsen's (1978) parameters, β/σ and 1/σ, in which the log-likelihood is concave: Newton's
method needs no starting guess and can only end at the maximum.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from analysis.errors import NoResult
from analysis.series import Bools, Floats

MAX_STEPS = 60
# Newton's decrement is about twice the log-likelihood still to be gained.
DECREMENT_TOLERANCE = 1e-9
LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True, eq=False)
class TobitFit:
    """Estimates in the units of y. `covariance` is that of the coefficients followed by σ."""

    coefficients: Floats
    sigma: float
    covariance: Floats
    log_likelihood: float

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def fit_tobit(
    x: Floats, y: Floats, low: float = -math.inf, high: float = math.inf, prior: Floats | None = None
) -> TobitFit:
    """Maximum likelihood for y = xβ + ε, where y is known only to be at most `low` or at least `high`.

    `prior` is the precision matrix of a normal prior on β/σ, centred on zero. Raises NoResult where the
    likelihood has no maximum.
    """
    rows, censored = _signed_rows(x, y, low, high)
    penalty = np.zeros((rows.shape[1],) * 2)
    if prior is not None:
        penalty[:-1, :-1] = prior
    exact = rows[~censored]
    likelihood = _Likelihood(exact.T @ exact + penalty, len(exact), rows[censored])
    try:
        theta, information, value = _maximise(likelihood)
        inverse = np.linalg.inv(information)
    except np.linalg.LinAlgError as error:
        raise _not_converged() from error
    sigma = float(1 / theta[-1])
    jacobian = sigma * np.eye(len(theta))
    jacobian[:, -1] = -(sigma**2) * np.append(theta[:-1], 1)
    return TobitFit(
        coefficients=theta[:-1] * sigma,
        sigma=sigma,
        covariance=jacobian @ inverse @ jacobian.T,
        log_likelihood=float(value + theta @ penalty @ theta / 2 - len(exact) * LOG_ROOT_2PI),
    )


def newey_west_covariance(fit: TobitFit, x: Floats, y: Floats, low: float, high: float) -> Floats:
    """The covariance of β and σ, robust to heteroscedasticity and autocorrelation, over τ^0.4 lags.

    Rows are consecutive times. A missing y keeps its place, so a lag always spans the same length of time.
    """
    present = np.isfinite(y)
    rows, censored = _signed_rows(x[present], y[present], low, high)
    z = rows @ np.append(fit.coefficients, 1) / fit.sigma
    slope = np.where(censored, _mills_ratio(z, log_ndtr(z)), -z)
    scores = np.zeros((len(y), rows.shape[1]))
    scores[present, :-1] = rows[:, :-1] * slope[:, None] / fit.sigma
    scores[present, -1] = -(slope * z + ~censored) / fit.sigma
    return fit.covariance @ bartlett_sum(scores, int(len(rows) ** 0.4)) @ fit.covariance


def bartlett_sum(scores: Floats, lags: int) -> Floats:
    """The variance of the sum of a time series of mean-zero rows, with Newey-West weights.

    Two rows δ apart share lags + 1 - δ windows of lags + 1 rows, so moving sums carry those weights.
    """
    running = np.pad(scores, ((lags + 1, lags), (0, 0))).cumsum(axis=0)
    moving = running[lags + 1 :] - running[: -lags - 1]
    return moving.T @ moving / (lags + 1)


def censored_mean(latent: Floats, sigma: Floats, high: Floats) -> Floats:
    """The mean of a normal variable that is held between 0 and `high`."""

    def excess_over_zero(mean: Floats) -> Floats:
        z = mean / sigma
        return mean * ndtr(z) + sigma * np.exp(-z * z / 2 - LOG_ROOT_2PI)

    return excess_over_zero(latent) - excess_over_zero(latent - high)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """Uncensored rows enter only through their cross products, so a step costs just the censored rows."""

    gram: Floats
    uncensored: int
    censored_rows: Floats

    def evaluate(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood up to a constant, its gradient, and minus its Hessian."""
        z = self.censored_rows @ theta
        log_cdf = log_ndtr(z)
        mills = _mills_ratio(z, log_cdf)
        pull = self.gram @ theta
        value = log_cdf.sum() - theta @ pull / 2 + self.uncensored * math.log(theta[-1])
        gradient = mills @ self.censored_rows - pull
        gradient[-1] += self.uncensored / theta[-1]
        weighted = self.censored_rows * np.sqrt(np.clip(mills * (mills + z), 0, 1))[:, None]
        information = self.gram + weighted.T @ weighted
        information[-1, -1] += self.uncensored / theta[-1] ** 2
        return float(value), gradient, information

    def least_squares(self) -> Floats:
        """The estimates that ignore censoring, as a start."""
        gram = self.gram + self.censored_rows.T @ self.censored_rows
        theta = np.append(np.linalg.solve(gram[:-1, :-1], -gram[:-1, -1]), 1)
        squares = theta @ gram @ theta
        if not self.uncensored or not squares > 0:
            raise _not_converged()
        return theta * math.sqrt((self.uncensored + len(self.censored_rows)) / squares)


def _maximise(likelihood: _Likelihood) -> tuple[Floats, Floats, float]:
    theta = likelihood.least_squares()
    value, gradient, information = likelihood.evaluate(theta)
    step = np.linalg.solve(information, gradient)
    for _ in range(MAX_STEPS):
        if 0 <= gradient @ step < DECREMENT_TOLERANCE * max(1, abs(value) / 1000):
            return theta, information, value
        trial = theta + step
        if trial[-1] > 0 and (outcome := likelihood.evaluate(trial))[0] >= value:
            theta, (value, gradient, information) = trial, outcome
            step = np.linalg.solve(information, gradient)
        else:
            step = step / 2
    raise _not_converged()


def _signed_rows(x: Floats, y: Floats, low: float, high: float) -> tuple[Floats, Bools]:
    """Rows r for which r·(β/σ, 1/σ) is the argument of the normal density, or of Φ where y is censored."""
    rows = np.column_stack([x, -np.clip(y, low, high)])
    below = y <= low
    rows *= np.where(below, -1.0, 1.0)[:, None]
    return rows, below | (y >= high)


def _mills_ratio(z: Floats, log_cdf: Floats) -> Floats:
    """φ(z)/Φ(z), through logarithms so that it holds far into the lower tail."""
    return np.exp(-z * z / 2 - LOG_ROOT_2PI - log_cdf)


def _not_converged() -> NoResult:
    return NoResult(
        "not_converged",
        "The model did not converge.",
        "It needs more hours in which the unit was neither off nor at full power.",
    )
