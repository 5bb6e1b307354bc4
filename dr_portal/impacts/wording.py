"""Small figures with their ranges, rounded to what the range can support."""

import math

from analysis.groups.impact import METHODS, Impact
from analysis.groups.statistics import Estimate
from dr_portal.web import text

MOST_DIGITS = 4


def digits(figure: Estimate) -> int:
    """Enough to show two figures of the range's width."""
    width = figure.high - figure.low
    return min(max(1 - math.floor(math.log10(width)), 0), MOST_DIGITS) if width > 0 else 2


def value(figure: Estimate | None) -> str:
    return text.number(figure.value, digits(figure)) if figure else text.UNKNOWN


def likely(figure: Estimate | None) -> str:
    if figure is None:
        return ""
    return f"{text.number(figure.low, digits(figure))} to {text.number(figure.high, digits(figure))}"


def change(reduction: Estimate) -> str:
    """Such as "0.043 kW less (likely 0.033 to 0.054)"; an increase reads as "more"."""
    if reduction.value >= 0:
        return f"{value(reduction)} kW less (likely {likely(reduction)})"
    increase = Estimate(-reduction.value, reduction.se, -reduction.high, -reduction.low)
    return f"{value(increase)} kW more (likely {likely(increase)})"


def is_clear(figure: Estimate) -> bool:
    return figure.low > 0 or figure.high < 0


def is_mixed(impact: Impact) -> bool:
    """Whether far more events than chance would give clearly raised use, and as many clearly lowered it."""
    figures = [event.reduction_kw for event in impact.events if event.reduction_kw]
    fewer = min(sum(one.low > 0 for one in figures), sum(one.high < 0 for one in figures))
    return fewer >= max(3, 0.12 * len(figures))


def method_label(name: str) -> str:
    return METHODS[name].label


def numbers(figure: Estimate | None) -> list[float | None]:
    """Value, standard error, low and high, for a row of a spreadsheet."""
    return [figure.value, figure.se, figure.low, figure.high] if figure else [None] * 4


def headings(name: str) -> list[str]:
    return [name, "Standard error", "Likely from", "Likely to"]
