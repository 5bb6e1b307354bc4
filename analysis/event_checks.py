"""Why an event can have no result, and what to keep in mind about one that has."""

import numpy as np

from analysis.baselines.interface import Method, Prediction, Study
from analysis.errors import NoResult, Notice
from analysis.events import Event
from analysis.series import Floats
from analysis.site import Site
from analysis.timeline import DAY_S, Timeline, local_date
from analysis.windows import REBOUND_S, Window

MAX_EVENT_DAYS = 14
COARSEST_INTERVAL_S = 3600


def check_inputs(site: Site, event: Event, method: Method) -> None:
    """What rules out a baseline before any day is looked at."""
    if not 0 < event.end.timestamp() - event.start.timestamp() <= MAX_EVENT_DAYS * DAY_S:
        raise NoResult(
            "bad_window",
            f"An event must end after it starts and last at most {MAX_EVENT_DAYS} days.",
            "Correct its start or end.",
        )
    if not len(site.load.load_kw):
        raise NoResult("no_readings", "The facility has no meter readings.", "Upload its meter data.")
    if site.load.interval_s > COARSEST_INTERVAL_S:
        raise NoResult(
            "coarse_readings",
            f"Readings every {site.load.interval_minutes:g} minutes are too coarse for a baseline.",
            "Upload readings taken at least once an hour.",
        )
    stations = (site.temperature, site.backup_temperature)
    if method.needs_weather and not any(len(station.times_s) for station in stations if station):
        raise NoResult(
            "no_weather",
            f"The {method.name} method needs outdoor temperature, and the facility has none.",
            "Upload weather and give the facility its station, or use a method such as 10-in-10.",
        )


def check_metered(site: Site, event: Event) -> None:
    load = site.load
    if event.start.timestamp() >= load.end_s:
        edge = f"end on {local_date(load.end_s - 1, site.zone):%d %b %Y}, before"
    elif event.end.timestamp() <= load.start_s:
        edge = f"begin on {local_date(load.start_s, site.zone):%d %b %Y}, after"
    else:
        return
    raise NoResult("no_readings", f"The meter readings {edge} the event.", "Upload readings that cover it.")


def check_readings(study: Study, window: Window) -> None:
    share = _known_share(study.timeline.load_kw[window.span], window)
    needed = study.settings.thresholds.complete_share
    if share < needed:
        present = (
            f"Only {int(100 * share)}% of the event has readings" if share else "The event has no readings"
        )
        raise NoResult("event_gap", f"{present}; {needed:.0%} are needed.", "Upload the missing readings.")


def check_baseline(study: Study, window: Window, curve_kw: Floats) -> None:
    """The curve, which is NaN wherever the baseline is, must cover the event."""
    needed = study.settings.thresholds.complete_share
    if _known_share(curve_kw, window) >= needed:
        return
    if _known_share(study.timeline.temp_c[window.span], window) < 1:
        raise NoResult(
            "no_weather",
            "Temperature is missing during the event.",
            "Upload weather for that day, or set a backup weather station.",
        )
    raise NoResult(
        "baseline_gap",
        "The readings that this method draws on are missing for the event's hours.",
        "Upload the missing readings, or use another method.",
    )


def followed_by_event(timeline: Timeline, window: Window) -> bool:
    """Whether another event runs in the hour in which a rebound would show."""
    return any(start_s - REBOUND_S < window.end_s < end_s for start_s, end_s in timeline.event_bounds_s)


def event_warnings(study: Study, window: Window, method: Method, prediction: Prediction) -> list[Notice]:
    timeline = study.timeline
    notices = _extrapolation(timeline, window, prediction) if method.needs_weather else []
    notices += _spike(study, window, prediction)
    share = _known_share(timeline.load_kw[window.span] + prediction.baseline_kw, window)
    if share < 1:
        message = f"The result rests on the {int(100 * share)}% of the event that has data."
        notices.append(Notice("event_incomplete", message, {"share": share}))
    if (window.event_weights % 1).any():
        message = (
            f"The event does not line up with the {timeline.interval_s / 60:g}-minute readings. Those at its "
            "edges count in part and include load from outside it, which tends to understate the shed."
        )
        notices.append(Notice("partial_intervals", message))
    if followed_by_event(timeline, window):
        notices.append(Notice("no_rebound", "Another event follows within the hour, so no rebound is given."))
    if timeline.in_excluded_period(timeline.date(window.first_day)):
        message = "The event falls in an excluded period, so the baseline may not describe that day."
        notices.append(Notice("in_excluded_period", message))
    return notices


def _known_share(values: Floats, window: Window) -> float:
    covered_s = window.event_weights @ np.isfinite(values) * window.interval_s
    return round(float(covered_s) / (window.end_s - window.start_s), 9)


def _spike(study: Study, window: Window, prediction: Prediction) -> list[Notice]:
    """Nothing screens the event's own days, nor those that a market rule chooses."""
    timeline = study.timeline
    peaks_kw = np.fmax.reduce(np.abs(prediction.left_out.actual_kw), axis=1)
    peaks_kw = np.sort(peaks_kw[np.isfinite(peaks_kw)])
    usual_kw = peaks_kw[len(peaks_kw) * 3 // 4] if len(peaks_kw) else 0
    chosen = [timeline.row(one.day) for day in prediction.matching for one in day.considered if one.chosen]
    for day in (*window.days, *chosen):
        peak_kw = float(np.fmax.reduce(np.abs(timeline.load_grid_kw[day])))
        if peak_kw > study.settings.thresholds.spike_ratio * usual_kw > 0:
            message = (
                f"A reading of {peak_kw:,.0f} kW on {timeline.date(day):%d %b %Y} looks like a meter fault, "
                "and this result draws on that day. Check the readings before relying on it."
            )
            return [Notice("spike", message, {"peak_kw": peak_kw})]
    return []


def _extrapolation(timeline: Timeline, window: Window, prediction: Prediction) -> list[Notice]:
    days = [timeline.row(day) for model in prediction.models for day in model.training_days]
    trained_c = timeline.temp_grid_c[days]
    event_c = timeline.temp_c[window.span][window.event_weights > 0]
    for word, sign in (("hotter", 1), ("colder", -1)):
        beyond_c = float(np.fmax.reduce(sign * event_c) - np.fmax.reduce(sign * trained_c, axis=None))
        if beyond_c > 0:
            message = (
                f"The event was {beyond_c:.1f} °C ({beyond_c * 1.8:.1f} °F) {word} than any training day, "
                "so its baseline is an extrapolation."
            )
            return [Notice(f"{word}_than_training", message, {"beyond_c": beyond_c})]
    return []
