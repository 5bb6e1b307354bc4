"""Other methods drawn over an event, and set beside its result."""

from itertools import cycle

import plotly.graph_objects as go
from django.http import HttpRequest

from analysis.baselines.registry import METHODS
from dr_portal.methods.studies import Alternative, Comparison
from dr_portal.results.models import Result
from dr_portal.results.wording import method_label
from dr_portal.web import charts, text
from dr_portal.web.tables import Table

FIRST_SHOWN = ("towt", "10-in-10", "pjm-saa")
_COLOURS = [colour for colour in charts.PALETTE if colour not in (charts.ACTUAL, charts.BASELINE)]
_STYLES = [(colour, dash) for dash in ("solid", "dot", "dashdot") for colour in _COLOURS]


def chosen_methods(request: HttpRequest) -> list[str]:
    asked = request.GET.get("methods", "").split(",") + request.GET.getlist("method")
    return [name for name in METHODS if name in asked]


def finding(comparison: Comparison) -> str:
    sheds_kw = [one.parameters.shed_kw.value for one in comparison.methods.values() if one.parameters]
    if not sheds_kw:
        return "No method has a result for this event."
    low, high = text.number(min(sheds_kw)), text.number(max(sheds_kw))
    return f"Depending on the method, the shed comes out between {low} and {high} kW."


def overlay_chart(comparison: Comparison, result: Result, chosen: list[str]) -> go.Figure:
    assert comparison.middles_s is not None
    zone, event = result.facility.zone, result.event
    x = charts.clock(comparison.middles_s, zone)
    chart = charts.figure("Local time", "Load (kW)")
    chart.update_xaxes(type="date", tickformat="%H:%M", hoverformat="%H:%M")
    bounds = (charts.clock_at(moment, zone) for moment in (event.start, event.end))
    chart.add_vrect(*bounds, fillcolor=charts.faded("#56B4E9", 0.14), line_width=0, layer="below")
    chart.add_trace(charts.line(x, comparison.actual_kw, "Actual", charts.ACTUAL))
    if result.detail and (own := result.detail.result.curves):
        own_x = charts.clock(own.starts_s + own.interval_s // 2, zone)
        chart.add_trace(charts.line(own_x, own.baseline_kw, "Program's baseline", charts.BASELINE, "dash"))
    for name, (colour, dash) in zip(chosen, cycle(_STYLES), strict=False):
        if (one := comparison.methods.get(name)) and one.baseline_kw is not None:
            line = charts.line(x, one.baseline_kw, method_label(name), colour, dash)
            chart.add_trace(line.update(line_width=1.5))
    return chart


def overlay_table(comparison: Comparison) -> Table:
    columns = ["Method", "Shed (kW)", "Likely low (kW)", "Likely high (kW)", "Baseline (kW)", "Verdict"]
    return Table(columns, [[method_label(name), *_cells(one)] for name, one in comparison.methods.items()])


def _cells(one: Alternative) -> list[float | str | None]:
    if one.parameters is None:
        return [None, None, None, None, one.reason]
    shed, caution = one.parameters.shed_kw, "; may be inflated by pre-cooling" if one.precooling else ""
    return [
        shed.value,
        shed.low,
        shed.high,
        one.parameters.baseline_kw,
        one.parameters.verdict.label + caution,
    ]
