"""Findings and the questions they raise, by the five methods of Mathieu et al. (2011), Table 4."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from analysis.report.facility import FacilityReport
from analysis.report.finding import Finding, change_finding
from analysis.report.season import SeasonReport
from analysis.report.typical import MIDDAY_DIP
from analysis.report.wording import amount, clock, kw, long_date, span, window_hours
from analysis.timeline import known_mean

MIN_DAYS = 10
ABOVE_BASE_SHARE = 0.15
HIGH_BASE_SHARE = 0.6
BUSY_WEEKEND_SHARE = 0.7
PEAK_SWING_SHARE = 0.15
DURATION_SWING_HOURS = 3
SLOW_HOURS = 2
SEVERAL_PERIODS_SHARE = 0.5
LEAST_CHANGE_SHARE = 0.05
LEAST_ERROR_SHARE = 0.005
YEAR = timedelta(days=365)
# A change from before the season still matters, but less than one within it.
OLDER_CHANGE_WEIGHT = 0.75


def findings(report: FacilityReport, season: SeasonReport) -> list[Finding]:
    """What a season's data supports, with the changes of the year up to its end; most useful first."""
    first, last = season.season.first_day, season.season.last_day
    found = []
    for change in report.changes:
        if change.first_new_day > last - YEAR and change.last_old_day < last:
            finding = change_finding(change)
            older = change.first_new_day < first
            found.append(replace(finding, weight=finding.weight * OLDER_CHANGE_WEIGHT) if older else finding)
    if season.working and season.working.days >= MIN_DAYS:
        found += [
            *_shape(report, season),
            *_peak_and_base(season),
            *_durations(season, report.grids.interval_s),
            *_variability(season),
        ]
    if report.comparison and first <= report.comparison.later.first_day <= last:
        found += _compared(report)
    return sorted(found, key=lambda finding: -finding.weight)


def most_useful(found: list[Finding], count: int = 3) -> list[Finding]:
    """The best finding of each method comes before the second best of any."""
    best = list({finding.method: finding for finding in reversed(found)}.values())
    return sorted(found, key=lambda finding: (finding not in best, -finding.weight))[:count]


def _shape(report: FacilityReport, season: SeasonReport) -> Iterator[Finding]:
    assert season.working
    profile_kw, hours = season.working.median_kw, window_hours(season.window)
    base_kw, peak_kw = float(np.nanmin(profile_kw)), float(np.nanmax(profile_kw))
    window_kw = float(known_mean(profile_kw[season.window.slots(report.grids.interval_s)]))
    if dip := next((feature for feature in season.features if feature.name == MIDDAY_DIP), None):
        yield Finding(
            "midday_dip",
            "shape",
            f"Load dips to {kw(dip.load_kw)} at about {clock(dip.hour)}, well below its level at night.",
            "If that is solar power, the meter hides part of what you use, and clouds will blur a shed.",
            ("Is the generation metered by itself?", f"What runs from {hours}, and could be turned down?"),
            0.7,
        )
        return
    if window_kw > 0 and (above_kw := window_kw - max(base_kw, 0)) >= ABOVE_BASE_SHARE * window_kw:
        yield Finding(
            "above_base",
            "shape",
            f"From {hours} you draw {kw(above_kw)} more than at the quietest time of day.",
            f"A typical working day averages {kw(window_kw)} in those hours. Equipment that is off at other "
            "times is the first place to look for a shed.",
            (f"What runs from {hours}?", "Which of it could be turned down, run earlier or run later?"),
            0.5 + 0.3 * above_kw / window_kw,
        )
    for feature in season.features:
        if feature.name == "Morning start-up":
            yield Finding(
                "start_up",
                "shape",
                f"Load spikes to {kw(feature.load_kw)} at about {clock(feature.hour)}, then falls back.",
                "That usually means that heating or cooling plant starts all at once.",
                ("Could the plant start in stages?", "Does it start earlier than the occupants need?"),
                0.85 if feature.load_kw >= peak_kw else 0.45,
            )
        elif feature.name == "Evening shoulder" and base_kw >= 0:
            yield Finding(
                "shoulder",
                "shape",
                f"At {clock(feature.hour)}, after the evening setback, {kw(feature.load_kw - base_kw)} is "
                "still on above base load.",
                "It goes off later, so it does not have to run all night.",
                ("Who or what needs it in the evening?", "Could it go off with everything else?"),
                0.55,
            )
    if season.other and season.other.days >= MIN_DAYS and peak_kw - base_kw >= 0.3 * peak_kw > 0:
        share = (np.nanmean(season.other.median_kw) - base_kw) / (np.nanmean(profile_kw) - base_kw)
        if share >= BUSY_WEEKEND_SHARE and base_kw >= 0:
            yield Finding(
                "busy_weekends",
                "shape",
                "Weekends and holidays look much like working days.",
                f"They reach {kw(float(np.nanmax(season.other.median_kw)))}, against {kw(peak_kw)}.",
                ("Is the facility in use on those days?", "If not, do its timers know about them?"),
                0.5,
            )


def _peak_and_base(season: SeasonReport) -> Iterator[Finding]:
    base, peak = season.spreads["near_base_kw"], season.spreads["near_peak_kw"]
    if peak.median <= 0:
        return
    if base.median >= HIGH_BASE_SHARE * peak.median:
        yield Finding(
            "high_base",
            "peak_and_base",
            f"{kw(base.median)} never goes off: {base.median / peak.median:.0%} of a typical day's peak.",
            f"Each tenth of it is {amount(base.median * 876, 'kWh')} a year.",
            ("What runs all night?", "Could any of it pause for the few hours of an event?"),
            0.7,
            "near_base_kw",
        )
    if peak.high - peak.low >= PEAK_SWING_SHARE * peak.median:
        yield Finding(
            "peak_swings",
            "peak_and_base",
            f"The daily peak is {kw(peak.high - peak.low)} higher on busy days than on quiet ones.",
            f"Seven working days in ten peak between {span(peak.low, peak.high, 'kW')}, so what you "
            "can shed will differ from one event to the next.",
            ("What runs only on the highest days?", "Could it be limited or moved during an event?"),
            0.6,
            "near_peak_kw",
        )


def _durations(season: SeasonReport, interval_s: int) -> Iterator[Finding]:
    assert season.working
    spreads = {name: one for name, one in season.spreads.items() if one.days >= season.working.days / 2}
    if "high_load_hours" not in spreads or season.several_periods_share >= SEVERAL_PERIODS_SHARE:
        return
    high, window = spreads["high_load_hours"], season.window
    start, end = spreads["high_from_hour"].median, spreads["high_to_hour"].median
    midpoint_kw = (spreads["near_base_kw"].median + spreads["near_peak_kw"].median) / 2
    covered = not (season.working.median_kw[window.slots(interval_s)] <= midpoint_kw).any()
    yield Finding(
        "high_hours",
        "duration",
        f"Load is high for about {amount(high.median, 'h')} a day, between {clock(start)} and {clock(end)}.",
        f"That covers an event from {window_hours(window)}, so there is load to shed throughout."
        if covered
        else f"An event from {window_hours(window)} takes in lower load, when there is less to shed.",
        ("Which timers or routines set those hours?", "Do they match the hours when people are in?"),
        0.4 if covered else 0.58,
        "high_load_hours",
    )
    if high.high - high.low >= DURATION_SWING_HOURS:
        yield Finding(
            "uneven_hours",
            "duration",
            f"High load lasts anywhere from {span(high.low, high.high, 'h', 'to')}.",
            "That is the range of seven working days in ten. A fixed schedule would vary less.",
            ("What keeps running on the long days?", "Is plant switched by hand, or overridden?"),
            0.5,
            "high_load_hours",
        )
    for name, verb in (("rise_hours", "up"), ("fall_hours", "down")):
        if (spread := spreads.get(name)) and spread.mean >= SLOW_HOURS:
            yield Finding(
                f"slow_{verb}",
                "rise_and_fall",
                f"Powering {verb} takes {amount(spread.mean, 'h')}, give or take {amount(spread.sd, 'h')}.",
                "A shed is harder to deliver, and to measure, while load is on the move.",
                (
                    f"What sets the pace of powering {verb}?",
                    "Could you respond to an event at that time of day?",
                ),
                0.35,
                name,
            )


def _variability(season: SeasonReport) -> Iterator[Finding]:
    model = season.diagnostics
    if model and model.window_error_share >= LEAST_ERROR_SHARE:
        known = "the clock and the weather do" if model.uses_weather else "the clock does"
        yield Finding(
            "predictability",
            "variability",
            f"Load from {window_hours(season.window)} varies by about {kw(model.window_error_kw)} in ways "
            f"that {known} not explain.",
            f"That is {model.window_error_share:.0%} of it. The less it varies, the smaller the shed that "
            "can be measured and counted on.",
            (
                "Which loads come and go without a schedule, and could they be kept out of event hours?",
                "Does your program ask for a predictable shed?",
            ),
            {"good": 0.3, "fair": 0.56, "poor": 0.8}[model.verdict],
        )


def _compared(report: FacilityReport) -> Iterator[Finding]:
    comparison = report.comparison
    if not comparison or not comparison.split or comparison.warnings:
        return
    other, earlier = comparison.split.other_kwh, comparison.earlier
    assert other.low is not None and other.high is not None
    low, high = sorted((abs(other.low), abs(other.high)))
    least_kwh = LEAST_CHANGE_SHARE * earlier.daily_kwh
    if other.low * other.high > 0 and min(abs(other.value), 2 * low) >= least_kwh > 0:
        share = abs(other.value) / earlier.daily_kwh
        halves = comparison.later.first_day - earlier.last_day == timedelta(days=1)
        before = "in the first half of the season" if halves else "a year before"
        yield Finding(
            "compared",
            "variability",
            f"Weather aside, you use {share:.0%} {'more' if other.value > 0 else 'less'} than {before}.",
            f"That is {amount(abs(other.value), 'kWh')} a day, likely between {span(low, high, '')}, against "
            f"{long_date(earlier.first_day)} to {long_date(earlier.last_day)}.",
            (
                "What changed in equipment, hours or use?",
                "At which hours is the difference, and can you shed it?",
            ),
            0.85 + min(share, 1),
        )
