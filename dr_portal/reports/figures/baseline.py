"""The model's diagnostics (Mathieu et al. 2011: Figures 7 to 12 on load, Figures 2 and 3 on variability)."""

from calendar import day_abbr
from datetime import date, timedelta
from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.report.diagnostics import Diagnostics
from analysis.series import Floats
from dr_portal.reports.figures.common import (
    LOAD,
    PREDICTED,
    NothingToDraw,
    dots,
    slot_times,
    with_temperature,
)
from dr_portal.reports.opened import Opened
from dr_portal.web import charts

MOST_DOTS = 3000
_MODES = ((True, "Occupied", charts.ACTUAL), (False, "Unoccupied", charts.MUTED))
_WEEK_TITLE = "Time of week (hours from Monday 00:00)"


def first_day_of_week(opened: Opened) -> date:
    """The Monday of the week asked for, or of the season's latest week with the most normal working days."""
    day = opened.asked_day("week")
    if day is None:
        shapes, rows = opened.report.shapes, opened.report.types.normal_among(opened.rows)
        weeks = (rows + shapes.first_day.weekday()) // 7
        day = shapes.day(
            rows[::-1][np.bincount(weeks)[weeks][::-1].argmax()] if len(rows) else opened.rows[-1]
        )
    return day - timedelta(days=day.weekday())


def week(opened: Opened) -> go.Figure:
    grids, monday = opened.report.grids, first_day_of_week(opened)
    rows = opened.report.shapes.rows(monday, monday + timedelta(days=6))
    times = slot_times(opened.dates(rows), grids.load_kw.shape[1])
    axis = {"tickformat": "%a<br>%e %b", "hoverformat": "%a %e %b, %H:%M"}
    chart = charts.figure("", LOAD, xaxis=axis, yaxis_rangemode="tozero")
    chart.add_trace(charts.line(times, grids.load_kw[rows].ravel(), "Actual", charts.ACTUAL))
    chart.add_trace(charts.line(times, grids.predicted_kw[rows].ravel(), PREDICTED, charts.BASELINE))
    return with_temperature(chart.update_traces(line_width=1.5), opened, times, grids.temp_c[rows].ravel())


def by_temperature(opened: Opened) -> go.Figure:
    rows, grids = _model(opened, needs_weather=True).rows, opened.report.grids
    return _cloud(opened, opened.temp_title, LOAD, opened.degrees(grids.temp_c[rows]), grids.load_kw[rows])


def by_time_of_week(opened: Opened) -> go.Figure:
    rows, grids = _model(opened).rows, opened.report.grids
    hours = 24 * opened.report.types.weekday[rows, None] + grids.hours
    return _cloud(opened, _WEEK_TITLE, LOAD, hours, grids.load_kw[rows]).update_layout(xaxis=_week_axis())


def scatter(opened: Opened) -> go.Figure:
    rows, grids = _model(opened).rows, opened.report.grids
    chart = _cloud(opened, "Predicted (kW)", "Actual (kW)", grids.predicted_kw[rows], grids.load_kw[rows])
    ends = [np.nanmin(grids.predicted_kw[rows]), np.nanmax(grids.predicted_kw[rows])]
    return chart.add_trace(charts.line(ends, ends, "Perfect", charts.BASELINE))


def temperature_dependent(opened: Opened) -> go.Figure:
    model, grids = _model(opened, needs_weather=True), opened.report.grids
    load_kw = grids.load_kw[model.rows] - model.schedule_kw[opened.report.types.weekday[model.rows]]
    temp = opened.degrees(grids.temp_c[model.rows])
    chart = _cloud(opened, opened.temp_title, "Temperature-dependent load (kW)", temp, load_kw)
    for line, name, colour in (
        (model.occupied_line, "Model, occupied", charts.BASELINE),
        (model.unoccupied_line, "Model, unoccupied", charts.INK),
    ):
        if line:
            chart.add_trace(charts.line(opened.degrees(line.temp_c), line.load_kw, name, colour))
    return chart


def correlations(opened: Opened) -> go.Figure:
    model = _model(opened)
    if not len(model.acf):
        raise NothingToDraw("The model fits exactly, so there are no errors to correlate.")
    lag_hours = np.arange(1, len(model.acf) + 1) * opened.report.grids.interval_s / 3600
    chance = np.full(len(lag_hours), 2 / np.sqrt(model.readings))
    chart = charts.figure("Hours apart", "Correlation")
    chart.add_traces(charts.band(lag_hours, -chance, chance, "Chance alone", charts.INK))
    chart.add_trace(charts.line(lag_hours, model.acf, "ACF", charts.ACTUAL))
    return chart.add_trace(go.Bar(x=lag_hours, y=model.pacf, name="PACF", marker_color=charts.BASELINE))


def error_by_time(opened: Opened) -> go.Figure:
    hours = (24 * np.arange(5)[:, None] + opened.report.grids.hours).ravel()
    chart = charts.figure(_WEEK_TITLE, "Typical error (kW)", xaxis=_week_axis(), yaxis_rangemode="tozero")
    return chart.add_trace(
        charts.line(hours, _model(opened).error_by_time_kw.ravel(), "Error", charts.ACTUAL)
    )


def weather_load(opened: Opened) -> go.Figure:
    estimate = opened.season.weather
    if estimate is None:
        raise NothingToDraw("Load in the event window shows no clear link with temperature.")
    mild_c = estimate.day_temp_c.min() if estimate.kind == "cooling" else estimate.day_temp_c.max()
    temps = opened.degrees(np.array([mild_c, estimate.balance_c, estimate.extreme_c]))
    chart = charts.figure(opened.temp_title, "Mean load in those hours (kW)", hovermode="closest")
    chart.add_trace(
        dots(opened.degrees(estimate.day_temp_c), estimate.day_load_kw, "Working day", charts.ACTUAL, 6)
    )
    line_kw = estimate.mild_kw + np.array([0, 0, estimate.load_kw])
    return chart.add_trace(charts.line(temps, line_kw, "Estimate", charts.BASELINE))


def _model(opened: Opened, needs_weather: bool = False) -> Diagnostics:
    model = opened.season.diagnostics
    if model is None:
        raise NothingToDraw(opened.season.no_model)
    if needs_weather and not model.uses_weather:
        raise NothingToDraw("This season has no temperatures.")
    return model


def _cloud(opened: Opened, x_title: str, y_title: str, x: Floats, y: Floats) -> go.Figure:
    """A seeded sample of the training days' readings, by mode. `x` and `y` are those days by slots."""
    model = _model(opened)
    occupied = model.occupied[opened.report.types.weekday[model.rows]].ravel()
    known = np.flatnonzero(np.isfinite(x + y))
    sample = np.sort(np.random.default_rng(0).permutation(known)[:MOST_DOTS])
    chart = charts.figure(
        x_title, y_title, hovermode="closest", showlegend=True, legend_itemsizing="constant"
    )
    for mode, name, colour in _MODES:
        if len(chosen := sample[occupied[sample] == mode]):
            chart.add_trace(dots(x.ravel()[chosen], y.ravel()[chosen], name, charts.faded(colour, 0.45), 3))
    return chart


def _week_axis() -> dict[str, Any]:
    return {
        "tickvals": list(range(12, 120, 24)),
        "ticktext": day_abbr[:5],
        "showgrid": False,
        "zeroline": False,
    }
