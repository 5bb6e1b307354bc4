"""Charts of a fleet forecast, after figures 1 to 6 of Horowitz, Mauch and Sowell (2013)."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
import plotly.graph_objects as go

from analysis.fleet.results import EventReduction, FleetForecast
from analysis.series import Floats, Ints
from dr_portal.fleet.outlook import Outlook
from dr_portal.web import charts, text

SIGNIFICANT_T = 1.96
OTHER_TERMS = ["Heat squared", "Earlier heat", "In event", "After event"]
CLOCK_HOURS = [f"{hour:02}:00" for hour in range(24)]


def load_chart(
    forecast: FleetForecast, hours: Ints, zone: tzinfo, coverages: Sequence[float] = (0.95, 0.9, 0.5)
) -> go.Figure:
    chart = charts.figure("Hour starting", "Fleet load (kW)", yaxis_rangemode="tozero")
    x = charts.clock(forecast.starts_s[hours], zone)
    for coverage in coverages:
        low_kw, high_kw = (end[hours] for end in forecast.interval_kw(coverage))
        name = "Likely range (90%)" if coverage == 0.9 else f"{coverage:.0%} interval"
        low, high = charts.band(x, low_kw, high_kw, name, charts.BASELINE)
        opacity = {0.95: 0.08, 0.9: 0.16, 0.5: 0.26}[coverage]
        chart.add_traces([low, high.update(fillcolor=charts.faded(charts.BASELINE, opacity))])
    chart.add_trace(charts.line(x, forecast.forecast_kw[hours], "Forecast", charts.BASELINE))
    if np.isfinite(forecast.actual_kw[hours]).any():
        chart.add_trace(charts.line(x, forecast.actual_kw[hours], "Actual", charts.ACTUAL))
    return chart


def bid_chart(outlook: Outlook, zone: tzinfo) -> go.Figure:
    chart = charts.figure("Hour starting", "Reduction (kW)", yaxis_rangemode="tozero")
    x = charts.clock(outlook.forecast.starts_s[outlook.hours], zone)
    name = f"Can be bid at {outlook.confidence:.0%}"
    chart.add_bar(x=x, y=outlook.bid_kw, name=name, marker_color=charts.SHED)
    return chart.add_trace(charts.line(x, outlook.available_kw, "Expected", charts.INK, "dot"))


def history_chart(forecast: FleetForecast, zone: tzinfo) -> go.Figure:
    """The whole period, opened on its last ten days so that single hours can be told apart."""
    hours = np.arange(len(forecast.starts_s))
    chart = load_chart(forecast, hours, zone, [0.9])
    x = charts.clock(forecast.starts_s, zone)
    chart.add_trace(charts.line(x, forecast.cbl_kw, "PJM baseline", charts.MUTED, "dot"))
    chart.update_traces(line_width=1.5, selector=lambda trace: trace.line.width)
    for event in forecast.events:
        _shade_event(chart, event, zone)
    metered = np.flatnonzero(np.isfinite(forecast.actual_kw))
    last = int(metered[-1] if len(metered) else hours[-1])
    return chart.update_xaxes(
        range=[x[max(last - 240, 0)], x[last]], rangeslider={"visible": True, "thickness": 0.08}, title=None
    )


def event_chart(forecast: FleetForecast, event: EventReduction, zone: tzinfo) -> go.Figure:
    """Drawn in steps, so that each hour's load lines up with the shading."""
    chart = load_chart(forecast, forecast.hours_around(event), zone, [0.9])
    return _shade_event(chart.update_traces(line_shape="hv"), event, zone)


def _shade_event(chart: go.Figure, event: EventReduction, zone: tzinfo) -> go.Figure:
    start, end = (charts.clock_at(moment, zone) for moment in (event.start, event.end))
    fill = charts.faded(charts.SHED, 0.12)
    return chart.add_shape(
        type="rect", x0=start, x1=end, y0=0, y1=1, yref="paper", fillcolor=fill, line_width=0, layer="below"
    )


def error_chart(forecast: FleetForecast, temp_unit: str) -> go.Figure:
    chart = charts.figure(f"Temperature (°{temp_unit})", "Forecast minus actual (kW)", hovermode="closest")
    error_kw = forecast.forecast_kw - forecast.actual_kw
    known = forecast.scored & np.isfinite(error_kw)
    temp, error_kw = text.degrees(forecast.temp_c[known], temp_unit), error_kw[known]
    marker = {"size": 5, "color": charts.faded(charts.ACTUAL, 0.35)}
    chart.add_scatter(x=temp, y=error_kw, mode="markers", name="One hour", marker=marker)
    if groups := min(len(temp) // 24, 12):
        parts = np.array_split(np.argsort(temp), groups)
        means = [[values[part].mean() for part in parts] for values in (temp, error_kw)]
        chart.add_trace(charts.line(means[0], means[1], "Mean at that temperature", charts.INK))
    return chart


def reductions_chart(events: Sequence[EventReduction], zone: tzinfo) -> go.Figure:
    chart = charts.figure("Event", "Reduction (kW)", xaxis_type="category", hovermode="closest")
    ranges = {
        "array": [event.high_kw - event.reduction_kw for event in events],
        "arrayminus": [event.reduction_kw - event.low_kw for event in events],
        "color": charts.INK,
        "thickness": 1.2,
    }
    return chart.add_bar(
        x=[f"{text.local(event.start, zone):%d %b, %H:%M}" for event in events],
        y=[event.reduction_kw for event in events],
        error_y=ranges,
        name="Reduction",
        marker_color=charts.SHED,
    )


def quartiles_chart(quartiles: Floats, x: Sequence[str], x_title: str) -> go.Figure:
    chart = charts.figure(x_title, "t-statistic", xaxis_type="category", hovermode="closest")
    chart.update_xaxes(dtick=4 if len(x) == len(CLOCK_HOURS) else 1, showgrid=False)
    lower, median, upper = quartiles
    bars = {"array": upper - median, "arrayminus": median - lower, "color": charts.ACTUAL, "thickness": 1.2}
    chart.add_scatter(x=x, y=median, error_y=bars, mode="markers", name="Median", marker_color=charts.ACTUAL)
    for level in (-SIGNIFICANT_T, SIGNIFICANT_T):
        chart.add_hline(level, line={"color": charts.MUTED, "width": 1, "dash": "dot"})
    return chart
