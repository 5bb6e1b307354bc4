"""A program's impact from customer-specific regressions (Woo and Herter 2006, 7.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import NoResult, Notice
from analysis.groups.statistics import Estimate, mean_present
from analysis.groups.trial import Progress, Trial, no_progress
from analysis.households.equations import Averager, Solution, averager, usable_controls
from analysis.households.event_terms import FEW_DAYS, Figure
from analysis.households.hot_day import HotDay, hottest_event_c, usual_hot_day
from analysis.households.hourly import Sample, lay_out_sample
from analysis.households.strata import stratify
from analysis.households.validation import TRAINING_SHARE, Validation, mean_home, validate
from analysis.series import Floats

HOURS = range(24)


@dataclass(frozen=True)
class HourImpact:
    """Reductions in kW per customer at one hour of the day; None where the events cannot tell."""

    hour: int
    day_before: Estimate | None
    day_of: Estimate | None
    day_after: Estimate | None
    hot_day: Estimate | None
    hot_baseline_kw: float | None


@dataclass(frozen=True)
class StratumImpact:
    name: str
    customers: int
    sample_share: float
    population_share: float
    weight: float
    reduction_kw: Estimate | None


@dataclass(frozen=True, eq=False)
class ProgramEvaluation:
    """Reductions are kW per called customer during events, weighted to the population.

    `consecutive_kw` is the change in the reduction on the day after another event, and `fatigue_kw` its
    change with each earlier event of the season. `customer_kw` is each customer's own, NaN where unknown.
    `shock_se_kw` is the part of the reduction's standard error that more customers would not shrink.
    """

    reduction_kw: Estimate
    shock_se_kw: float
    consecutive_kw: Estimate | None
    fatigue_kw: Estimate | None
    hours: tuple[HourImpact, ...]
    strata: tuple[StratumImpact, ...]
    hot_day: HotDay
    hot_day_kw: Estimate | None
    within_sample: Validation
    beyond_sample: Validation | None
    customers: tuple[str, ...]
    customer_kw: Floats
    control_homes: int
    notices: tuple[Notice, ...]


def evaluate_program(
    trial: Trial,
    strata: Sequence[str] | None = None,
    population: Mapping[str, float] | None = None,
    hot_day: HotDay | None = None,
    *,
    use_controls: bool = True,
    progress: Progress = no_progress,
) -> ProgramEvaluation:
    """`strata` labels every home of the trial. Homes that are never called net out what all homes share."""
    called = trial.ever_called
    if called.sum() < 2:
        raise NoResult(
            "too_few_homes", "Fewer than 2 homes were called.", "Enrol homes and add their events."
        )
    labels = [strata[home] if strata else "" for home in np.flatnonzero(called).tolist()]
    control = usable_controls(trial.panel, ~called & trial.control.max(axis=1) & use_controls, called)
    sample = lay_out_sample(trial, stratify(labels, population), control)
    hot_day = hot_day or usual_hot_day(trial)
    solutions, event_hours, baselines_kw, fitted = [], [], [], []
    for hour in HOURS:
        progress(hour / 48)
        fit = sample.fit(hour, hot_day)
        fitted.append(mean_home(fit.actual_kw, fit.solution.residual_kw))
        # Only the residuals' mean is needed from here on, and all 24 would be as large as the panel.
        solutions.append(replace(fit.solution, residual_kw=np.empty(0)))
        event_hours.append(fit.event_hours)
        baselines_kw.append(fit.hot_baseline_kw)

    average = averager(sample.strata, solutions, sample.reference_days)
    in_events = np.array(event_hours)
    customer_kw, shock = _over_hours(solutions, Figure.IN_EVENT, in_events)
    if (reduction_kw := average(customer_kw, shock)) is None:
        raise NoResult("no_events", "No event has readings from 2 homes.", "Add readings for the event days.")
    hot_hours = np.outer([hot_day.share(hour) for hour in HOURS], np.ones(len(customer_kw)))
    event_day = np.any([cohort.past.event_day for cohort in sample.cohorts], axis=0)
    result = ProgramEvaluation(
        reduction_kw=reduction_kw,
        shock_se_kw=float(np.sqrt(shock @ average.correlation @ shock)),
        consecutive_kw=average(*_over_hours(solutions, Figure.CONSECUTIVE, in_events)),
        fatigue_kw=average(*_over_hours(solutions, Figure.FATIGUE, in_events)),
        hours=tuple(_hour(hour, solutions[hour], baselines_kw[hour], average) for hour in HOURS),
        strata=_strata(customer_kw, shock, average),
        hot_day=hot_day,
        hot_day_kw=average(*_over_hours(solutions, Figure.HOT_DAY, hot_hours)),
        within_sample=validate(trial.panel, fitted, event_day),
        beyond_sample=_beyond_sample(sample, hot_day, progress),
        customers=tuple(trial.panel.names[home] for home in sample.homes),
        customer_kw=customer_kw,
        control_homes=int(control.sum()),
        notices=trial.notices,
    )
    return replace(result, notices=(*result.notices, *_notices(result, sample)))


def _over_hours(solutions: Sequence[Solution], figure: Figure, weight: Floats) -> tuple[Floats, Floats]:
    """Each customer's weighted mean over the hours that have the figure, and the shock to their average."""
    values = np.array([solution.figures[:, figure] for solution in solutions])
    weight = weight * np.isfinite(values)
    weight = weight / np.where(weight.any(axis=0), weight.sum(axis=0), np.nan)
    shock = np.nan_to_num(mean_present(weight, axis=1)) @ np.array([one.shock[figure] for one in solutions])
    return np.sum(weight * np.nan_to_num(values), axis=0), shock


def _hour(hour: int, solution: Solution, baseline_kw: float, average: Averager) -> HourImpact:
    before, day_of, after, hot = (
        average(solution.figures[:, figure], solution.shock[figure])
        for figure in (Figure.DAY_BEFORE, Figure.DAY_OF, Figure.DAY_AFTER, Figure.HOT_DAY)
    )
    return HourImpact(hour, before, day_of, after, hot, baseline_kw if np.isfinite(baseline_kw) else None)


def _strata(customer_kw: Floats, shock: Floats, average: Averager) -> tuple[StratumImpact, ...]:
    strata = average.strata
    means, variances, counts = (column[:, 0] for column in strata.by_stratum(customer_kw[:, None]))
    return tuple(
        StratumImpact(
            name,
            int(counts[index]),
            float(strata.sample_share[index]),
            float(strata.population_share[index]),
            float(strata.weight[index]),
            average.with_shock(means[index], variances[index], shock, int(counts[index])),
        )
        for index, name in enumerate(strata.names)
    )


def _beyond_sample(sample: Sample, hot_day: HotDay, progress: Progress) -> Validation | None:
    """Learn from the first two thirds of the days and predict the rest."""
    panel = sample.trial.panel
    split = int(len(panel.dates) * TRAINING_SHARE)
    predicted = []
    for hour in HOURS:
        progress(0.5 + hour / 48)
        try:
            fit = sample.fit(hour, hot_day, before_day=split)
        except NoResult:
            return None
        predicted.append(mean_home(fit.actual_kw, fit.solution.residual_kw))
    return validate(panel, predicted, np.any([one.past.event_day for one in sample.cohorts], axis=0), split)


def _notices(result: ProgramEvaluation, sample: Sample) -> list[Notice]:
    most_events = max(cohort.past.called.sum() for cohort in sample.cohorts)
    unknown = int(np.isnan(result.customer_kw).sum())
    candidates = {
        "few_events": (
            most_events < FEW_DAYS,
            f"No home had {FEW_DAYS} events, so their load is predicted from normal days and subtracted.",
        ),
        "no_consecutive_term": (
            result.consecutive_kw is None,
            "The term for consecutive events was dropped: these events cannot identify it.",
        ),
        "no_fatigue_term": (
            result.fatigue_kw is None,
            "The term for events so far was dropped: these events cannot identify it.",
        ),
        "extrapolation": (
            result.hot_day.max_temp_c > hottest_event_c(sample.trial),
            "The chosen hot day is hotter than any event day, so its prediction is an extrapolation.",
        ),
        "customers_left_out": (unknown > 0, f"Homes left out for lack of readings or weather: {unknown}."),
    }
    return [Notice(code, message) for code, (applies, message) in candidates.items() if applies]
