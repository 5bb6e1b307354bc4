"""What the report's figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.report.wording import clock
from dr_portal.reports.opened import Opened
from dr_portal.web import charts

LOAD = "Load (kW)"
PREDICTED = "Predicted"


class NothingToDraw(Exception):
    """Carries the sentence that takes a chart's place."""


def clock_labels(slots: int) -> list[str]:
    return [clock(24 * slot / slots) for slot in range(slots)]


def day_figure(slots: int, y_title: str = LOAD, **layout: Any) -> go.Figure:
    """An empty figure for `clock_labels`."""
    axis = {"type": "category", "dtick": max(slots // 4, 1), "tickangle": 0}
    return charts.figure("Time of day", y_title, xaxis=axis, yaxis_rangemode="tozero", **layout)


def opens_days(opened: Opened) -> dict[str, Any]:
    """Layout under which a click on a date opens that day."""
    return {"meta": {"click": f"{opened.facility.get_absolute_url()}days/{{}}/"}, "hovermode": "closest"}


def dots(
    x: Any, y: Any, name: str, colour: str, size: int = 4, symbol: str = "circle", **more: Any
) -> go.Scatter:
    marker = {"color": colour, "size": size, "symbol": symbol}
    return go.Scatter(x=x, y=y, name=name, mode="markers", marker=marker, **more)


def shade(start: Any, end: Any, label: str, colour: str = charts.SHED) -> dict[str, Any]:
    """A layout shape over a span of the horizontal axis, named in the legend."""
    span = {"type": "rect", "x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    look = {"fillcolor": charts.faded(colour, 0.12), "line": {"width": 0}}
    return {**span, **look, "name": label, "showlegend": bool(label)}


def slot_times(days: Sequence[str], slots: int) -> list[str]:
    return [f"{day}T{time}" for day in days for time in clock_labels(slots)]


def with_temperature(chart: go.Figure, opened: Opened, x: Any, temp_c: Any) -> go.Figure:
    """Adds a panel of temperature under the load, where there is any."""
    if np.isfinite(temp_c).any():
        trace = charts.line(
            x, opened.degrees(temp_c), "Temperature", charts.TEMPERATURE, yaxis="y2", showlegend=False
        )
        chart.add_trace(trace.update(line_width=1))
        panel = {"domain": [0, 0.26], "title": {"text": opened.temp_title}, "fixedrange": True}
        chart.update_layout(yaxis_domain=[0.32, 1], yaxis2=panel, xaxis_anchor="y2")
    return chart
