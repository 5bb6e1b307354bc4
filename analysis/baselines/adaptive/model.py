"""Fits the adaptive baseline to days by slots, with every leave-one-day-out prediction in closed form."""

from calendar import SATURDAY
from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.baselines.adaptive.kriging import FIRST_GUESS, Days, Kriging, Pairs, likely_kernels
from analysis.baselines.adaptive.weather import ALL_SLOTS, Weather, describe_weather
from analysis.series import Floats, Ints
from analysis.timeline import Timeline, known_mean

# A day's curve is split into cosines, and these start each band: its level, its tilt, its broad shape, its
# hourly detail and anything finer. Each band carries over between days in its own way.
BAND_STARTS = (0, 1, 3, 7, 24)
# The penalty on squared weather slopes is this over the number of days, for hourly readings. A short history
# is extrapolated further, so it is held more firmly.
RIDGE = 45.0
# A day whose squared error is more than this many times the median day's counts for less.
ODD_DAY_RATIO = 8.0


@dataclass(frozen=True, eq=False)
class Design:
    """The mean profile and the weather regressors. Arrays by day type hold other days, then working days."""

    weather: Weather
    profile_kw: Floats
    mean_terms: Floats

    def regressors(self, days: Days, slots: Ints | slice = ALL_SLOTS) -> Floats:
        """Days by slots by regressors: the weather terms, alone, by how busy the slot is, and by day type."""
        kind = days.working.astype(int)
        terms = self.weather.terms(days.rows, slots) - self.mean_terms[:, slots][kind]
        busy = 2 * (self.profile_kw - self.profile_kw.min()) / (np.ptp(self.profile_kw) or 1) - 1
        by_type = 0.5 - kind[:, None, None]
        return np.concatenate([terms, terms * busy[kind][:, slots, None], terms * by_type], axis=-1)


@dataclass(frozen=True, eq=False)
class Band:
    """Some of the cosines (slots by cosines), and the training days' residuals along them."""

    cosines: Floats
    kriging: Kriging
    residuals_kw: Floats


@dataclass(frozen=True, eq=False)
class Parts:
    """The baseline of a day by slot. The three parts add up to it."""

    pattern_kw: Floats
    weather_kw: Floats
    recent_kw: Floats


@dataclass(frozen=True, eq=False)
class AdaptiveFit:
    """`left_out_kw` predicts each training day from the others; kernels and knots stay as they are."""

    timeline: Timeline
    days: Days
    design: Design
    slopes_kw: Floats
    left_out_slopes_kw: Floats
    bands: tuple[Band, ...]
    left_out_kw: Floats

    def parts(self, day: int) -> Parts:
        target = days_of(self.timeline, np.array([day]))
        pairs = Pairs.between(target, self.days)
        pattern_kw, recent_kw = self.design.profile_kw[int(target.working[0])], np.zeros(self.timeline.slots)
        for band in self.bands:
            kernel, precision = band.kriging.kernel, band.kriging.precision
            weights = np.vstack([kernel.steady(pairs), kernel.drift(pairs)]) @ precision
            steady_kw, drift_kw = weights @ band.residuals_kw @ band.cosines.T
            pattern_kw, recent_kw = pattern_kw + steady_kw, recent_kw + drift_kw
        return Parts(pattern_kw, self.design.regressors(target)[0] @ self.slopes_kw, recent_kw)

    @property
    def level(self) -> Kriging:
        return self.bands[0].kriging

    def error_covariance(self, rows: Ints) -> Floats:
        """Of the level on days outside the training set, in the units of `level.left_out_variance`."""
        # A look-back timeline ends before later events, whose weekday only the calendar can give.
        weekday = (rows + self.timeline.first_day.weekday()) % 7
        held = rows < self.timeline.days
        weekday[held] = self.timeline.weekday[rows[held]]
        targets = Days(rows, weekday, weekday < SATURDAY)
        return self.level.error_covariance(Pairs.between(targets, targets), Pairs.between(targets, self.days))


def days_of(timeline: Timeline, rows: Ints) -> Days:
    return Days(rows, timeline.weekday[rows], timeline.working[rows])


def fit_adaptive(timeline: Timeline, rows: Ints) -> AdaptiveFit:
    """The model of the given days, which may be of both types. Load on no other day is read."""
    days = days_of(timeline, rows)
    pairs = Pairs.between(days, days)
    weather = describe_weather(timeline, rows)
    profile_kw = _bridged(_mean_by_type(timeline.load_grid_kw[rows], days))
    design = Design(weather, profile_kw, _mean_by_type(weather.terms(rows), days))
    usual_kw = profile_kw[days.working.astype(int)]
    departure_kw = _bridged(timeline.load_grid_kw[rows] - usual_kw)
    regressors = design.regressors(days)

    first = Kriging.on(FIRST_GUESS, pairs, np.ones(len(rows)))
    residual_kw = departure_kw - regressors @ solve_slopes(first, regressors, departure_kw)[0]
    noise = _noise(first, residual_kw)
    cosines = _cosine_bands(timeline.slots)
    overall, *kernels = likely_kernels(pairs, noise, [residual_kw, *(residual_kw @ some for some in cosines)])

    slopes_kw, left_out_slopes_kw = solve_slopes(Kriging.on(overall, pairs, noise), regressors, departure_kw)
    residual_kw = departure_kw - regressors @ slopes_kw
    bands = tuple(
        Band(some, Kriging.on(kernel, pairs, noise), residual_kw @ some)
        for some, kernel in zip(cosines, kernels, strict=True)
    )
    errors_kw = sum(_left_out_errors(band, regressors, left_out_slopes_kw - slopes_kw) for band in bands)
    left_out_kw = usual_kw + departure_kw - errors_kw
    return AdaptiveFit(timeline, days, design, slopes_kw, left_out_slopes_kw, bands, left_out_kw)


def solve_slopes(kriging: Kriging, regressors: Floats, departure_kw: Floats) -> tuple[Floats, Floats]:
    """Generalised least squares with a ridge, on all days and then without each day in turn.

    Leaving out a day takes from the normal equations the outer product of its own left-out errors, divided by
    their variance.
    """
    count, slots, size = regressors.shape
    weighted = (kriging.precision @ regressors.reshape(count, -1)).reshape(regressors.shape)
    flat = weighted.reshape(count * slots, size).T
    gram = flat @ regressors.reshape(count * slots, size) + RIDGE / count * slots / 24 * np.eye(size)
    moment = flat @ departure_kw.ravel()
    by_day = weighted.transpose(0, 2, 1)
    own_moments = by_day @ kriging.left_out_errors(departure_kw)[..., None]
    own_grams = kriging.left_out_variance[:, None, None] * (by_day @ weighted)
    left_out = np.linalg.solve(gram - own_grams, moment[:, None] - own_moments)
    return np.linalg.solve(gram, moment), left_out[..., 0]


def _left_out_errors(band: Band, regressors: Floats, slope_changes_kw: Floats) -> Floats:
    """The band's share of each training day's left-out error, by slot."""
    kriging = band.kriging
    moved_kw = sum(
        kriging.left_out_errors(regressors[..., term] @ band.cosines) * change_kw[:, None]
        for term, change_kw in enumerate(slope_changes_kw.T)
    )
    return (kriging.left_out_errors(band.residuals_kw) - moved_kw) @ band.cosines.T


def _noise(kriging: Kriging, residual_kw: Floats) -> Floats:
    """Each day's noise variance: one, or for an odd day enough to make its error unremarkable."""
    size = (kriging.left_out_errors(residual_kw) ** 2).mean(axis=1) / kriging.left_out_variance
    limit = ODD_DAY_RATIO * max(np.median(size), size.mean() / 1000)
    return 1 + kriging.left_out_variance * np.maximum(size / (limit or 1) - 1, 0)


def _mean_by_type(values: Floats, days: Days) -> Floats:
    """The mean over other days, and over working days. A type with no days takes the other's."""
    chosen = (~days.working, days.working)
    return np.stack([known_mean(values[some] if some.any() else values, axis=0) for some in chosen])


def _bridged(grid: Floats) -> Floats:
    """The rows with their gaps filled by straight lines."""
    filled, slots = grid.copy(), np.arange(grid.shape[1])
    for row in np.flatnonzero(np.isnan(grid).any(axis=1)):
        known = np.isfinite(grid[row])
        filled[row] = np.interp(slots, slots[known], grid[row, known])
    return filled


@cache
def _cosine_bands(slots: int) -> tuple[Floats, ...]:
    """The orthonormal basis of the discrete cosine transform, cut into bands."""
    basis = np.cos(np.pi * np.outer(np.arange(slots) + 0.5, np.arange(slots)) / slots)
    basis /= np.linalg.norm(basis, axis=0)
    return tuple(np.split(basis, [start for start in BAND_STARTS[1:] if start < slots], axis=1))
