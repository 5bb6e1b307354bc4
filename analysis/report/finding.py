"""A finding in words, and the wording of a lasting change."""

from dataclasses import dataclass
from datetime import timedelta

from analysis.report.changes import Change
from analysis.report.daily import PARAMETERS
from analysis.report.wording import amount, long_date, span

METHODS = {
    "shape": "The daily load shape",
    "peak_and_base": "Peak and base load from day to day",
    "duration": "How long load stays high",
    "rise_and_fall": "Powering up and down",
    "variability": "Changes that weather does not explain",
}
_METHOD_OF = {
    "near_base_kw": "peak_and_base",
    "near_peak_kw": "peak_and_base",
    "high_load_hours": "duration",
    "rise_hours": "rise_and_fall",
    "fall_hours": "rise_and_fall",
}
DATED_WITHIN_DAYS = 7


@dataclass(frozen=True)
class Finding:
    """`weight` orders findings: a change or a doubt about measurement outranks a description.

    `parameter` names the daily parameter whose plot shows the finding, if one does.
    """

    code: str
    method: str
    headline: str
    detail: str
    questions: tuple[str, ...]
    weight: float
    parameter: str | None = None

    @property
    def is_change(self) -> bool:
        return self.code in ("step", "drift")


def _dates(change: Change) -> str:
    if change.is_step and change.first_new_day - change.last_old_day <= timedelta(days=DATED_WITHIN_DAYS):
        return f"around {long_date(change.first_new_day)}"
    between = "between" if change.is_step else "between about"
    return f"{between} {long_date(change.last_old_day)} and {long_date(change.first_new_day)}"


def change_finding(change: Change) -> Finding:
    parameter, up = PARAMETERS[change.parameter], change.size > 0
    verb = ("rose" if up else "fell") if change.is_step else ("crept up" if up else "eased down")
    low, high = sorted((abs(change.low), abs(change.high)))
    distinct = amount(low, parameter.unit) != amount(high, parameter.unit)
    likely = f", and the change is likely between {span(low, high, parameter.unit)}" if distinct else ""
    share = abs(change.size) / (abs(change.level_before) + abs(change.size))
    weather = "Weather does not explain it." if change.weather_removed else "It may be the weather."
    asked = (
        "What was added, repaired or rescheduled then?"
        if up
        else "What was switched off or rescheduled then?",
        "Is the extra load needed, and could it be dropped or moved during an event?"
        if up
        else "Was it meant, and does it leave less to shed in an event?",
    )
    return Finding(
        "step" if change.is_step else "drift",
        _METHOD_OF[change.parameter],
        f"{parameter.label} {verb} by {amount(abs(change.size), parameter.unit)} {_dates(change)}.",
        f"It was about {amount(change.level_before, parameter.unit)} before{likely}. {weather}",
        asked,
        (0.3 + share / 4) if _METHOD_OF[change.parameter] == "rise_and_fall" else (0.9 + share + 0.1 * up),
        change.parameter,
    )
