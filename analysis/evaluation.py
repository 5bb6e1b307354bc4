"""Evaluates a facility's events by any baseline method."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from analysis import event_checks
from analysis.average import Measured, average_event
from analysis.baselines import matching
from analysis.baselines.adjustment import adjust, precooling_warning
from analysis.baselines.interface import Method, Prediction, Study
from analysis.baselines.registry import DEFAULT_METHOD, METHODS, method_for
from analysis.baselines.spread import half_width
from analysis.errors import NoResult, Notice
from analysis.events import Event
from analysis.parameters import Stack, estimates, measure, window_means
from analysis.results import Curves, EventResult, ExpectedLoad, FacilityEvaluation, ModelSummary
from analysis.seasons import Season, season_of
from analysis.settings import DEFAULT_SETTINGS, Settings
from analysis.site import Site
from analysis.timeline import lay_out, local_date
from analysis.windows import Window, place

# Room around an event for its lead-up, its rebound and the weather observations on either side.
MARGIN = timedelta(days=2)


def evaluate(
    site: Site, events: Sequence[Event], settings: Settings = DEFAULT_SETTINGS
) -> FacilityEvaluation:
    """A result for each event, in the order given, and the average event of each season.

    Neither these events nor the site's own train a baseline. An event that the data cannot support has
    "no_result" and a reason, and leaves the others unaffected.
    """
    method = method_for(settings)
    refused = {index: why for index, event in enumerate(events) if (why := _refusal(site, event, method))}
    feasible = {index: event for index, event in enumerate(events) if index not in refused}
    site = _with_events(site, events)
    results: dict[int, EventResult] = {}
    models: dict[ModelSummary, int] = {}
    seasons: dict[Season, dict[int, Measured]] = {}
    if feasible:
        study = _study(site, list(feasible.values()), method, settings)
    for index, event in feasible.items():
        try:
            measured, warnings = _measure_event(study, event, method)
        except NoResult as why:
            refused[index] = why
            continue
        used = [models.setdefault(model, len(models)) for model in measured.prediction.models]
        results[index] = _result(measured, used[0], warnings, depends_on(site, event, settings))
        season = season_of(study.timeline.date(measured.window.first_day), settings.season)
        seasons.setdefault(season, {})[index] = measured
    for index, refusal in refused.items():
        results[index] = _no_result(events[index], refusal, depends_on(site, events[index], settings))
    return FacilityEvaluation(
        name=site.load.name,
        method=method.name,
        uses_event_day=method.uses_event_day,
        models=tuple(models),
        events=tuple(results[index] for index in range(len(events))),
        averages=tuple(average_event(season, seasons[season]) for season in sorted(seasons)),
    )


def expected_load(site: Site, event: Event, settings: Settings = DEFAULT_SETTINGS) -> ExpectedLoad:
    """The baseline of an event that is under way or still to come, from the site's forecast temperature.

    A morning adjustment is left off, with a warning, until its hours have been metered.
    """
    method = method_for(settings)
    event_checks.check_inputs(site, event, method)
    study, window = _locate(_study(_with_events(site, [event]), [event], method, settings), event, method)
    prediction = method.predict(study, window)
    event_checks.check_baseline(study, window, prediction.baseline_kw)
    warnings = prediction.warnings
    if method.adjustment:
        try:
            prediction = adjust(study, window, prediction, method.adjustment)
        except NoResult as why:
            warnings += (Notice("not_adjusted", f"{why.reason} The baseline is shown unadjusted."),)
    stack = _stack(study, window, prediction)
    weights = window.event_weights
    actual_kw, baseline_kw = window_means(stack.actual_kw, stack.baseline_kw, weights, stack.complete_share)
    level_kw = baseline_kw - actual_kw
    level_kw[0] = window_means(stack.baseline_kw[:1], stack.baseline_kw[:1], weights, 0)[0][0]
    metered = weights * np.isfinite(stack.actual_kw[0])
    actual_kw, baseline_kw = window_means(stack.actual_kw, stack.baseline_kw, metered, stack.complete_share)
    level, so_far = estimates(np.column_stack([level_kw, baseline_kw - actual_kw]), prediction.spread)
    assert level is not None
    return ExpectedLoad(level, so_far, _curves(study, window, prediction, _shown(study, window)), warnings)


def depends_on(site: Site, event: Event, settings: Settings) -> tuple[date, date]:
    """The first and last local day whose readings, weather or events can change an event's result."""
    method = method_for(settings)
    try:
        start, end = (local_date(time.timestamp(), site.zone) for time in (event.start, event.end))
        period = Season(*settings.train) if settings.train else season_of(start, settings.season)
        reach_days = 0 if settings.train else settings.thresholds.reach_back_days
        first = min(period.first_day - timedelta(days=reach_days), start)
        if method.rule:
            first = min(first, start - timedelta(days=matching.reach_days(method.rule)))
        looks_back = settings.look_back_only or method.looks_back_only
        return first - MARGIN, (end if looks_back else max(period.last_day, end)) + MARGIN
    except (OverflowError, ValueError):
        return date.min, date.max


def _refusal(site: Site, event: Event, method: Method) -> NoResult | None:
    try:
        event_checks.check_inputs(site, event, method)
        event_checks.check_metered(site, event)
    except NoResult as why:
        return why
    return None


def _with_events(site: Site, events: Sequence[Event]) -> Site:
    return replace(site, events=tuple(dict.fromkeys((*site.events, *events))))


def _study(site: Site, events: list[Event], method: Method, settings: Settings) -> Study:
    """Lays out only the days that can matter: those on which the events depend and that have data."""
    firsts, lasts = zip(*(depends_on(site, event, settings) for event in events), strict=True)
    starts_s = (site.load.start_s, *(event.start.timestamp() for event in events))
    ends_s = (site.load.end_s, *(event.end.timestamp() for event in events))
    first = max(min(firsts), local_date(min(starts_s), site.zone) - MARGIN)
    last = min(max(lasts), local_date(max(ends_s), site.zone) + MARGIN)
    timeline = lay_out(site, first, last, settings.thresholds.max_temperature_gap_hours)
    return Study(
        timeline, replace(settings, look_back_only=settings.look_back_only or method.looks_back_only)
    )


def _locate(study: Study, event: Event, method: Method) -> tuple[Study, Window]:
    window = place(study.timeline, event, method.adjustment)
    return study.looking_back_from(window) if study.settings.look_back_only else study, window


def _measure_event(study: Study, event: Event, method: Method) -> tuple[Measured, tuple[Notice, ...]]:
    study, window = _locate(study, event, method)
    timeline = study.timeline
    event_checks.check_readings(study, window)
    prediction = method.predict(study, window)
    event_checks.check_baseline(study, window, prediction.baseline_kw + timeline.load_kw[window.span])
    if method.adjustment:
        prediction = adjust(study, window, prediction, method.adjustment)
    stack, shown = _stack(study, window, prediction), _shown(study, window)
    days = tuple(timeline.dates[day] for day in prediction.left_out.days.tolist())
    has_rebound = not event_checks.followed_by_event(timeline, window)
    parameters, errors = measure(stack, event, prediction.spread, days, has_rebound)
    warnings = [*prediction.warnings, *event_checks.event_warnings(study, window, method, prediction)]
    checked = method.uses_event_day and study.settings.check_precooling
    if checked and (reference := _blind_reference(study, window, method, prediction)):
        warnings += precooling_warning(study, window, reference, method)
    if parameters.shed_kw.sd is None:
        warnings.append(
            Notice("no_interval", "Too few earlier days show this method's error to give a range.")
        )
    curves = _curves(study, window, prediction, shown)
    return Measured(window, prediction, stack, shown, parameters, errors, curves), tuple(warnings)


def _blind_reference(
    study: Study, window: Window, method: Method, prediction: Prediction
) -> Prediction | None:
    """A baseline that has not seen the event day. Blind to weather, it would flag any hot morning."""
    if prediction.unadjusted and not method.rule:
        return prediction.unadjusted
    try:
        reference = METHODS[DEFAULT_METHOD].predict(study, window)
        event_checks.check_baseline(study, window, reference.baseline_kw)
    except NoResult:
        return prediction.unadjusted
    return reference


def _stack(study: Study, window: Window, prediction: Prediction) -> Stack:
    timeline = study.timeline
    day = timeline.day[window.span]
    return Stack(
        starts_s=window.starts_s,
        interval_s=timeline.interval_s,
        actual_kw=np.vstack([timeline.load_kw[window.span], prediction.left_out.actual_kw]),
        baseline_kw=np.vstack([prediction.baseline_kw, prediction.left_out.baseline_kw]),
        on_event_days=(day >= window.first_day) & (day <= window.last_day),
        complete_share=study.settings.thresholds.complete_share,
    )


def _shown(study: Study, window: Window) -> slice:
    """What is drawn of the span: the event's days, and any of the rebound hour that runs past them."""
    days = study.timeline.intervals(window.first_day, window.last_day)
    through_rebound = int(np.searchsorted(window.starts_s, window.rebound_s[1]))
    return slice(days.start - window.span.start, max(days.stop - window.span.start, through_rebound))


def _curves(study: Study, window: Window, prediction: Prediction, shown: slice) -> Curves:
    timeline, left_out = study.timeline, prediction.left_out
    baseline_kw = prediction.baseline_kw[shown]
    margin_kw = half_width(*prediction.spread((left_out.actual_kw - left_out.baseline_kw)[:, shown]))
    return Curves(
        starts_s=window.starts_s[shown].copy(),
        interval_s=timeline.interval_s,
        actual_kw=timeline.load_kw[window.span][shown].copy(),
        baseline_kw=baseline_kw.copy(),
        low_kw=baseline_kw - margin_kw,
        high_kw=baseline_kw + margin_kw,
        temp_c=timeline.temp_c[window.span][shown].copy(),
        components={label: curve_kw[shown].copy() for label, curve_kw in prediction.components.items()},
    )


def _result(
    measured: Measured, model: int, warnings: tuple[Notice, ...], dates: tuple[date, date]
) -> EventResult:
    event = measured.window.event
    return EventResult(
        start=event.start,
        end=event.end,
        status="ok",
        depends_on=dates,
        model=model,
        warnings=warnings,
        parameters=measured.parameters,
        curves=measured.curves,
        left_out=measured.errors,
        matching=measured.prediction.matching,
        adjustment=measured.prediction.adjustment,
    )


def _no_result(event: Event, why: NoResult, dates: tuple[date, date]) -> EventResult:
    return EventResult(event.start, event.end, "no_result", dates, why.code, why.reason, why.remedy)
