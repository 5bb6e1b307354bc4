"""Steps and drifts in a daily series, told apart from weather and from slow, aimless wandering.

The series is regressed on its covariates plus one ramp for each shift; a step is a ramp one day long. The
errors are white noise plus a first-order autoregression. The cosine transform makes such errors nearly
independent (Whittle 1953), so every fit is weighted least squares and every date is tried at once.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct, idct

from analysis.series import Floats

# Standard errors in half of a 90% interval.
NORMAL_90 = 1.645
MIN_DAYS = 30
MIN_DAYS_EITHER_SIDE = 8
MIN_DRIFT_DAYS = 20
MAX_SHIFTS = 8
MAX_DRIFT_ENDS = 120
# Twice the gain in log likelihood that a shift must bring; set on simulated steady buildings.
MIN_EVIDENCE = 17.0
# A drift has one more free date than a step, so it must fit better by this much.
DRIFT_HANDICAP = 4.0
OUTLIER_SDS = 2.5
# Dates and noise are chosen from the same data, so plain standard errors are too small; set by simulation.
SELECTION_WIDENING = 1.4
# The share of a step that must show between the days just before it and those just after.
VISIBLE_SHARE = 0.4
_PERSISTENCES = (0.4, 0.7, 0.85)
_WANDERING_SHARES = (0.3, 0.65, 0.95)


@dataclass(frozen=True)
class Shift:
    """The level is the old one up to position `last_old` and the new one from `first_new`."""

    last_old: int
    first_new: int
    size: float
    size_se: float

    @property
    def is_step(self) -> bool:
        return self.first_new == self.last_old + 1


_Ramp = tuple[int, int]


def find_shifts(values: Floats, covariates: Floats, resolution: float) -> list[Shift]:
    """The shifts in `values`, in order of time. `covariates` has a row for each value and a constant.

    `resolution` is the least believable noise, in the units of `values`; it keeps a series that hardly
    varies from making every wobble certain.
    """
    if len(values) < MIN_DAYS:
        return []
    search = _Search(_without_outliers(values, covariates, resolution), covariates, resolution)
    ramps: list[_Ramp] = []
    # A shift that is not yet in the model looks like wandering and hides the others, so one weak
    # candidate is carried along before the search gives up.
    weak = 0
    while len(ramps) < MAX_SHIFTS and weak < 2:
        ramp, evidence = search.best_addition(ramps)
        if evidence < MIN_EVIDENCE / 2:
            break
        weak = weak + 1 if evidence < MIN_EVIDENCE else 0
        ramps.append(ramp)
    if len(ramps) > 1:
        for _ in range(len(ramps)):
            ramps = [*ramps[1:], search.best_addition(ramps[1:])[0]]
    return search.sized(search.visible(search.pruned(ramps)))


def _without_outliers(values: Floats, covariates: Floats, resolution: float) -> Floats:
    """Single odd days pulled in toward a running median, which keeps the edge of a step."""
    cleaned = values
    for _ in range(2):
        fitted = covariates @ np.linalg.lstsq(covariates, cleaned, rcond=None)[0]
        windows = sliding_window_view(np.pad(values - fitted, 4, mode="reflect"), 9)
        usual = fitted + np.median(windows, axis=1)
        # The 80th percentile of the absolute value of a normal variable is 1.28 standard deviations.
        limit = OUTLIER_SDS * max(float(np.quantile(np.abs(values - usual), 0.8)) / 1.28, resolution)
        cleaned = usual + np.clip(values - usual, -limit, limit)
    return cleaned


def _transform(columns: Floats) -> Floats:
    return dct(columns, axis=0, norm="ortho")


def _noise_weights(count: int) -> Floats:
    """For each candidate noise, one over its variance at each frequency, with a geometric mean of 1."""
    cosine = np.cos(np.pi * np.arange(count) / count)
    spectra = [np.ones(count)]
    for persistence, share in product(_PERSISTENCES, _WANDERING_SHARES):
        wandering = (1 - persistence**2) / (1 + persistence**2 - 2 * persistence * cosine)
        spectra.append(1 - share + share * wandering)
    logs = np.log(spectra)
    return np.exp(logs.mean(axis=1, keepdims=True) - logs)


class _Search:
    def __init__(self, values: Floats, covariates: Floats, resolution: float) -> None:
        self.count = count = len(values)
        self.positions = np.arange(count)[:, None]
        self.values = _transform(values - values.mean())
        left, singular, _ = np.linalg.svd(covariates, full_matrices=False)
        self.covariates = _transform(left[:, singular > 1e-8 * singular[0]])
        self.weights = _noise_weights(count)
        self.least_squares = count * resolution**2
        self.step_days = np.arange(MIN_DAYS_EITHER_SIDE, count - MIN_DAYS_EITHER_SIDE + 1)
        self.steps = _transform((self.positions >= self.step_days).astype(float))
        self.ends = np.linspace(0, count - 1, min(count, MAX_DRIFT_ENDS)).round().astype(int)
        self.hinges = _transform(np.maximum(self.positions - self.ends, 0.0))

    def design(self, ramps: list[_Ramp]) -> Floats:
        columns = [_transform(np.clip((self.positions - old) / (new - old), 0, 1)) for old, new in ramps]
        return np.hstack([self.covariates, *columns])

    def fit(self, ramps: list[_Ramp]) -> tuple[float, Floats]:
        """Minus twice the restricted log likelihood under the noise that fits best, and its weights."""
        design = self.design(ramps)
        weighted = design.T * self.weights[:, None, :]
        normal = weighted @ design + 1e-9 * np.eye(design.shape[1])
        coefficients = np.linalg.solve(normal, (weighted @ self.values)[..., None])[..., 0]
        squares = (self.weights * (self.values - coefficients @ design.T) ** 2).sum(axis=1)
        fixed = self.covariates.shape[1]
        deviance = (self.count - fixed) * np.log(squares + self.least_squares)
        deviance += np.linalg.slogdet(normal[:, :fixed, :fixed])[1]
        handicap = DRIFT_HANDICAP * sum(new - old > 1 for old, new in ramps)
        best = int(deviance.argmin())
        return float(deviance[best]) + handicap, self.weights[best]

    def best_addition(self, ramps: list[_Ramp]) -> tuple[_Ramp, float]:
        """The step or drift that most improves on `ramps`, and the evidence for it."""
        before, weights = self.fit(ramps)
        tried: dict[_Ramp, tuple[float, Floats]] = {}
        for _ in range(2):
            for ramp in self._candidates(ramps, weights):
                if ramp not in tried:
                    tried[ramp] = self.fit([*ramps, ramp])
            best = min(tried, key=lambda ramp: tried[ramp][0])
            after, new_weights = tried[best]
            if before - after < MIN_EVIDENCE / 4 or np.array_equal(weights, new_weights):
                break
            weights = new_weights
        return best, before - after

    def _candidates(self, ramps: list[_Ramp], weights: Floats) -> list[_Ramp]:
        """The best step and the best drift under one noise."""
        root = np.sqrt(weights)[:, None]
        basis = np.linalg.qr(self.design(ramps) * root)[0]
        residual = self.values * root[:, 0]
        residual = (residual - basis @ (basis.T @ residual)) * root[:, 0]
        basis = basis * root

        lengths = np.einsum("i,ij,ij->j", weights, self.steps, self.steps)
        lengths -= ((basis.T @ self.steps) ** 2).sum(axis=0)
        gain = (residual @ self.steps) ** 2 / np.maximum(lengths, 1e-6)
        for old, new in ramps:
            if new - old == 1:
                gain[np.abs(self.step_days - new) < MIN_DAYS_EITHER_SIDE] = 0
        day = int(self.step_days[gain.argmax()])

        # A ramp is the difference of two hinges, so one Gram matrix covers every pair of ends.
        explained = basis.T @ self.hinges
        gram = (self.hinges.T * weights) @ self.hinges - explained.T @ explained
        own, along = np.diag(gram), residual @ self.hinges
        gain = (along[:, None] - along) ** 2 / np.maximum(own[:, None] + own - 2 * gram, 1e-3)
        gain[self.ends - self.ends[:, None] < MIN_DRIFT_DAYS] = -1
        first, last = np.unravel_index(gain.argmax(), gain.shape)
        return [(day - 1, day), (int(self.ends[first]), int(self.ends[last]))]

    def pruned(self, ramps: list[_Ramp]) -> list[_Ramp]:
        """The subset, of those reached by dropping the weakest in turn, that best pays for its shifts."""
        best, best_score = ramps, self.fit(ramps)[0] + MIN_EVIDENCE * len(ramps)
        while ramps:
            subsets = [ramps[:index] + ramps[index + 1 :] for index in range(len(ramps))]
            deviance, ramps = min((self.fit(subset)[0], subset) for subset in subsets)
            if (score := deviance + MIN_EVIDENCE * len(ramps)) <= best_score:
                best, best_score = ramps, score
        return sorted(best)

    def _estimates(self, ramps: list[_Ramp]) -> tuple[Floats, Floats]:
        """The coefficients of the covariates and then the ramps, and their standard errors."""
        root = np.sqrt(self.fit(ramps)[1])
        design, values = self.design(ramps) * root[:, None], self.values * root
        inverse = np.linalg.pinv(design.T @ design)
        coefficients = inverse @ design.T @ values
        variance = ((values - design @ coefficients) ** 2).sum() / max(self.count - design.shape[1], 1)
        return coefficients, SELECTION_WIDENING * np.sqrt(variance * np.diag(inverse))

    def visible(self, ramps: list[_Ramp]) -> list[_Ramp]:
        """Without any step that only serves to bend a drift, and that nobody could see on a plot."""
        weather, sizes = np.split(self._estimates(ramps)[0], [self.covariates.shape[1]])
        level = idct(self.values - self.covariates @ weather, norm="ortho")

        def jump(day: int) -> float:
            before, after = level[day - MIN_DAYS_EITHER_SIDE : day], level[day : day + MIN_DAYS_EITHER_SIDE]
            return float(np.median(after) - np.median(before))

        kept = [
            (old, new)
            for (old, new), size in zip(ramps, sizes, strict=True)
            if new - old > 1 or jump(new) * size >= VISIBLE_SHARE * size**2
        ]
        return ramps if kept == ramps else self.pruned(kept)

    def sized(self, ramps: list[_Ramp]) -> list[Shift]:
        sizes, errors = (values[self.covariates.shape[1] :] for values in self._estimates(ramps))
        return [
            Shift(old, new, float(size), float(error))
            for (old, new), size, error in zip(ramps, sizes, errors, strict=True)
        ]
