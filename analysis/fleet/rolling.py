"""One region's day-ahead forecasts (Horowitz, Mauch and Sowell 2013, sections 3.2 and 4).

All that shapes the forecast of day d comes from load through day d-2: which units count, their capacities,
their coefficients, and the ρ behind the intervals.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from analysis.baselines.presets import PRESETS
from analysis.baselines.selection import DayFacts, select_days
from analysis.errors import NoResult
from analysis.fleet.cleaning import CleanUnit, clean_unit
from analysis.fleet.correlation import MIN_HOURS, calibrate
from analysis.fleet.hourly import HOUR_S, HourlyRegion
from analysis.fleet.model import UnitModel, fit_unit
from analysis.fleet.settings import FleetSettings
from analysis.fleet.simulation import LOADINGS, Draws, at_loading, normal_scores, simulate_totals
from analysis.fleet.tobit import censored_mean
from analysis.results import ExcludedDay
from analysis.series import Floats, Ints
from analysis.settings import Thresholds
from analysis.timeline import DAY_S, known_mean, ratio

LEVELS = np.arange(1, 200) / 200
# Multiples of the golden ratio spread evenly over 0 to 1, and need no seed.
GOLDEN = (5**0.5 - 1) / 2
MAX_ERROR_SCALE = 1.6


@dataclass(frozen=True, eq=False)
class FittedUnits:
    """The units that can be forecast from the readings through one day, and why the others cannot."""

    through: int
    training: slice
    rows: Ints
    cleaned: list[CleanUnit]
    models: list[UnitModel]
    dropped: dict[int, NoResult]

    def each(self, name: str) -> Floats:
        return np.array([getattr(unit, name) for unit in self.cleaned])


@dataclass(frozen=True, eq=False)
class _Simulated:
    expected_kw: Floats
    totals_kw: Floats
    error_scale: Floats


class RegionForecaster:
    """Steps through days in order. Its arrays have a row for each hour of the region's timeline."""

    def __init__(
        self, region: HourlyRegion, capacities_kw: Mapping[str, float], settings: FleetSettings
    ) -> None:
        self.region, self.capacities_kw, self.settings = region, capacities_kw, settings
        units, hours = region.load_kw.shape
        self.draws = Draws.make(units, settings.draws, settings.seed)
        self.fitted: FittedUnits | None = None
        self.dropped: dict[int, dict[int, NoResult]] = {}
        self.uncalibrated_days = 0
        self.units, self.units_read = np.zeros((2, hours), dtype=np.int64)
        self.expected_kw = np.full((hours, units), np.nan)
        self.quantiles_kw = np.full((hours, len(LEVELS)), np.nan)
        self.scores = np.full((hours, len(LOADINGS)), np.nan)
        self.actual_kw, self.cbl_kw = np.full((2, hours), np.nan)

    def step(self, day: int, wanted: bool) -> None:
        """Forecasts a day. One that is not `wanted` is only scored, to calibrate the days after it."""
        region = self.region
        hours, through = region.timeline.intervals(day), region.known_by(day)
        if through is None or not (wanted or np.isfinite(region.undisturbed_kw[:, hours]).any()):
            return
        fitted = self._fit_through(through)
        if wanted:
            self.dropped[day] = fitted.dropped
        if len(fitted.rows):
            simulated = self._simulate(fitted, hours)
            if wanted:
                self._publish(fitted, day, simulated)

    def past_scores(self, hours: slice = slice(None)) -> Floats:
        scores = self.scores[hours]
        return scores[np.isfinite(scores[:, 0])]

    def _fit_through(self, through: int) -> FittedUnits:
        if self.fitted and self.fitted.through == through:
            return self.fitted
        is_first = not (self.fitted and len(self.fitted.rows))
        self.fitted = fit_units(self.region, through, self.capacities_kw, self.settings)
        if is_first and len(self.fitted.rows):
            # No forecast came before the first fit, so its own residuals calibrate the first intervals.
            for day in range(max(through - self.settings.calibration_days + 1, 0), through + 1):
                hours = self.region.timeline.intervals(day)
                if np.isfinite(self.region.undisturbed_kw[self.fitted.rows, hours]).any():
                    self._simulate(self.fitted, hours, in_sample=True)
        return self.fitted

    def _simulate(self, fitted: FittedUnits, hours: slice, in_sample: bool = False) -> _Simulated:
        """Draws the total of all units, and scores that of the units which have a reading."""
        conditions = self.region.conditions[hours]
        latent_kw, variance = np.transpose([model.predict(conditions) for model in fitted.models], (1, 2, 0))
        sigma_kw, capacity_kw = np.array([m.fit.sigma for m in fitted.models]), fitted.each("capacity_kw")
        load_kw = self.region.undisturbed_kw[fitted.rows, hours].T
        read = np.isfinite(load_kw)
        counted = np.stack([np.ones(read.shape), read], axis=1)
        draws = self.draws.turned(int(self.region.timeline.starts_s[hours.start]) // DAY_S * 37)
        totals_kw = simulate_totals(draws, fitted.rows, latent_kw, sigma_kw, capacity_kw, counted)
        # Errors in the coefficients are shared between units just as their shocks are, so they widen the
        # total's spread without moving its centre.
        error_scale = np.sqrt(np.median(variance, axis=1)).clip(1, 1 if in_sample else MAX_ERROR_SCALE)
        on_kw = np.where(load_kw > fitted.each("idle_high_kw"), load_kw, 0)
        on_kw = np.where(on_kw >= fitted.each("high_kw"), capacity_kw, on_kw)
        tie_breaks = (self.region.timeline.starts_s[hours] // HOUR_S).astype(float) * GOLDEN % 1
        scores = normal_scores(totals_kw[:, :, 1], on_kw.sum(axis=1), tie_breaks) / error_scale[:, None]
        self.scores[hours] = np.where((2 * read.sum(axis=1) >= read.shape[1])[:, None], scores, np.nan)
        idle_kw = fitted.each("idle_kw")
        expected_kw = idle_kw + censored_mean(latent_kw - idle_kw, sigma_kw, capacity_kw - idle_kw)
        return _Simulated(expected_kw, totals_kw[:, :, 0], error_scale)

    def _publish(self, fitted: FittedUnits, day: int, simulated: _Simulated) -> None:
        timeline, settings = self.region.timeline, self.settings
        hours = timeline.intervals(day)
        first = max(fitted.through - settings.calibration_days + 1, 0)
        scores = self.past_scores(timeline.intervals(first, fitted.through))
        self.uncalibrated_days += len(scores) < MIN_HOURS
        calibration = calibrate(scores, len(fitted.rows))
        totals_kw = at_loading(np.sort(simulated.totals_kw, axis=-1), calibration.loading)
        ranks = ndtr(np.outer(simulated.error_scale, calibration.normal_levels(LEVELS))) * (
            settings.draws - 1
        )
        quantiles_kw = np.take_along_axis(totals_kw, np.nan_to_num(ranks).round().astype(int), axis=1)
        # The simulation puts an idle unit at zero, while its circuit reads a little more.
        quantiles_kw[:, LEVELS > 0.5] += fitted.each("idle_high_kw").sum()
        # A unit that rarely runs has a mean above its 95th percentile; outer intervals reach the mean.
        mean_kw = simulated.expected_kw.sum(axis=1, keepdims=True)
        quantiles_kw = np.where(LEVELS >= 0.95, np.maximum(quantiles_kw, mean_kw), quantiles_kw)
        self.quantiles_kw[hours] = np.where(LEVELS <= 0.05, np.minimum(quantiles_kw, mean_kw), quantiles_kw)
        self.expected_kw[hours, fitted.rows] = simulated.expected_kw
        self.units[hours] = len(fitted.rows)
        self.units_read[hours] = np.isfinite(self.region.load_kw[fitted.rows, hours]).sum(axis=0)
        self.actual_kw[hours] = self._total_kw(fitted, hours, settings.min_reporting_share)
        self.cbl_kw[hours] = self._pjm_baseline_kw(fitted, day)

    def _total_kw(self, fitted: FittedUnits, hours: slice, min_share: float) -> Floats:
        """The units' summed load, scaled up by capacity for those with no reading."""
        load_kw, capacity_kw = self.region.load_kw[fitted.rows, hours], fitted.each("capacity_kw")
        share = 1 - capacity_kw @ np.isnan(load_kw) / capacity_kw.sum()
        return ratio(np.nansum(load_kw, axis=0), np.where(share >= min_share, share, 0))

    def _pjm_baseline_kw(self, fitted: FittedUnits, day: int) -> Floats:
        """PJM's rule on the summed load, with days ranked by their mean load."""
        timeline = self.region.timeline
        total_kw = self._total_kw(fitted, slice(None), 0.5)
        complete = timeline.share_of_day(np.isfinite(total_kw)) >= Thresholds.complete_share
        grid_kw = timeline.fold(total_kw)
        mean_kw = np.where(complete, known_mean(grid_kw), np.nan)
        event_days = np.flatnonzero(timeline.event_day).tolist()
        unfit = {row: ExcludedDay(timeline.dates[row], "event", "Event day") for row in event_days}
        facts = DayFacts(timeline, unfit, mean_kw.tolist(), (24 * mean_kw).tolist(), [np.nan] * timeline.days)
        try:
            chosen = select_days(PRESETS["pjm"], facts, day).chosen
        except NoResult:
            return timeline.unfold(day, np.full(timeline.slots, np.nan))
        return timeline.unfold(day, known_mean(grid_kw[chosen], axis=0))


def fit_units(
    region: HourlyRegion, through: int, capacities_kw: Mapping[str, float], settings: FleetSettings
) -> FittedUnits:
    """Cleans and fits every unit on the training days that end with `through`."""
    training = region.timeline.intervals(max(through - settings.training_days + 1, 0), through)
    conditions = region.conditions[training]
    rows, cleaned, models, dropped = [], [], [], {}
    for row, site in enumerate(region.sites):
        try:
            if site.load.interval_s > HOUR_S:
                raise NoResult(
                    "wrong_interval", "It is read less often than hourly.", "Upload finer readings."
                )
            load_kw = region.undisturbed_kw[row, training]
            unit = clean_unit(load_kw, conditions.heat_f, capacities_kw.get(site.load.name), settings)
            models.append(fit_unit(conditions, unit.load_kw, unit.low_kw, unit.high_kw))
        except NoResult as why:
            dropped[row] = why.with_traceback(None)
        else:
            rows.append(row)
            cleaned.append(unit)
    return FittedUnits(through, training, np.array(rows, dtype=np.int64), cleaned, models, dropped)
