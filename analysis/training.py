"""Which days teach a baseline, and why each of the others does not."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from analysis.errors import NoResult, Notice
from analysis.results import ExcludedDay
from analysis.series import Bools, Floats, Ints
from analysis.settings import DEFAULT_THRESHOLDS, Thresholds
from analysis.timeline import Timeline

# A usual daily minimum under this share of mean load is "near zero", and says nothing about outages.
NEAR_ZERO_SHARE = 0.05
# Dips on more than this share of days are how the facility runs, not outages.
ROUTINE_DIP_SHARE = 0.25
# Solar shows as a midday minimum under this share of the night's, on more than SUNNY_SHARE of days.
SOLAR_DIP = 0.8
SUNNY_SHARE = 0.15
# With routine dips or solar, an outage is judged against this quantile of daily minima, not their mean.
DIP_DEPTH_QUANTILE = 0.1
# A coarse meter repeats itself every night, so a stuck run must be this many times the usual longest.
STUCK_RUN_RATIO = 3


@dataclass(frozen=True, eq=False)
class Training:
    """Days of one type, working days or else weekends and holidays, as rows of a timeline."""

    days: Ints
    excluded: tuple[ExcludedDay, ...]
    working: bool
    warnings: tuple[Notice, ...] = ()


def choose_training(
    timeline: Timeline,
    first: date,
    last: date,
    working: bool = True,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
    reach_back: bool = False,
) -> Training:
    """The usable days from `first` to `last`. With `reach_back`, earlier days make up a shortfall."""
    rows = _candidates(timeline, first, last, working)
    excluded = screen_days(timeline, rows, thresholds, working=working)
    if reach_back and len(rows) - len(excluded) < thresholds.wanted_days:
        season_start = timeline.row(first)
        rows = _candidates(timeline, first - timedelta(days=thresholds.reach_back_days), last, working)
        excluded = screen_days(timeline, rows, thresholds, working=working)
        usable = _without(rows, excluded)
        if len(usable) > thresholds.wanted_days:
            rows = rows[rows >= min(usable[-thresholds.wanted_days], season_start)]
    days = _without(rows, excluded)
    reasons = tuple(excluded[row] for row in rows.tolist() if row in excluded)
    return Training(days, reasons, working, _check_count(len(days), reasons, working, thresholds))


def screen_days(
    timeline: Timeline,
    rows: Ints,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
    needs_weather: bool = True,
    working: bool = True,
) -> dict[int, ExcludedDay]:
    """The days among `rows` that cannot train a model, each with the first reason that applies.

    What counts as a spike or an outage is learned only from days that pass the earlier tests, so load on an
    event day has no say in it.
    """
    excluded = ineligible_days(timeline, rows, thresholds, needs_weather, working)
    for code, reason, test in (
        ("spike", "Spike in the readings", _spikes),
        ("outage", "Outage: load fell far below its usual minimum", _outages),
        ("stuck", "Stuck meter: the same reading for hours", _stuck),
    ):
        left = _without(rows, excluded)
        if len(left):
            for row in left[test(timeline.load_grid_kw[left], thresholds)].tolist():
                excluded[row] = ExcludedDay(timeline.dates[row], code, reason)
    return excluded


def ineligible_days(
    timeline: Timeline, rows: Ints, thresholds: Thresholds, needs_weather: bool, working: bool
) -> dict[int, ExcludedDay]:
    """The days ruled out by the calendar or by gaps, whatever their load."""
    has_load = np.isfinite(timeline.load_kw)
    load_share = timeline.share_of_day(has_load).tolist()
    both_share = timeline.share_of_day(has_load & np.isfinite(timeline.temp_c)).tolist()

    def why(row: int) -> tuple[str, str] | None:
        if timeline.event_day[row]:
            return "event", "Event day"
        if working and row in timeline.holidays:
            return "holiday", f"Holiday: {timeline.holidays[row]}"
        for period in timeline.site.excluded:
            if period.first_day <= timeline.dates[row] <= period.last_day:
                return "excluded", f"Excluded period: {period.reason}" if period.reason else "Excluded period"
        if load_share[row] < thresholds.complete_share:
            return "incomplete", f"Incomplete: {int(100 * load_share[row])}% of readings present"
        if needs_weather and both_share[row] < thresholds.complete_share:
            return "no_weather", "Incomplete: temperature is missing"
        return None

    return {row: ExcludedDay(timeline.dates[row], *found) for row in rows.tolist() if (found := why(row))}


def _candidates(timeline: Timeline, first: date, last: date, working: bool) -> Ints:
    """Days of the type while the meter was reporting. Weekday holidays stay in, to be listed as left out."""
    load = timeline.site.load
    metered = timeline.share_of_day((timeline.starts_s >= load.start_s) & (timeline.starts_s < load.end_s))
    rows = timeline.rows(first, last)
    of_type = (rows + timeline.first_day.weekday()) % 7 < 5 if working else ~timeline.working[rows]
    return rows[of_type & (metered[rows] > 0)]


def _without(rows: Ints, excluded: dict[int, ExcludedDay]) -> Ints:
    return np.array([row for row in rows.tolist() if row not in excluded], dtype=np.int64)


def _check_count(
    count: int, excluded: tuple[ExcludedDay, ...], working: bool, thresholds: Thresholds
) -> tuple[Notice, ...]:
    kind = "weekdays" if working else "weekend days and holidays"
    if count < thresholds.min_days:
        no_weather = sum(day.code == "no_weather" for day in excluded)
        if count + no_weather >= thresholds.min_days:
            raise NoResult(
                "no_weather",
                f"Temperature is missing on {no_weather} {kind}, which leaves {count} of the "
                f"{thresholds.min_days} that the baseline needs.",
                "Upload weather for the season, or set a backup weather station.",
            )
        raise NoResult(
            "too_few_days",
            f"The baseline needs {thresholds.min_days} usable {kind} and has {count}.",
            "Upload more meter data from around the event, or use a day-matching method such as 10-in-10.",
        )
    if count < thresholds.warn_under_days:
        message = f"The baseline rests on only {count} {kind}, so it is less certain than usual."
        return (Notice("few_training_days", message, {"days": count}),)
    return ()


def _spikes(load_kw: Floats, thresholds: Thresholds) -> Bools:
    size_kw = np.abs(load_kw)
    usual_kw = np.quantile(size_kw[~np.isnan(size_kw)], 0.99)
    return (np.fmax.reduce(size_kw, axis=1) > thresholds.spike_ratio * usual_kw) & (usual_kw > 0)


def _outages(load_kw: Floats, thresholds: Thresholds) -> Bools:
    """Mathieu, Callaway and Kiliccote (2011), section III."""
    lowest_kw = np.fmin.reduce(load_kw, axis=1)
    usual_kw = lowest_kw.mean()
    dips = (lowest_kw < thresholds.outage_share * usual_kw) & (lowest_kw != 0)
    solar = _has_solar(load_kw)
    if solar or dips.mean() > ROUTINE_DIP_SHARE:
        usual_kw = min(usual_kw, np.quantile(lowest_kw, DIP_DEPTH_QUANTILE))
    clear_of_zero = usual_kw > NEAR_ZERO_SHARE * np.nanmean(np.abs(load_kw))
    # Sunshine can take net load down to any level, so there only a reading of zero shows an outage.
    fell = lowest_kw == 0 if solar else lowest_kw < thresholds.outage_share * usual_kw
    return fell & clear_of_zero


def _has_solar(load_kw: Floats) -> np.bool_:
    hour = np.arange(load_kw.shape[1]) * 24 / load_kw.shape[1]
    midday = (hour >= 9) & (hour < 16)
    day_kw, night_kw = (
        np.fmin.reduce(load_kw[:, part], axis=1, initial=np.inf) for part in (midday, ~midday)
    )
    return (day_kw < SOLAR_DIP * night_kw).mean() > SUNNY_SHARE


def _stuck(load_kw: Floats, thresholds: Thresholds) -> Bools:
    slots = load_kw.shape[1]
    position = np.arange(1, slots)
    run_start = np.maximum.accumulate(np.where(load_kw[:, 1:] == load_kw[:, :-1], 0, position), axis=1)
    longest_hours = ((position - run_start).max(axis=1, initial=0) + 1) * 24 / slots
    usual_hours = np.median(longest_hours)
    too_long = longest_hours >= max(thresholds.stuck_hours, STUCK_RUN_RATIO * usual_hours)
    return too_long | ((longest_hours == 24) & (usual_hours < 18))
