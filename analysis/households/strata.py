"""From customers to strata to the system (Woo and Herter 2006, equation 4 and the text after it)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.groups.statistics import group_mean
from analysis.series import Floats, Ints

EVERYONE = "All homes"
UNKNOWN = "No stratum"


@dataclass(frozen=True, eq=False)
class Strata:
    """`member` is each customer's position in `names`; `population_share` sums to one."""

    names: tuple[str, ...]
    member: Ints
    population_share: Floats

    @property
    def sample_share(self) -> Floats:
        return np.bincount(self.member) / len(self.member)

    @property
    def weight(self) -> Floats:
        """Population share over sample share. The paper's text has this ratio upside down."""
        return self.population_share / self.sample_share

    def by_stratum(self, values: Floats) -> tuple[Floats, Floats, Ints]:
        """Means of customers by figures, their variances and their counts, as strata by figures.

        A stratum of one customer borrows the variance of all customers.
        """
        everyone = np.sum(group_mean(values, np.ones((1, 1), dtype=bool))[1] ** 2, axis=0)
        pooled = everyone * np.isfinite(values).sum(axis=0)
        means, variances, counts = [], [], []
        for index in range(len(self.names)):
            own = values[self.member == index]
            count = np.isfinite(own).sum(axis=0)
            mean = np.nansum(own, axis=0) / np.maximum(count, 1)
            spread = np.nansum((own - mean) ** 2, axis=0) / np.maximum(count * (count - 1), 1)
            means.append(np.where(count > 0, mean, np.nan))
            variances.append(np.where(count > 1, spread, pooled))
            counts.append(count)
        return np.array(means), np.array(variances), np.array(counts)

    def mean(self, values: Floats) -> tuple[Floats, Floats]:
        """The system's mean of each figure and its variance, over the strata that have the figure."""
        means, variances, counts = self.by_stratum(values)
        share = self.population_share[:, None] * (counts > 0)
        share = share / np.where((counts.sum(axis=0) > 1) & share.any(axis=0), share.sum(axis=0), np.nan)
        return np.sum(share * np.nan_to_num(means), axis=0), np.sum(share**2 * variances, axis=0)


def stratum_labels(labels: Sequence[str]) -> list[str]:
    return [label or (UNKNOWN if any(labels) else EVERYONE) for label in labels]


def stratify(labels: Sequence[str], population: Mapping[str, float] | None = None) -> Strata:
    """`population` holds counts or shares. Without it the sample stands for the population as it is."""
    unique, member = np.unique(stratum_labels(labels), return_inverse=True)
    names = tuple(str(name) for name in unique)
    if not population:
        return Strata(names, member, np.bincount(member) / len(member))
    if missing := sorted(set(names) - set(population)):
        raise InputError(
            f"The population has no figure for {', '.join(missing)}. Give one for every stratum."
        )
    if unseen := sorted(name for name, size in population.items() if size and name not in names):
        raise InputError(f"No called home is in {', '.join(unseen)}. Merge it with another stratum.")
    sizes = np.array([population[name] for name in names], dtype=float)
    if not (np.isfinite(sizes).all() and sizes.min() >= 0 and sizes.sum() > 0):
        raise InputError("Population figures must be zero or more, and at least one must be above zero.")
    return Strata(names, member, sizes / sizes.sum())
