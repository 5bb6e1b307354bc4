"""Which earlier days a matching rule chooses for a day, and what it says of each that it looked at."""

import math
from calendar import SATURDAY
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from analysis.errors import NoResult
from analysis.results import ExcludedDay
from analysis.settings import MatchingRule, Pool
from analysis.timeline import Timeline

WEATHER_BIN_F = 5


@dataclass(frozen=True, eq=False)
class DayFacts:
    """What a rule may know about each day of a timeline; NaN is unknown."""

    timeline: Timeline
    unfit: dict[int, ExcludedDay]
    event_hours_kw: list[float]
    daily_kwh: list[float]
    max_temp_c: list[float]

    @cached_property
    def weekday(self) -> list[int]:
        return self.timeline.weekday.tolist()


@dataclass(frozen=True)
class Selection:
    """The days whose mean is the baseline, a reason for every day looked at, and any warnings."""

    chosen: list[int]
    reasons: dict[int, str]
    shortfalls: tuple[str, ...]


def select_days(rule: MatchingRule, facts: DayFacts, day: int) -> Selection:
    """Raises NoResult when the look-back holds too few eligible days."""
    pool = rule.weekdays if facts.weekday[day] < SATURDAY else rule.weekends
    reasons: dict[int, str] = {}
    days = _gather(rule, facts, pool, _eligible(rule, facts, day, pool, reasons), reasons)
    shortfalls = []
    if len(days) < pool.size and rule.select != "weather":
        shortfalls.append(f"The rule asks for {pool.size} eligible days and the look-back holds {len(days)}.")
    fillers = (
        _event_days(facts, reasons)[: max(pool.minimum - len(days), 0)] if rule.fill_with_event_days else []
    )
    if fillers:
        shortfalls = [f"{shortfalls[0]} Earlier event days make up the number."] if shortfalls else []
    if len(days) + len(fillers) < pool.minimum:
        raise NoResult(
            "too_few_days",
            f"The rule needs {pool.minimum} eligible days in the {pool.look_back_days} days before "
            f"{facts.timeline.date(day):%d %b %Y} and there are {len(days)}.",
            "Upload earlier data, or use a method that also learns from later days.",
        )
    if rule.select == "weather":
        chosen = _by_weather(facts, day, days + fillers, pool, reasons)
    else:
        chosen = _by_rank(rule, facts, days + fillers, pool, reasons)
    reasons.update(dict.fromkeys(fillers, "Event day, used because too few other days are eligible"))
    return Selection(chosen, reasons, tuple(shortfalls))


def _eligible(
    rule: MatchingRule, facts: DayFacts, day: int, pool: Pool, reasons: dict[int, str]
) -> Iterator[int]:
    """Eligible days, latest first. Those passed over on the way get their reason."""
    timeline, weekday = facts.timeline, facts.weekday
    working = weekday[day] < SATURDAY
    for row in range(day - 1, max(day - pool.look_back_days, 0) - 1, -1):
        if working != (weekday[row] < SATURDAY):
            if working and row in timeline.holidays and timeline.dates[row].weekday() < SATURDAY:
                reasons[row] = f"Holiday: {timeline.holidays[row]}"
        elif not working and rule.saturdays_apart and weekday[row] != weekday[day]:
            continue
        elif row in facts.unfit:
            reasons[row] = facts.unfit[row].reason
        elif working and rule.skip_day_before_event and (row + 1 == day or timeline.event_day[row + 1]):
            reasons[row] = "The day before an event"
        elif math.isnan(facts.event_hours_kw[row]):
            reasons[row] = "Incomplete: readings are missing in the event hours"
        else:
            yield row


def _gather(
    rule: MatchingRule, facts: DayFacts, pool: Pool, eligible: Iterator[int], reasons: dict[int, str]
) -> list[int]:
    """The pool, with each day of unusually low use replaced by the next older one."""
    days = list(islice(eligible, pool.size))
    while days and rule.low_usage_share:
        limit_kw = rule.low_usage_share * sum(facts.event_hours_kw[row] for row in days) / len(days)
        low = [row for row in days if facts.event_hours_kw[row] < limit_kw]
        if limit_kw <= 0 or not low:
            break
        reasons.update(dict.fromkeys(low, f"Low use: under {rule.low_usage_share:.0%} of the pool's mean"))
        days = [row for row in days if row not in low] + list(islice(eligible, len(low)))
    return days


def _event_days(facts: DayFacts, looked_at: dict[int, str]) -> list[int]:
    """The event days that were passed over, highest load first."""
    timeline = facts.timeline
    rows = (
        row
        for row in looked_at
        if timeline.event_day[row]
        and not looked_at[row].startswith("Holiday")
        and not timeline.in_excluded_period(timeline.dates[row])
        and not math.isnan(facts.event_hours_kw[row])
    )
    return sorted(rows, key=facts.event_hours_kw.__getitem__, reverse=True)


def _by_rank(
    rule: MatchingRule, facts: DayFacts, days: list[int], pool: Pool, reasons: dict[int, str]
) -> list[int]:
    """Of days that tie, the later ranks higher."""
    by_hours = rule.rank_by == "event_hours"
    score = facts.event_hours_kw if by_hours else facts.daily_kwh
    measure = "load in the event hours" if by_hours else "daily energy"
    ranked = sorted(days, key=score.__getitem__, reverse=True)
    first, end = 0, pool.keep
    if rule.select == "middle":
        dropped = min(pool.size - pool.keep, len(days) - 1)
        first, end = dropped // 2, len(days) - (dropped + 1) // 2
    kept = (
        f"Among the latest {len(days)}" if pool.keep == pool.size else f"Among the {rule.select} by {measure}"
    )
    reasons.update(dict.fromkeys(ranked[:first], f"Too high by {measure}"))
    reasons.update(dict.fromkeys(ranked[first:end], kept))
    reasons.update(dict.fromkeys(ranked[end:], f"Too low by {measure}"))
    return ranked[first:end]


def _by_weather(facts: DayFacts, day: int, days: list[int], pool: Pool, reasons: dict[int, str]) -> list[int]:
    """Bode, Sullivan, Berghman and Eto, section II.B.2a."""
    temp_c = facts.max_temp_c
    if math.isnan(temp_c[day]):
        raise NoResult(
            "no_weather",
            f"Temperature is missing on {facts.timeline.date(day):%d %b %Y}, so no days can be matched.",
            "Upload weather for that day, or set a backup weather station.",
        )

    def bin_of(row: int) -> float:
        return round(temp_c[row] * 1.8 + 32, 6) // WEATHER_BIN_F

    own_bin = bin_of(day)
    chosen = [row for row in days if bin_of(row) == own_bin]
    kept = f"Maximum temperature in the same {WEATHER_BIN_F} °F bin"
    if len(chosen) < pool.keep:
        chosen = sorted(days, key=lambda row: abs(temp_c[row] - temp_c[day]))[: pool.keep]
        kept = f"Among the {len(chosen)} nearest in maximum temperature"
    reasons.update(dict.fromkeys(days, "Maximum temperature too different"))
    reasons.update(dict.fromkeys(chosen, kept))
    return chosen
