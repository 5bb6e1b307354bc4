"""A matching rule in plain words, made from its settings so that the two cannot disagree."""

from analysis.baselines.selection import WEATHER_BIN_F
from analysis.settings import Adjustment, MatchingRule, Pool


def summarise_rule(rule: MatchingRule) -> str:
    """One sentence on the weekday rule."""
    sentence = _pool(rule, rule.weekdays, "weekdays")
    return f"{sentence}, {describe_adjustment(rule.adjustment)}." if rule.adjustment else f"{sentence}."


def rule_details(rule: MatchingRule) -> tuple[str, ...]:
    """Sentences for all that the summary leaves out."""
    weekdays, weekends = rule.weekdays, rule.weekends
    details = [
        f"Looks back {weekdays.look_back_days} days and needs {weekdays.minimum} eligible days.",
        f"On weekends and holidays: {_pool(rule, weekends, 'like days').replace('The', 'the', 1)}, looking "
        f"back {weekends.look_back_days} days and needing {weekends.minimum}.",
        "Saturdays are one type of day; Sundays and holidays are another."
        if rule.saturdays_apart
        else "Saturdays, Sundays and holidays are one type of day.",
    ]
    if rule.skip_day_before_event:
        details.append("A weekday just before an event is left out.")
    if rule.low_usage_share:
        details.append(
            f"A day under {rule.low_usage_share:.0%} of the pool's mean in the event hours gives way to an "
            "older one."
        )
    if rule.fill_with_event_days:
        details.append("Short of days, it adds the earlier event days with the highest load.")
    if rule.adjustment and rule.adjustment.floor_at_zero:
        details.append("The adjusted baseline never goes below zero.")
    return tuple(details)


def _pool(rule: MatchingRule, pool: Pool, days: str) -> str:
    if rule.select == "weather":
        return (
            f"The mean of recent {days} whose maximum temperature is in the event day's {WEATHER_BIN_F} °F "
            f"bin, or of the nearest {pool.keep}"
        )
    if pool.keep == pool.size:
        return f"The mean of the latest {pool.size} {days}"
    measure = "load in the event hours" if rule.rank_by == "event_hours" else "daily energy"
    return f"The mean of the {rule.select} {pool.keep} of the latest {pool.size} {days} by {measure}"


def describe_adjustment(adjustment: Adjustment) -> str:
    """A phrase that follows "the baseline is"."""
    verb = "shifted" if adjustment.kind == "additive" else "scaled"
    direction = " up" if adjustment.upward_only else ""
    limit = "" if adjustment.cap is None else f" by at most {adjustment.cap:.0%}"
    first, last = _duration(adjustment.from_minutes), _duration(adjustment.to_minutes)
    hours = f"from {first} to {last}" if adjustment.to_minutes else f"in the {first}"
    anchor = "notice" if adjustment.before_notice else "event"
    return f"{verb}{direction}{limit} to match load {hours} before the {anchor}"


def _duration(minutes: int) -> str:
    if minutes % 60:
        return f"{minutes} minutes"
    return "1 hour" if minutes == 60 else f"{minutes // 60} hours"
