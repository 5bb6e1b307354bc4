"""One design, thousands of customers: least squares for each, with each customer's own gaps."""

from dataclasses import dataclass

import numpy as np

from analysis.series import Bools, Floats

RIDGE = 1e-9
MIN_NEW_SHARE = 1e-3
# Gaps may raise the variance of a customer's figure this many times before it counts as unknown.
MAX_INFLATION = 20.0
# From this many customers on, it pays to multiply out the pairs of terms once for all of them.
FEW_CUSTOMERS = 20


@dataclass(frozen=True, eq=False)
class Fits:
    """Coefficients as customers by terms. `inverse` holds each customer's (X'X)⁻¹."""

    design: Floats
    rows: Bools
    coefficients: Floats
    inverse: Floats
    complete_inverse: Floats

    def leverage(self, combinations: Floats) -> Floats:
        """Customers by combinations: c'(X'X)⁻¹c."""
        if len(self.inverse) < FEW_CUSTOMERS:
            return np.asarray(np.sum(combinations @ self.inverse * combinations, axis=2))
        return self.inverse.reshape(len(self.inverse), -1) @ _outer(combinations).T

    def values(self, combinations: Floats) -> Floats:
        """Customers by combinations of coefficients; NaN where a customer's readings cannot give one."""
        complete = np.sum(combinations @ self.complete_inverse * combinations, axis=1)
        known = self.leverage(combinations) <= MAX_INFLATION * complete + RIDGE
        return np.where(known, self.coefficients @ combinations.T, np.nan)

    def day_weights(self, combinations: Floats) -> Floats:
        """Combinations by rows: how each row's load enters the figure of a customer with no gaps."""
        return combinations @ self.complete_inverse @ np.where(self.rows[:, None], self.design, 0).T


def fit_customers(design: Floats, load_kw: Floats, rows: Bools) -> Fits:
    """Regress each customer (a row of `load_kw`) on the chosen rows of the design, skipping NaN."""
    x, y = design[rows], load_kw[:, rows]
    present = np.isfinite(y)
    terms = x.shape[1]
    # The ridge only keeps a customer who lacks some term solvable; `values` then finds what is unknown.
    ridge = RIDGE * np.diag(np.maximum((x**2).mean(axis=0), RIDGE))
    complete = np.linalg.inv(x.T @ x + ridge)
    inverse = np.tile(complete, (len(y), 1, 1))
    gappy = ~present.all(axis=1)
    if gappy.sum() < FEW_CUSTOMERS:
        grams = (x.T * present[gappy][:, None]) @ x
    else:
        grams = (present[gappy] @ _outer(x)).reshape(-1, terms, terms)
    inverse[gappy] = np.linalg.inv(grams + ridge)
    coefficients = np.einsum("ijk,ik->ij", inverse, np.where(present, y, 0) @ x)
    return Fits(design, rows, coefficients, inverse, complete)


def identifiable(design: Floats) -> Bools:
    """The columns that add something to those before them, so that earlier terms take precedence."""
    basis = np.zeros(design.shape)
    keep = np.zeros(design.shape[1], dtype=bool)
    for index, column in enumerate(design.T):
        new = column - basis @ (basis.T @ column)
        size = np.linalg.norm(new)
        if size > max(MIN_NEW_SHARE * float(np.linalg.norm(column)), RIDGE):
            basis[:, index], keep[index] = new / size, True
    return keep


def _outer(rows: Floats) -> Floats:
    return (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), rows.shape[1] ** 2)
