"""PJM's certification test: is a baseline accurate enough, for this facility, to settle on?"""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import numpy as np

from analysis.errors import NoResult
from analysis.evaluation import evaluate
from analysis.events import Event
from analysis.results import Curves
from analysis.series import Floats
from analysis.settings import Settings
from analysis.site import Site
from analysis.timeline import lay_out, local_date
from analysis.training import ineligible_days
from analysis.windows import overlap

TEST_DAYS = 60
MIN_TEST_DAYS = 30
SEARCH_DAYS = 120
FIRST_HOUR, END_HOUR = 13, 19
MAX_RELATIVE_RMSE = 0.2


@dataclass(frozen=True)
class Certification:
    """`relative_rmse` is the RMSE of hourly errors over mean actual load in the same hours."""

    relative_rmse: float
    passed: bool
    days: int
    first_day: date
    last_day: date


def certify(site: Site, settings: Settings, last_day: date | None = None) -> Certification:
    """Simulates an event from 13:00 to 19:00 on each of the latest 60 days that had none, one at a time.

    Every method is held to looking back, as it would be in settlement.
    """
    settings = replace(settings, look_back_only=True, check_precooling=False)
    hourly_kw = {}
    for day in _candidate_days(site, settings, last_day):
        start, end = (datetime.combine(day, time(hour), site.zone) for hour in (FIRST_HOUR, END_HOUR))
        curves = evaluate(site, [Event(start, end)], settings).events[0].curves
        if curves and np.isfinite(means_kw := _hourly_means(curves, start.timestamp())).all():
            hourly_kw[day] = means_kw
        if len(hourly_kw) == TEST_DAYS:
            break
    if len(hourly_kw) < MIN_TEST_DAYS:
        raise NoResult(
            "too_few_days",
            f"The test needs {MIN_TEST_DAYS} recent days with a baseline and no event, not {len(hourly_kw)}.",
            "Upload more meter data and weather.",
        )
    actual_kw, baseline_kw = np.vstack(list(hourly_kw.values())).T
    if actual_kw.mean() <= 0:
        raise NoResult(
            "load_not_positive",
            "Mean afternoon load is not above zero, so an error relative to it means nothing.",
            "Compare methods in kW with a backtest instead.",
        )
    relative = float(np.sqrt(np.mean((baseline_kw - actual_kw) ** 2)) / actual_kw.mean())
    return Certification(
        relative, relative < MAX_RELATIVE_RMSE, len(hourly_kw), min(hourly_kw), max(hourly_kw)
    )


def _candidate_days(site: Site, settings: Settings, last_day: date | None) -> list[date]:
    """Complete days of every type with no event, latest first."""
    last_day = last_day or local_date(site.load.trimmed().end_s - 1, site.zone)
    timeline = lay_out(site, last_day - timedelta(days=SEARCH_DAYS), last_day)
    rows = np.arange(timeline.days)
    unfit = ineligible_days(timeline, rows, settings.thresholds, needs_weather=False, working=False)
    return [timeline.dates[row] for row in rows[::-1] if row not in unfit]


def _hourly_means(curves: Curves, start_s: float) -> Floats:
    """A row for each hour of the simulated event: actual and baseline."""
    rows = []
    for hour_s in start_s + 3600 * np.arange(END_HOUR - FIRST_HOUR):
        weights = overlap(curves.starts_s, curves.interval_s, hour_s, hour_s + 3600)
        inside = weights > 0
        pair_kw = np.array([curves.actual_kw[inside], curves.baseline_kw[inside]])
        rows.append(np.average(pair_kw, axis=1, weights=weights[inside]))
    return np.array(rows)
