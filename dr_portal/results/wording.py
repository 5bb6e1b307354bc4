"""Results as sentences and labelled figures."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from analysis.baselines.registry import METHODS
from analysis.results import Estimate, Parameters, PeriodParameters, Verdict
from dr_portal.web import text


@dataclass(frozen=True)
class Row:
    """A DR parameter as its table shows it. `term` is its glossary entry."""

    term: str
    scope: str
    unit: str
    estimate: Estimate | None
    shown: str
    error: str
    likely: str


def finding(shed_kw: float, low_kw: float | None, high_kw: float | None) -> str:
    """Such as "Shed 27 kW, likely between 19 and 35." """
    digits = text.digits_for(max(abs(shed_kw), abs(low_kw or 0), abs(high_kw or 0)))
    lead, sign = ("Shed", 1) if shed_kw >= 0 else ("Load rose by", -1)
    if low_kw is None or high_kw is None:
        return f"{lead} {text.number(abs(shed_kw), digits)} kW, with too few normal days to say how surely."
    low, high = (text.number(end, digits) for end in sorted((sign * low_kw, sign * high_kw)))
    return f"{lead} {text.number(abs(shed_kw), digits)} kW, likely between {low} and {high}."


def finding_of(parameters: Parameters) -> str:
    return finding(parameters.shed_kw.value, parameters.shed_kw.low, parameters.shed_kw.high)


def meaning(parameters: Parameters) -> str:
    """What the finding amounts to, for someone who does not read intervals."""
    verdict = {
        Verdict.CLEAR_SHED: "That is a clear shed: more than this facility varies by on normal days.",
        Verdict.CLEAR_INCREASE: "That is a clear increase: more than this facility varies by on normal days.",
        Verdict.NOT_DISTINGUISHABLE: "That cannot be told apart from this facility's normal variation.",
    }[parameters.verdict]
    actual, baseline = text.number(parameters.actual_kw), text.number(parameters.baseline_kw)
    used = f"It drew {actual} kW against a baseline of {baseline} kW"
    if parameters.baseline_kw > 0 and parameters.actual_kw >= 0:
        share = abs(parameters.shed_kw.value) / parameters.baseline_kw
        used += f", {share:.0%} {'less' if parameters.shed_kw.value >= 0 else 'more'}"
    return f"{verdict} {used}."


def method_label(name: str) -> str:
    return METHODS[name].label if name in METHODS else name


def ramp_range(minutes: float, interval_s: int) -> str:
    """A meter only shows in which interval the shed was reached."""
    return f"{text.number(max(0, minutes - interval_s / 60), 0)}–{text.number(minutes, 0)}"


def parameter_rows(parameters: Parameters, interval_s: int) -> list[Row]:
    scopes: list[tuple[str, Parameters | PeriodParameters]] = [("", parameters)]
    scopes += [(period.name, period) for period in parameters.periods]
    return [
        *(_row("Shed", scope, "kW", of.shed_kw) for scope, of in scopes),
        *(_row("Intrashed variability", scope, "kW", of.intrashed_sd_kw) for scope, of in scopes),
        *(_ramp_row(scope, of.ramp_minutes, interval_s) for scope, of in scopes),
        _row("Rebound", "", "kW", parameters.rebound_kw, text.signed),
        _row("Daily peak", "against baseline", "kW", parameters.daily_peak_kw, text.signed),
        _row("Daily peak", "share of baseline", "%", parameters.daily_peak_pct),
        _row("Daily energy", "against baseline", "kWh", parameters.daily_energy_kwh, text.signed),
        _row("Daily energy", "share of baseline", "%", parameters.daily_energy_pct),
    ]


def _ramp_row(scope: str, minutes: Estimate | None, interval_s: int) -> Row:
    row = _row("Ramp time", scope, "min", minutes, partial(ramp_range, interval_s=interval_s))
    if minutes is None or minutes.low is None:
        return row
    earliest = max(0, minutes.low - interval_s / 60)
    return replace(row, likely=f"{text.number(earliest, 0)} to {text.number(minutes.high, 0)}")


def _row(
    term: str, scope: str, unit: str, estimate: Estimate | None, show: Callable[[float], str] = text.number
) -> Row:
    if estimate is None:
        return Row(term, scope, unit, None, text.UNKNOWN, text.UNKNOWN, text.UNKNOWN)
    suffix = unit if unit == "%" else f" {unit}"
    known = estimate.sd is not None
    error = f"± {text.number(estimate.sd)}" if known else text.UNKNOWN
    likely = f"{text.number(estimate.low)} to {text.number(estimate.high)}" if known else text.UNKNOWN
    return Row(term, scope, unit, estimate, show(estimate.value) + suffix, error, likely)
