"""`adaptive`: a baseline that reads no load from any event day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.baselines.adaptive.model import AdaptiveFit, fit_adaptive
from analysis.baselines.adaptive.uncertainty import Uncertainty, assess
from analysis.baselines.interface import DayBaseline, LeftOut, Prediction, Study
from analysis.baselines.stitching import predict_by_day
from analysis.errors import NoResult
from analysis.results import ModelSummary
from analysis.series import Bools, Floats, Ints
from analysis.training import Training, screen_days
from analysis.windows import Window

PATTERN, WEATHER, RECENT = "Usual pattern", "Weather", "Recent level"
# Time grows with the cube of the days, and a building is not the same for longer than this.
MAX_DAYS = 3 * 366


def predict(study: Study, window: Window) -> Prediction:
    return predict_with_uncertainty(study, window)[0]


def predict_with_uncertainty(study: Study, window: Window) -> tuple[Prediction, Uncertainty]:
    timeline, day = study.timeline, window.first_day
    main = _model(study, window, day)
    in_event = (window.event_weights > 0) & (timeline.day[window.span] == day)
    uncertainty = assess(main.fit, main.alike, day, timeline.slot[window.span][in_event])
    prediction = predict_by_day(
        study, window, lambda one: _model(study, window, one).predict(one, uncertainty)
    )
    return prediction, uncertainty


@dataclass(frozen=True, eq=False)
class _Model:
    """A fit to the training days and to the supporting days of the other type."""

    training: Training
    fit: AdaptiveFit

    @cached_property
    def alike(self) -> Bools:
        return self.fit.days.working == self.training.working

    @cached_property
    def floor_kw(self) -> float:
        """A facility that has never exported power is not predicted to."""
        exports = (self.fit.timeline.load_grid_kw[self.fit.days.rows] < 0).any()
        return -np.inf if exports else 0.0

    @cached_property
    def left_out(self) -> LeftOut:
        days = self.training.days
        baseline_kw = np.maximum(self.fit.left_out_kw[self.alike], self.floor_kw)
        return LeftOut(days, self.fit.timeline.load_grid_kw[days], baseline_kw)

    @cached_property
    def summary(self) -> ModelSummary:
        dates, actual_kw = self.fit.timeline.dates, self.left_out.actual_kw
        rmse_kw, mean_kw = (
            np.sqrt(np.nanmean((actual_kw - self.left_out.baseline_kw) ** 2)),
            np.nanmean(actual_kw),
        )
        return ModelSummary(
            training_days=tuple(dates[day] for day in self.training.days.tolist()),
            excluded_days=self.training.excluded,
            knots_c=tuple(self.fit.design.weather.knots_c[0].tolist()),
            cv_rmse=float(rmse_kw / mean_kw) if mean_kw > 0 else None,
            supporting_days=tuple(dates[day] for day in self.fit.days.rows[~self.alike].tolist()),
        )

    def predict(self, day: int, uncertainty: Uncertainty) -> DayBaseline:
        timeline, parts = self.fit.timeline, self.fit.parts(day)
        has_weather = np.isfinite(timeline.temp_c[timeline.intervals(day)])

        def by_interval(by_slot: Floats) -> Floats:
            return np.where(has_weather, timeline.unfold(day, by_slot), np.nan)

        pattern_kw, recent_kw = by_interval(parts.pattern_kw), by_interval(parts.recent_kw)
        baseline_kw = np.maximum(pattern_kw + recent_kw + by_interval(parts.weather_kw), self.floor_kw)
        return DayBaseline(
            baseline_kw=baseline_kw,
            left_out=self.left_out,
            spread=uncertainty.spread,
            model=self.summary,
            components={
                PATTERN: pattern_kw,
                WEATHER: baseline_kw - pattern_kw - recent_kw,
                RECENT: recent_kw,
            },
            warnings=self.training.warnings,
            correlation=uncertainty.correlation,
        )


def _model(study: Study, window: Window, day: int) -> _Model:
    training = study.training(window, day)

    def fit() -> _Model:
        days = np.union1d(training.days, _supporting_days(study, window, training))
        if len(days) > MAX_DAYS:
            raise NoResult(
                "too_many_days",
                f"The adaptive method learns from at most three years, and was given {len(days):,} days.",
                "Choose a shorter training period.",
            )
        return _Model(training, fit_adaptive(study.timeline, days))

    return study.remember((_Model, training), fit)


def _supporting_days(study: Study, window: Window, training: Training) -> Ints:
    """Usable days of the other type: a weekend shows the level of the week around it."""
    timeline, period = study.timeline, study.training_period(window)
    rows = timeline.rows(min(period.first_day, timeline.date(training.days[0])), period.last_day)
    rows = rows[(timeline.working[rows] != training.working) & ~np.isin(rows, list(timeline.holidays))]
    unfit = screen_days(timeline, rows, study.settings.thresholds, working=not training.working)
    return rows[~np.isin(rows, list(unfit))]
