"""The flags that choose a baseline and its settings."""

import re
from argparse import ArgumentParser
from dataclasses import replace
from datetime import date
from typing import Any

from analysis.baselines.registry import DEFAULT_METHOD, METHODS, method_for
from analysis.errors import InputError
from analysis.seasons import SeasonBounds
from analysis.settings import Adjustment, Settings
from analysis.site import MINUTES_IN_DAY, OccupiedHours
from dr_portal.cli.inputs import Flags

_HOURS = re.compile(r"(\d\d?):([0-5]\d)-(\d\d?):([0-5]\d)")
_LEAD = re.compile(r"(\d\d?(?:\.\d+)?)-(\d\d?(?:\.\d+)?)")
LEAP_YEAR = 2000


def add_baseline_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", type=str.lower, help=f"{', '.join(METHODS)} (default: {DEFAULT_METHOD})")
    add("--train", metavar="FIRST:LAST", help="days to train on, such as 2018-05-01:2018-09-30")
    add("--season", metavar="FIRST:LAST", help="the program's season, such as 06-01:09-30")
    add("--occupied", metavar="HOURS", help="occupied hours, such as 07:00-19:00 (default: detected)")
    add("--look-back-only", action="store_true", help="use only days before each event")
    add("--adjust", choices=["additive", "multiplicative"], help="add a morning adjustment")
    add("--adjust-hours", metavar="FROM-TO", help="its hours before the event (default: 4-1)")
    add("--adjust-cap", type=float, metavar="PERCENT", help="its limit, such as 20 (default: none)")


def baseline_settings(flags: Flags) -> Settings:
    settings = Settings(
        method=flags["method"],
        season=_season(flags["season"]) if flags["season"] else None,
        train=_training_days(flags["train"]) if flags["train"] else None,
        look_back_only=flags["look_back_only"],
    )
    return replace(settings, adjustment=_adjustment(flags, method_for(settings).adjustment))


def occupied_hours(text: str) -> OccupiedHours:
    """The same hours on every day of the week."""
    if match := _HOURS.fullmatch(text.replace(" ", "")):
        start, end = (60 * int(match[at]) + int(match[at + 1]) for at in (1, 3))
        if start < MINUTES_IN_DAY and end <= MINUTES_IN_DAY:
            return OccupiedHours(((start, end or MINUTES_IN_DAY),) * 7)
    raise InputError(f"--occupied {text} is not a span of the day. Write it as 07:00-19:00.")


def _training_days(text: str) -> tuple[date, date]:
    try:
        first, last = (date.fromisoformat(part.strip()) for part in text.split(":"))
    except ValueError as error:
        raise InputError(f"--train {text} is not two dates. Write it as 2018-05-01:2018-09-30.") from error
    if last < first:
        raise InputError(f"--train {text} ends before it begins. Put the earlier date first.")
    return first, last


def _season(text: str) -> SeasonBounds:
    try:
        first, last = (date.fromisoformat(f"{LEAP_YEAR}-{part.strip()}") for part in text.split(":"))
    except ValueError as error:
        raise InputError(f"--season {text} is not two days of the year. Write it as 06-01:09-30.") from error
    return (first.month, first.day), (last.month, last.day)


def _adjustment(flags: Flags, own: Adjustment | None) -> Adjustment | None:
    """A new adjustment, or the method's own with other hours or another cap."""
    changes: dict[str, Any] = {}
    if text := flags["adjust_hours"]:
        if not (match := _LEAD.fullmatch(text)):
            raise InputError(f"--adjust-hours {text} is not hours before the event. Write it as 4-1.")
        changes.update(from_minutes=round(60 * float(match[1])), to_minutes=round(60 * float(match[2])))
    if flags["adjust_cap"] is not None:
        changes["cap"] = flags["adjust_cap"] / 100
    if flags["adjust"]:
        return Adjustment(flags["adjust"], **changes)
    if not changes:
        return None
    if own is None:
        raise InputError("This method has no morning adjustment. Add --adjust additive|multiplicative.")
    return replace(own, **changes)
