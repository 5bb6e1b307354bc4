"""Parameter plots (Mathieu et al. 2011, Figures 4 and 5)."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.report.daily import PARAMETERS
from dr_portal.reports.figures.common import NothingToDraw, dots, opens_days, shade
from dr_portal.reports.opened import Opened
from dr_portal.web import charts

CHANGE = "#CC79A7"


def parameter_plot(opened: Opened, names: tuple[str, ...]) -> go.Figure:
    """Working days, or with `?days=other` the rest; all seasons, or with `?span=season` the open one."""
    report, query = opened.report, opened.request.GET
    working, one_season = query.get("days") != "other", query.get("span") == "season"
    span = opened.rows if one_season else np.arange(len(report.shapes))
    normal = report.types.normal_among(span, working)
    first = PARAMETERS[names[0]]
    if not np.isfinite(report.shapes.of(first.name)[normal]).any():
        flat = first.unit == "h" and len(normal)
        raise NothingToDraw(
            "Load is too flat, or never settles at its base, so this duration has no meaning here."
            if flat
            else "There is no complete normal day of this kind."
        )
    chart = charts.figure(
        "",
        "Load (kW)" if first.unit == "kW" else "Hours",
        yaxis_rangemode="tozero",
        showlegend=True,
        legend_font_size=11,
        shapes=_changes(opened, names, *opened.dates(span[[0, -1]])) if working else [],
        **opens_days(opened),
    )
    for name, colour in zip(names, (charts.ACTUAL, charts.MUTED), strict=False):
        values, label = report.shapes.of(name)[normal], PARAMETERS[name].label.removesuffix(" load")
        chart.add_trace(
            dots(opened.dates(normal), values, label, colour, 5, opacity=0.7, showlegend=len(names) > 1)
        )
        chart.add_traces(_percentiles(opened, name, working, one_season))
    holidays = np.intersect1d([report.shapes.row(day) for day in report.types.holiday_dates], span).astype(
        int
    )
    events = span[report.types.event[span] & (report.types.working[span] == working)]
    for label, rows, colour, symbol in (
        ("Holiday", holidays, "#E69F00", "square-open"),
        ("Event", events, charts.SHED, "triangle-down"),
    ):
        if len(rows):
            values = np.concatenate([report.shapes.of(name)[rows] for name in names])
            chart.add_trace(dots(opened.dates(rows) * len(names), values, label, colour, 8, symbol))
    return chart


def _percentiles(opened: Opened, name: str, working: bool, one_season: bool) -> list[go.Scatter]:
    """Each season has its own, so that one summer can be read against another."""
    seasons = [opened.season] if one_season else opened.report.seasons
    spreads = [(one.totals, (one.spreads if working else one.other_spreads).get(name)) for one in seasons]
    traces = []
    for percentile, field, dash in ((15, "low", "dot"), (50, "median", "dash"), (85, "high", "dot")):
        x = [day for totals, spread in spreads if spread for day in (totals.first_day, totals.last_day, None)]
        y = [level for _, spread in spreads if spread for level in (*[getattr(spread, field)] * 2, None)]
        label = f"{PARAMETERS[name].label}, {percentile}th percentile"
        trace = charts.line(x, y, label, charts.INK, dash, showlegend=False, hoverinfo="skip")
        traces.append(trace.update(line_width=1))
    return traces


def _changes(opened: Opened, names: tuple[str, ...], first: str, last: str) -> list[dict[str, Any]]:
    shapes: list[dict[str, Any]] = []
    for change in opened.report.changes:
        old, new = change.last_old_day.isoformat(), change.first_new_day.isoformat()
        if change.parameter in names and new >= first and old < last:
            shape = shade(max(old, first), min(new, last), "" if shapes else "Change", CHANGE)
            shapes.append(shape | {"line": {"width": 1.5 if change.is_step else 0, "color": CHANGE}})
    return shapes
