"""Day matching: one engine for every market rule. A day's baseline is the mean of chosen earlier days."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from analysis.baselines.interface import DayBaseline, LeftOut, Prediction, Spread, Study
from analysis.baselines.selection import DayFacts, Selection, select_days
from analysis.baselines.spread import trend_spread, weighted_spread
from analysis.baselines.stitching import predict_by_day
from analysis.baselines.towt import cv_rmse
from analysis.errors import NoResult, Notice
from analysis.parameters import number, window_means
from analysis.results import ConsideredDay, ExcludedDay, MatchedDay, ModelSummary
from analysis.series import Floats
from analysis.settings import MatchingRule
from analysis.timeline import known_mean
from analysis.training import ineligible_days
from analysis.windows import Window

# A rule's error is measured by applying it to the latest days with no event, this many within this reach.
TRIAL_DAYS = 40
TRIAL_REACH_DAYS = 120
MIN_TRIALS_FOR_TREND = 10


def predict(rule: MatchingRule, study: Study, window: Window) -> Prediction:
    return predict_by_day(study, window, _Matcher.of(rule, study, window).predict_day)


def reach_days(rule: MatchingRule) -> int:
    """How far before an event the rule and the trials of its error can look."""
    return max(rule.weekdays.look_back_days, rule.weekends.look_back_days) + TRIAL_REACH_DAYS


@dataclass(frozen=True, eq=False)
class _Matcher:
    rule: MatchingRule
    study: Study
    window: Window
    daily_kwh: Floats
    max_temp_c: Floats

    @classmethod
    def of(cls, rule: MatchingRule, study: Study, window: Window) -> "_Matcher":
        timeline = study.timeline
        has_weather = timeline.share_of_day(np.isfinite(timeline.temp_c))
        enough = has_weather >= study.settings.thresholds.complete_share
        max_temp_c = np.where(enough, np.fmax.reduce(timeline.temp_grid_c, axis=1), np.nan)
        return cls(rule, study, window, 24 * known_mean(timeline.load_grid_kw), max_temp_c)

    def predict_day(self, day: int) -> DayBaseline:
        timeline = self.study.timeline
        facts = self._facts(day)
        selection = select_days(self.rule, facts, day)
        trials = _trials(self.rule, facts, day)
        actual_kw = timeline.load_grid_kw[list(trials)]
        trial_kw = np.reshape([self._mean_of(trial) for trial in trials.values()], actual_kw.shape)
        matching = self._working(day, selection, facts)
        rejected = (
            ExcludedDay(one.day, "rejected", one.reason) for one in matching.considered if not one.chosen
        )
        chosen = tuple(timeline.dates[row] for row in sorted(selection.chosen))
        return DayBaseline(
            baseline_kw=timeline.unfold(day, self._mean_of(selection)),
            left_out=LeftOut(np.array(list(trials), dtype=np.int64), actual_kw, trial_kw),
            spread=self._spread(day, selection, trials),
            model=ModelSummary(
                chosen, tuple(rejected)[::-1], cv_rmse=cv_rmse(actual_kw - trial_kw, actual_kw)
            ),
            warnings=tuple(Notice("short_pool", message) for message in selection.shortfalls),
            matching=matching,
        )

    def _mean_of(self, selection: Selection) -> Floats:
        return known_mean(self.study.timeline.load_grid_kw[selection.chosen], axis=0)

    def _facts(self, day: int) -> DayFacts:
        timeline, window = self.study.timeline, self.window
        rows = timeline.rows(timeline.date(day) - timedelta(days=reach_days(self.rule)), timeline.date(day))
        thresholds, working = self.study.settings.thresholds, bool(timeline.working[day])
        unfit = ineligible_days(timeline, rows, thresholds, self.rule.select == "weather", working)
        event_day = min(max(day, window.first_day), window.last_day)
        return DayFacts(
            timeline=timeline,
            unfit=unfit,
            event_hours_kw=self._mean_in(window.event_weights, event_day).tolist(),
            daily_kwh=self.daily_kwh.tolist(),
            max_temp_c=self.max_temp_c.tolist(),
        )

    def _mean_in(self, weights: Floats, day: int) -> Floats:
        """Every day's mean load over the clock times that `weights` picks out on one day of the window."""
        timeline, span = self.study.timeline, self.window.span
        by_slot = np.bincount(timeline.slot[span], weights * (timeline.day[span] == day), timeline.slots)
        share = self.study.settings.thresholds.complete_share
        return window_means(timeline.load_grid_kw, timeline.load_grid_kw, by_slot.astype(float), share)[0]

    def _spread(self, day: int, selection: Selection, trials: dict[int, Selection]) -> Spread:
        """A rule errs most on a day hotter or colder than those it chose, so errors follow that gap."""
        temps_c = self.max_temp_c.tolist()

        def gap_c(row: int, chosen: list[int]) -> float:
            return temps_c[row] - sum(temps_c[other] for other in chosen) / len(chosen)

        gaps_c = np.array([gap_c(row, trial.chosen) for row, trial in trials.items()])
        known_c, own_c = gaps_c[np.isfinite(gaps_c)], gap_c(day, selection.chosen)
        if len(known_c) >= MIN_TRIALS_FOR_TREND and np.isfinite(own_c) and known_c.std() > 0.1:
            return trend_spread(gaps_c, own_c)
        return weighted_spread(np.ones(len(trials)))

    def _working(self, day: int, selection: Selection, facts: DayFacts) -> MatchedDay:
        timeline = self.study.timeline
        adjustment = self.study.settings.adjustment or self.rule.adjustment
        adjustment_kw = np.full(timeline.days, np.nan)
        if adjustment:
            adjustment_kw = self._mean_in(self.window.weights(*self.window.lead_up(*adjustment.minutes)), day)
        considered = (
            ConsideredDay(
                day=timeline.dates[row],
                chosen=row in selection.chosen,
                reason=reason,
                event_hours_kw=number(facts.event_hours_kw[row]),
                adjustment_hours_kw=number(adjustment_kw[row]),
                daily_kwh=number(facts.daily_kwh[row]),
                max_temp_c=number(facts.max_temp_c[row]),
                load_kw=timeline.unfold(day, timeline.load_grid_kw[row]),
            )
            for row, reason in sorted(selection.reasons.items(), reverse=True)
        )
        return MatchedDay(timeline.dates[day], timeline.starts_s[timeline.intervals(day)], tuple(considered))


def _trials(rule: MatchingRule, facts: DayFacts, day: int) -> dict[int, Selection]:
    """The rule applied to recent days of the same type that had no event, oldest first."""
    timeline = facts.timeline
    trials: dict[int, Selection] = {}
    for row in range(day - 1, max(day - TRIAL_REACH_DAYS, 0), -1):
        if row not in facts.unfit and timeline.working[row] == timeline.working[day]:
            try:
                trials[row] = select_days(rule, facts, row)
            except NoResult:
                continue
            if len(trials) == TRIAL_DAYS:
                break
    return dict(reversed(trials.items()))
