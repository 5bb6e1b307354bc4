"""Heckman's (1979) two-step correction for self-selection."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from analysis.errors import NoResult
from analysis.series import Bools, Floats


@dataclass(frozen=True, eq=False)
class Coefficients:
    names: tuple[str, ...]
    values: Floats
    covariance: Floats

    @property
    def se(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))


@dataclass(frozen=True, eq=False)
class HeckmanFit:
    """The outcome's last term is the inverse Mills ratio. `rho` is the correlation of the two errors."""

    selection: Coefficients
    outcome: Coefficients
    sigma: float
    rho: float


def inverse_mills(index: Floats) -> Floats:
    return np.asarray(np.exp(-(index**2 + np.log(2 * np.pi)) / 2 - log_ndtr(index)))


def probit(joined: Bools, design: Floats, names: Sequence[str]) -> Coefficients:
    from statsmodels.discrete.discrete_model import Probit
    from statsmodels.tools.sm_exceptions import ModelWarning

    # Columns of very different size, such as income beside a dummy, spoil Newton's stopping rule.
    scale = np.abs(design).max(axis=0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", ModelWarning)
            fit = Probit(joined.astype(float), design / scale).fit(disp=False)
    except (ModelWarning, np.linalg.LinAlgError) as error:
        raise NoResult(
            "no_participation_model",
            "The participation model has no solution: some trait tells exactly who joined.",
            "Remove that trait, or merge its rare values.",
        ) from error
    return Coefficients(tuple(names), fit.params / scale, fit.cov_params() / np.outer(scale, scale))


def heckman(
    joined: Bools,
    selection_design: Floats,
    outcome: Floats,
    outcome_design: Floats,
    names: tuple[Sequence[str], Sequence[str]],
) -> HeckmanFit:
    """Rows are everyone eligible. The second step uses those who joined and whose outcome is known.

    Its covariance allows for the unequal variance that selection causes and for the probit's own error.
    """
    selection = probit(joined, selection_design, names[0])
    seen = joined & np.isfinite(outcome)
    z = selection_design[seen]
    index = z @ selection.values
    mills = inverse_mills(index)
    x = np.column_stack([outcome_design[seen], mills])
    if len(x) <= x.shape[1] or np.linalg.matrix_rank(x / np.linalg.norm(x, axis=0), tol=1e-7) < x.shape[1]:
        raise NoResult(
            "not_identified",
            "The traits cannot tell who joins apart from who saves.",
            "Add a trait that affects only joining, such as whether the customer was sent an offer.",
        )
    solver = np.linalg.pinv(x)
    values = solver @ outcome[seen]
    shrinkage = mills * (mills + index)
    variance = np.mean((outcome[seen] - x @ values) ** 2) + values[-1] ** 2 * shrinkage.mean()
    through_probit = values[-1] * (solver * shrinkage) @ z
    covariance = (solver * np.maximum(variance - values[-1] ** 2 * shrinkage, 0)) @ solver.T
    covariance += through_probit @ selection.covariance @ through_probit.T
    sigma = float(np.sqrt(variance))
    coefficients = Coefficients((*names[1], "inverse Mills ratio"), values, covariance)
    return HeckmanFit(selection, coefficients, sigma, float(values[-1] / sigma) if sigma else 0.0)
