"""Charts of reliability (Figures 4 and 5 of Mathieu, Callaway and Kiliccote 2011), delivery and outlook."""

from collections import Counter
from collections.abc import Sequence
from datetime import tzinfo
from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.outlook import Outlook
from analysis.results import Estimate
from analysis.variability import null_bounds, null_share
from dr_portal.programs.summary import EventTotal
from dr_portal.results import figures
from dr_portal.review.parameters import unit_of
from dr_portal.web import charts, text
from dr_portal.web.tables import Table

Points = Sequence[Sequence[float]]

# Metrics from the last edge up share its bar.
_EDGES = np.arange(-1, 5.01, 0.25)
_LONGEST_TICK = 18


def estimates_chart(facilities: Sequence[tuple[str, Points]], together: Points, label: str) -> go.Figure:
    """Each facility's estimates in rising order with their errors, and the aggregate's beside them."""
    chart = charts.figure(
        "", f"{charts.label(label)} ({unit_of(label)})", hovermode="closest", showlegend=False
    )
    apart = bool(facilities and together)
    summed = [("Sum", together)] if together else []
    panels = [(facilities, "x", "y"), (summed, "x2", "y2") if apart else (summed, "x", "y")]
    for groups, x_axis, y_axis in (panel for panel in panels if panel[0]):
        spots = [
            (at + 0.8 * ((rank + 0.5) / len(points) - 0.5), value, sd, charts.label(name))
            for at, (name, points) in enumerate(groups)
            for rank, (value, sd) in enumerate(points)
        ]
        x, y, errors, names = zip(*spots, strict=True)
        chart.add_scatter(
            x=x,
            y=y,
            text=names,
            xaxis=x_axis,
            yaxis=y_axis,
            mode="markers",
            marker={"color": charts.INK, "size": 4},
            error_y={"array": errors, "color": "#9AA5B1", "thickness": 1.5, "width": 0},
            hovertemplate="%{text}: %{y:,.3~r}<extra></extra>",
        )
        ticks = [charts.label(name[:_LONGEST_TICK]) for name, _ in groups]
        axis = {"tickvals": list(range(len(groups))), "ticktext": ticks, "range": [-0.6, len(groups) - 0.4]}
        chart.update_layout({f"xaxis{x_axis[1:]}": {**axis, "showgrid": False, "zeroline": False}})
    if apart:
        chart.update_layout(xaxis_domain=[0, 0.85], xaxis2={"domain": [0.88, 1], "anchor": "y2"})
        chart.update_layout(yaxis2={"anchor": "x2", "side": "right"})
    return chart.update_yaxes(rangemode="tozero")


def metric_histogram(metrics: Sequence[tuple[float, int]]) -> go.Figure:
    """Metrics, each with its number of events, against what baseline error alone would give."""
    edges = np.append(_EDGES, np.inf)
    events = Counter(count for _, count in metrics)
    counted, _ = np.histogram([value for value, _ in metrics], edges)
    expected = sum(facilities * null_share(edges, count) for count, facilities in events.items())
    middles = _EDGES + 0.125
    chart = charts.figure("Variability metric (last bar: 5 and up)", "Facilities", bargap=0.08)
    chart.add_bar(x=middles, y=counted, name="Measured", marker_color=charts.ACTUAL)
    chart.add_trace(
        charts.line(middles, expected, "If nothing really varied", charts.INK, line_shape="spline")
    )
    usual = events.most_common(1)[0][0]
    for at, bound in enumerate(null_bounds(usual)):
        style = {"color": charts.MUTED, "dash": "dash", "width": 1.5}
        chart.add_vline(bound, line=style, name=f"95% bounds for {usual} events", showlegend=not at)
    return chart


def pooled_chart(table: Table) -> go.Figure:
    starts, *columns = zip(*table.rows, strict=True)
    chart = _by_event(scattermode="group", scattergap=0.7)
    for name, colour, at in (("Measured", charts.MUTED, 0), ("Pooled", charts.SHED, 3)):
        estimates = [
            Estimate(value, None, low, high) for value, low, high in zip(*columns[at : at + 3], strict=True)
        ]
        chart.add_trace(_with_ranges(_days(starts), estimates, name, colour))
    return chart


def delivery_chart(events: Sequence[tuple[EventTotal, Estimate]], zone: tzinfo) -> go.Figure:
    starts = [total.event.start.astimezone(zone) for total, _ in events]
    days, ids = _days(starts), [total.event.pk for total, _ in events]
    chart = _by_event(meta={"click": "/events/{}/"})
    chart.add_trace(
        _with_ranges(days, [shed for _, shed in events], "Summed load", charts.SHED, customdata=ids)
    )
    for name, symbol, values in (
        ("Sum of individual results", "x-thin", [total.shed_kw for total, _ in events]),
        ("Nominated", "line-ew", [total.nominated_kw for total, _ in events]),
    ):
        if any(values):
            marker = {
                "symbol": symbol,
                "size": 7 if symbol == "x-thin" else 18,
                "line": {"width": 1.5, "color": charts.INK},
            }
            chart.add_scatter(x=days, y=values, name=name, mode="markers", marker=marker, customdata=ids)
    return chart


def outlook_chart(view: figures.EventView, temp_unit: str, outlook: Outlook) -> go.Figure:
    """The baseline, any readings so far, and the load to expect once the usual shed is taken off."""
    chart, curves = figures.load_chart(view, temp_unit), view.curves
    if not np.isfinite(curves.actual_kw).any():
        chart.data = [trace for trace in chart.data if trace.name != "Actual"]
    if outlook.shed_kw:
        middles_s = curves.starts_s + curves.interval_s / 2
        during = (middles_s >= view.start.timestamp()) & (middles_s < view.end.timestamp())
        load_kw = np.where(during, curves.baseline_kw - outlook.shed_kw.value, np.nan)
        chart.add_trace(
            charts.line(view.x(), load_kw, "With the usual shed", charts.SHED, "dot", legendrank=1005)
        )
    return chart


def progress_chart(view: figures.EventView, nominated_kw: float) -> go.Figure:
    """The residual so far, and the level at which it would deliver the nomination."""
    chart = figures.residual_chart(view)
    if nominated_kw:
        during, name = [view.at(view.start), view.at(view.end)], f"Nominated, {text.number(nominated_kw)} kW"
        chart.add_trace(charts.line(during, [-nominated_kw] * 2, name, charts.SHED, "dash"))
    return chart


def _by_event(**layout: Any) -> go.Figure:
    chart = charts.figure("", "Shed (kW)", xaxis_type="category", showlegend=True, **layout)
    return chart.update_yaxes(rangemode="tozero")


def _days(starts: Sequence[Any]) -> list[str]:
    days = [f"{start.day} {start:%b}" for start in starts]
    return [
        f"{day} {start:%H:%M}" if days.count(day) > 1 else day
        for day, start in zip(days, starts, strict=True)
    ]


def _with_ranges(
    x: list[str], estimates: Sequence[Estimate], name: str, colour: str, **more: Any
) -> go.Scatter:
    above = [0 if one.high is None else one.high - one.value for one in estimates]
    below = [0 if one.low is None else one.value - one.low for one in estimates]
    return go.Scatter(
        x=x,
        y=[one.value for one in estimates],
        name=name,
        mode="markers",
        marker={"color": colour, "size": 9},
        error_y={"array": above, "arrayminus": below, "color": colour, "thickness": 1.5, "width": 3},
        **more,
    )
