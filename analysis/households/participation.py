"""An opt-in program scaled to its eligible population (Woo and Herter 2006, 4.2)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import InputError, NoResult, Notice
from analysis.groups.statistics import Estimate, estimate
from analysis.households.heckman import HeckmanFit, heckman
from analysis.households.least_squares import identifiable
from analysis.series import Bools, Floats

MIN_EACH = 10
MAX_CATEGORIES = 20


@dataclass(frozen=True, eq=False)
class Participation:
    """`participant_kw` and `everyone_kw` are per home. The totals are for all `eligible` customers.

    `opt_in_total_kw` keeps today's rate of joining; `mandatory_total_kw` has everyone take part.
    """

    fit: HeckmanFit
    customers: int
    measured: int
    eligible: int
    rate: Estimate
    participant_kw: Estimate
    everyone_kw: Estimate
    opt_in_total_kw: Estimate
    mandatory_total_kw: Estimate
    notices: tuple[Notice, ...]


def scale_to_population(
    joined: Bools,
    reduction_kw: Floats,
    traits: Mapping[str, Sequence[str]],
    joining_only: Collection[str] = (),
    eligible: int | None = None,
    shock_se_kw: float = 0,
) -> Participation:
    """Rows are the eligible customers or a random sample of them; `reduction_kw` is NaN where unmeasured.

    Traits in `joining_only` explain who joins but not how much they save. `shock_se_kw` is the error that
    all the measured reductions share.
    """
    complete = np.all([[bool(cell.strip()) for cell in cells] for cells in traits.values()], axis=0)
    if not traits:
        raise InputError("The customers have no traits. Add columns such as floor area or an offer sent.")
    eligible = eligible or len(joined)
    left_out = len(joined) - int(complete.sum())
    joined, reduction_kw = joined[complete], reduction_kw[complete]
    seen = joined & np.isfinite(reduction_kw)
    if min(seen.sum(), (~joined).sum()) < MIN_EACH:
        raise NoResult(
            "too_few_customers",
            f"{seen.sum()} customers joined and were measured, and {(~joined).sum()} did not join.",
            f"List at least {MIN_EACH} of each, with every trait, under the names that their homes have.",
        )
    columns = {name: _columns(name, np.array(cells)[complete]) for name, cells in traits.items()}
    selection_names, z = _design(columns, (), np.ones(len(joined), dtype=bool))
    outcome_names, x = _design(columns, joining_only, seen)
    fit = heckman(joined, z, reduction_kw, x, (selection_names, outcome_names))

    degrees = int(seen.sum()) - len(fit.outcome.values)
    rate = estimate(joined.mean(), joined.var() / len(joined), len(joined) - 1)
    own_kw = reduction_kw[seen]
    participant = estimate(own_kw.mean(), own_kw.var(ddof=1) / len(own_kw) + shock_se_kw**2, degrees)
    typical = np.append(x.mean(axis=0), 0)
    variance = typical @ fit.outcome.covariance @ typical + shock_se_kw**2
    everyone = estimate(typical @ fit.outcome.values, variance, degrees)
    # A list of every eligible customer gives the rate exactly.
    rate_variance = rate.se**2 * max(1 - len(joined) / eligible, 0)
    opt_in_variance = (rate.value * participant.se) ** 2 + participant.value**2 * rate_variance
    return Participation(
        fit=fit,
        customers=len(joined),
        measured=int(seen.sum()),
        eligible=eligible,
        rate=rate,
        participant_kw=participant,
        everyone_kw=everyone,
        opt_in_total_kw=estimate(
            eligible * rate.value * participant.value, eligible**2 * opt_in_variance, degrees
        ),
        mandatory_total_kw=estimate(eligible * everyone.value, eligible**2 * variance, degrees),
        notices=_notices(left_out, len(selection_names) > len(outcome_names), fit.rho),
    )


def _columns(name: str, cells: np.ndarray) -> dict[str, Floats]:
    """A trait as a number, or as a dummy for each of its values but the commonest."""
    text = pd.Series(cells).str.strip()
    numbers = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float)
    if np.isfinite(numbers).all():
        return {name: numbers}
    if np.isfinite(numbers).mean() > 0.5:
        odd = text[~np.isfinite(numbers)].iloc[0]
        raise InputError(f"The trait {name} holds numbers and also {odd!r}. Give a number or leave it empty.")
    text = text.str.casefold()
    values = text.value_counts().index
    if len(values) > MAX_CATEGORIES:
        raise InputError(
            f"The trait {name} has {len(values)} different values. Merge them into at most {MAX_CATEGORIES}, "
            "or remove the column."
        )
    return {f"{name}: {value}": (text == value).to_numpy(dtype=float) for value in values[1:]}


def _design(
    traits: Mapping[str, dict[str, Floats]], without: Collection[str], rows: Bools
) -> tuple[list[str], Floats]:
    columns = {"constant": np.ones(len(rows))}
    for trait, own in traits.items():
        columns |= {} if trait in without else own
    design = np.column_stack(list(columns.values()))
    kept = identifiable(design[rows])
    return [name for name, keep in zip(columns, kept, strict=True) if keep], design[:, kept]


def _notices(left_out: int, excludes: bool, rho: float) -> tuple[Notice, ...]:
    notices = []
    if left_out:
        message = f"Customers left out for lack of a trait: {left_out}."
        notices.append(Notice("incomplete_traits", message, {"customers": left_out}))
    if not excludes:
        message = (
            "No trait affects only joining, so the correction rests on the shape of the normal curve alone. "
            "Treat the figure for everyone with caution."
        )
        notices.append(Notice("no_exclusion", message))
    if abs(rho) > 1:
        message = "The estimated correlation ρ is beyond ±1, a sign that the correction is poorly determined."
        notices.append(Notice("rho_out_of_range", message, {"rho": rho}))
    return tuple(notices)
