"""Every baseline method by name. A new method is one module and one entry here."""

from dataclasses import replace
from functools import partial

from analysis.baselines import matching, regressions, towt
from analysis.baselines.adaptive import method as adaptive
from analysis.baselines.adaptive import same_day
from analysis.baselines.interface import Method
from analysis.baselines.presets import PRESETS
from analysis.baselines.regressions import Terms
from analysis.baselines.wording import summarise_rule
from analysis.errors import InputError
from analysis.settings import MatchingRule, Settings

DEFAULT_METHOD = "adaptive"
CUSTOM_METHOD = "custom"


def matching_method(name: str, label: str, rule: MatchingRule | None = None) -> Method:
    """The method for a rule, by default the preset of that name."""
    rule = rule or PRESETS[name]
    return Method(
        name,
        label,
        summarise_rule(rule),
        partial(matching.predict, rule),
        uses_event_day=rule.adjustment is not None,
        needs_weather=rule.select == "weather",
        looks_back_only=True,
        adjustment=rule.adjustment,
        rule=rule,
    )


def _regression(name: str, label: str, terms: Terms, besides: str) -> Method:
    description = f"A regression on the hour and the temperature, with {besides}."
    predict, lead_up = partial(regressions.predict, terms), (regressions.AROUND_MINUTES, 0)
    return Method(name, label, description, predict, uses_event_day=True, lead_up_minutes=lead_up)


_METHODS = (
    Method(
        "adaptive",
        "Adaptive",
        "The usual pattern, plus the effect of weather, plus the level of the days around the event.",
        adaptive.predict,
    ),
    Method(
        "adaptive-same-day",
        "Adaptive with same-day correction",
        "The adaptive baseline, corrected by its error from four to two hours before the event.",
        same_day.predict,
        uses_event_day=True,
        lead_up_minutes=same_day.LEAD_UP_MINUTES,
    ),
    Method(
        "towt",
        "Time of week and temperature",
        "The season's usual load at each time of the week, plus the effect of outdoor temperature.",
        towt.predict,
    ),
    matching_method("pjm", "PJM"),
    matching_method("pjm-saa", "PJM with symmetric additive adjustment"),
    matching_method("10-in-10", "10-in-10"),
    matching_method("caiso", "CAISO 10-in-10"),
    matching_method("10-in-10-uncapped", "10-in-10 with uncapped adjustment"),
    matching_method("3-in-10", "3-in-10"),
    matching_method("nyiso", "NYISO average day"),
    matching_method("iso-ne", "ISO New England"),
    matching_method("ercot", "ERCOT middle 8 of 10"),
    matching_method("weather-match", "Weather matching"),
    _regression("bode-5", "Regression with event terms", Terms(event=True), "terms for the events"),
    _regression(
        "bode-6",
        "Regression with the day before",
        Terms(event=True, day_before=True),
        "terms for the events and load a day earlier",
    ),
    _regression(
        "bode-7",
        "Regression with the hours around",
        Terms(event=True, hours_around=True),
        "terms for the events and load in the hours before and after",
    ),
    _regression(
        "bode-8",
        "Regression with the hours around, no event terms",
        Terms(event=False, hours_around=True),
        "load in the hours before and after the event, fitted on days with no event",
    ),
)
METHODS = {method.name: method for method in _METHODS}


def method_for(settings: Settings) -> Method:
    """The method that the settings ask for, with their adjustment in place of its own."""
    name = settings.method or DEFAULT_METHOD
    if settings.rule:
        method = matching_method(settings.method or CUSTOM_METHOD, "Customised rule", settings.rule)
    elif name in METHODS:
        method = METHODS[name]
    else:
        raise InputError(f"{name!r} is not a baseline method. Choose from {', '.join(METHODS)}.")
    if settings.adjustment:
        return replace(method, adjustment=settings.adjustment, uses_event_day=True)
    return method
