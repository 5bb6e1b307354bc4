"""The look of every chart, and how one is served: as a figure, a table or CSV."""

import html
from datetime import datetime, tzinfo
from itertools import zip_longest
from typing import Any

import numpy as np
import plotly.graph_objects as go
import plotly.io as pio
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from analysis.series import Floats, Ints
from analysis.zones import clock_seconds
from dr_portal.web import text
from dr_portal.web.tables import Table, csv_response, paged

# From Okabe and Ito's colour-blind-safe set.
ACTUAL = "#0072B2"
BASELINE = "#D55E00"
TEMPERATURE = "#9A6A00"
SHED = "#00805E"
MUTED = "#66717E"
INK = "#1B2733"
PALETTE = [ACTUAL, BASELINE, SHED, "#CC79A7", "#E69F00", "#56B4E9", INK, MUTED]

MOST_POINTS = 2400

_AXIS = {
    "gridcolor": "#E9EDF1",
    "zerolinecolor": "#9AA5B1",
    "automargin": True,
    "title": {"standoff": 8, "font": {"size": 13}},
}
_TEMPLATE = {
    "layout": {
        "font": {
            "family": "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif",
            "size": 13,
            "color": INK,
        },
        "colorway": PALETTE,
        "colorscale": {"sequential": [[0, "#F4F8FB"], [0.5, "#56B4E9"], [1, "#06365A"]]},
        "paper_bgcolor": "#FFFFFF",
        "plot_bgcolor": "#FFFFFF",
        "margin": {"l": 8, "r": 12, "t": 28, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": {**_AXIS, "hoverformat": ",.4~r", "exponentformat": "none", "separatethousands": True},
    }
}
# `chart_response` adds the template as plain data, which is far quicker than having Plotly check it.
pio.templates.default = "none"


def figure(x_title: str, y_title: str, **layout: Any) -> go.Figure:
    """An empty figure. Axis titles carry their units."""
    return go.Figure(layout={"xaxis_title": x_title, "yaxis_title": y_title}).update_layout(**layout)


def label(users_text: object) -> str:
    """Text that Plotly shows as it is, not as markup, a hover template or mathematics."""
    escaped = html.escape(" ".join(str(users_text).split()), quote=False)
    return escaped.replace("%", "&#37;").replace("$", "&#36;")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def clock(times_s: Ints, zone: tzinfo) -> list[str]:
    """Times for a date axis, on the local clock."""
    return np.datetime_as_string(clock_seconds(times_s, zone).astype("datetime64[s]"), "m").tolist()


def clock_at(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%dT%H:%M}"


def line(x: Any, y: Any, name: str, colour: str, dash: str = "solid", **more: Any) -> go.Scatter:
    style = {"color": colour, "width": 2, "dash": dash}
    return go.Scatter(x=x, y=y, name=name, mode="lines", line=style, **more)


def band(x: Any, low: Floats, high: Floats, name: str, colour: str, **more: Any) -> list[go.Scatter]:
    """Two traces that shade from `low` to `high`."""
    edge = {"x": x, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip", "legendgroup": name, **more}
    return [
        go.Scatter(y=low, name=f"{name}, low", showlegend=False, **edge),
        go.Scatter(y=high, name=name, fill="tonexty", fillcolor=faded(colour, 0.16), **edge),
    ]


def thinned(times_s: Ints, values: Floats, most: int = MOST_POINTS) -> tuple[Ints, Floats]:
    """At most about `most` points, keeping each bucket's minimum and maximum, and empty buckets as gaps."""
    if len(values) <= most:
        return times_s, values
    size = -(-2 * len(values) // most)
    buckets = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    lowest = np.where(np.isnan(buckets), np.inf, buckets).argmin(axis=1)
    highest = np.where(np.isnan(buckets), -np.inf, buckets).argmax(axis=1)
    offsets = np.arange(len(buckets)) * size
    kept = np.unique([offsets + lowest, offsets + highest])
    return times_s[kept], values[kept]


def zoom_span(request: HttpRequest, zone: tzinfo) -> tuple[int, int] | None:
    """The span that a chart with `zoom=True` has been zoomed to."""
    try:
        start, end = (
            int(datetime.fromisoformat(request.GET[key]).replace(tzinfo=zone).timestamp())
            for key in ("zoom_from", "zoom_to")
        )
    except (KeyError, ValueError, OverflowError):
        return None
    return (start, end) if start < end else None


def chart_response(
    request: HttpRequest, chart: go.Figure, name: str, table: Table | None = None
) -> HttpResponse:
    """The figure as JSON; with `?format=csv` or `table`, its numbers (from its traces unless given)."""
    wanted = request.GET.get("format")
    if wanted not in ("csv", "table"):
        spec = chart.to_plotly_json()
        spec["layout"]["template"] = _TEMPLATE
        return HttpResponse(pio.json.to_json_plotly(spec), "application/json")
    table = table or _table_of(chart)
    if wanted == "csv":
        return csv_response(table, name)
    page = paged(request, table.rows, 200)
    context = {"title": name, "page": page, "table": Table(table.columns, list(page))}
    return render(request, "web/chart_table.html", context)


def no_chart(request: HttpRequest, reason: str = "This chart is still being worked out.") -> HttpResponse:
    """A chart route's answer when there is nothing to draw."""
    blank = go.Figure(layout={"meta": {"empty": reason}})
    return chart_response(request, blank, "No data", Table(["Note"], [[reason]]))


def _table_of(chart: go.Figure) -> Table:
    rows: list[list[Any]] = []
    for trace in chart.data:
        name = html.unescape(trace.name or "")
        x, y = ([] if trace[axis] is None else list(map(_cell, trace[axis])) for axis in "xy")
        if trace.type == "heatmap":
            return Table(
                [_title(chart, "y"), *map(str, x)], [[at, *z] for at, z in zip(y, trace.z, strict=False)]
            )
        unit = _title(chart, trace.yaxis or "y")
        rows += [[name, *point, unit] for point in zip_longest(x, y)]
    return Table(["Series", _title(chart, "x") or "At", "Value", "Measure"], rows)


def _title(chart: go.Figure, axis: str) -> str:
    key = f"{axis[0]}axis{axis[1:]}"
    return html.unescape(chart.layout[key].title.text or "") if key in chart.layout else text.UNKNOWN


def _cell(value: Any) -> Any:
    return html.unescape(value) if isinstance(value, str) else value
