"""Every called customer's regression for one hour of the day (Woo and Herter 2006, equation 1).

Twenty-four equations with their own coefficients are the paper's one with every term crossed with the hour.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.errors import NoResult
from analysis.groups.panel import HOUR_S
from analysis.groups.predictors import MIN_REGRESSION_DAYS
from analysis.groups.statistics import mean_present, similar_days
from analysis.groups.trial import Trial
from analysis.groups.windows import Window, intervals, window_days, window_means
from analysis.households.equations import Equation, Solution, control_load, solve
from analysis.households.event_terms import Figure, History, history, with_event_terms
from analysis.households.hot_day import HotDay, with_hot_day
from analysis.households.least_squares import fit_customers
from analysis.households.normal_day import normal_terms
from analysis.households.strata import Strata
from analysis.series import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Cohort:
    """Customers with the same station and the same events, who therefore share a design."""

    customers: Ints
    station: int
    past: History


@dataclass(frozen=True, eq=False)
class HourFit:
    """Arrays by day end with the hot day. `event_hours` is each customer's time in events at this hour."""

    solution: Solution
    actual_kw: Floats
    event_hours: Floats
    hot_baseline_kw: float


@dataclass(frozen=True, eq=False)
class Sample:
    """A trial laid out for the regressions. `spans` is events by start and end, counted in intervals."""

    trial: Trial
    homes: Ints
    control: Bools
    strata: Strata
    cohorts: tuple[Cohort, ...]
    spans: Floats
    other_event: Bools
    reference_days: Ints

    def fit(self, hour: int, hot_day: HotDay, before_day: int | None = None) -> HourFit:
        """With `before_day`, only the days before it are learnt from; the rest are predicted."""
        panel = self.trial.panel
        positions = intervals(panel, Window(hour * HOUR_S, HOUR_S // panel.interval_s))
        everyone_kw = np.pad(window_means(panel.load_kw, positions), ((0, 0), (0, 1)), constant_values=np.nan)
        control_kw = control_load(panel, everyone_kw, self.control)
        starts, ends = self.spans.T[:, :, None, None]
        overlap = (np.minimum(positions + 1, ends) - np.maximum(positions, starts)).clip(0).mean(axis=2)
        net_kw = everyone_kw[self.homes] - control_kw[panel.station[self.homes]]
        control_hot_kw, event_hours = np.zeros((2, len(self.homes)))

        def equations() -> Iterator[Equation]:
            for cohort, equation in self._equations(positions, overlap, hot_day, hour, before_day):
                fits = fit_customers(
                    np.nan_to_num(equation.design), control_kw[[cohort.station]], equation.rows
                )
                control_hot_kw[cohort.customers] = fits.coefficients @ equation.figures[Figure.HOT_BASELINE]
                event_hours[cohort.customers] = np.sum(cohort.past.called @ overlap)
                yield equation

        solution = solve(net_kw, equations(), self.strata, self.reference_days)
        if solution.figures.shape[1] != len(Figure):
            raise NoResult(
                "too_few_days",
                f"Fewer than {MIN_REGRESSION_DAYS} days without an event have weather.",
                "Add readings and weather for more days.",
            )
        hot_kw = self.strata.mean((solution.figures[:, Figure.HOT_BASELINE] + control_hot_kw)[:, None])[0]
        return HourFit(solution, everyone_kw[self.homes], event_hours, float(hot_kw[0]))

    def _equations(
        self, positions: Ints, overlap: Floats, hot_day: HotDay, hour: int, before_day: int | None
    ) -> Iterator[tuple[Cohort, Equation]]:
        panel = self.trial.panel
        other_day = np.bincount(panel.day_of, weights=self.other_event) > 0
        allowed = np.append(~self.other_event.take(positions, mode="clip").any(axis=1), False)
        allowed[len(allowed) if before_day is None else before_day :] = False
        for station, real_days in enumerate(window_days(panel, positions)):
            days, day_number = with_hot_day(real_days, panel.mean_max_temp_c, hot_day.max_temp_c)
            if (days.normal & allowed).sum() < MIN_REGRESSION_DAYS:
                continue
            normal = normal_terms(days, days.normal & allowed, day_number)
            usable = allowed & np.isfinite(normal).all(axis=1)
            for cohort in (cohort for cohort in self.cohorts if cohort.station == station):
                rows = usable & np.append(cohort.past.event_day | ~other_day, False)
                design, figures = with_event_terms(
                    normal, days, rows, cohort.past, overlap, hot_day.share(hour)
                )
                yield cohort, Equation(cohort.customers, design, rows, figures)


def lay_out_sample(trial: Trial, strata: Strata, control: Bools) -> Sample:
    panel = trial.panel
    times_s = np.array([[event.start.timestamp(), event.end.timestamp()] for event in trial.events])
    spans = ((times_s - panel.start_s) / panel.interval_s).clip(0, len(panel.in_event))
    touched = np.column_stack([np.floor(spans[:, 0]), np.ceil(spans[:, 1])]).astype(np.int64)
    covered = spans[:, 1] > spans[:, 0]
    other_event = panel.in_event.copy()
    for first, end in touched:
        other_event[first:end] = False
    first_days, last_days = panel.day_of.take(touched - np.array([0, 1]), mode="clip").T
    homes = np.flatnonzero(trial.ever_called)
    keys = np.column_stack([panel.station[homes], trial.called[homes] & covered])
    patterns, member = np.unique(keys, axis=0, return_inverse=True)
    cohorts = tuple(
        Cohort(
            np.flatnonzero(member == index),
            int(pattern[0]),
            history(pattern[1:] > 0, first_days, last_days, len(panel.dates)),
        )
        for index, pattern in enumerate(patterns)
        if pattern[1:].any()
    )
    max_temp_c = panel.mean_max_temp_c
    event_temp_c = float(mean_present(max_temp_c[first_days[covered]]))
    if not cohorts or np.isnan(event_temp_c):
        raise NoResult("no_events", "No event has both readings and weather.", "Add them for the event days.")
    reference_days = similar_days(max_temp_c, event_temp_c, ~panel.event_day & np.isfinite(max_temp_c))
    return Sample(trial, homes, control, strata, cohorts, spans, other_event, reference_days)
