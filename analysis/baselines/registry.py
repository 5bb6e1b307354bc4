"""Every baseline method by name. A new method is one module and one entry here."""

from dataclasses import replace
from functools import partial

from analysis.baselines import matching, towt
from analysis.baselines.interface import Method
from analysis.baselines.presets import PRESETS
from analysis.baselines.wording import summarise_rule
from analysis.errors import InputError
from analysis.settings import MatchingRule, Settings

DEFAULT_METHOD = "towt"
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


_METHODS = (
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
