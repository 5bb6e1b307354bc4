"""Load shapes (Mathieu et al. 2011, Figures 2 and 3)."""

from datetime import UTC, date

import numpy as np
import plotly.graph_objects as go

from analysis.report.daily import DailyShapes
from analysis.report.history import by_hour
from analysis.report.season import DURATION_SHARES
from analysis.report.typical import TypicalDay, typical_day
from analysis.timeline import DAY_S, known_mean
from analysis.zones import day_start_s
from dr_portal.reports.figures.common import (
    LOAD,
    PREDICTED,
    NothingToDraw,
    clock_labels,
    day_figure,
    dots,
    opens_days,
    shade,
    slot_times,
    with_temperature,
)
from dr_portal.reports.forms import OverlayForm
from dr_portal.reports.opened import Opened
from dr_portal.web import charts, text
from dr_portal.web.tables import Table

NO_NORMAL_DAY = "This season has no complete normal day of this kind."
# Where each label sits, in pixels from its point.
_LABEL_OFFSETS = {
    "Base load": (0, 30),
    "Morning start-up": (-42, -22),
    "Morning ramp-up": (36, 44),
    "Midday dip": (0, -34),
    "Peak": (0, -26),
    "Evening setback": (34, -16),
    "Evening shoulder": (-30, 40),
}


def history(opened: Opened) -> go.Figure:
    grids = opened.report.grids
    # Clock readings are treated as UTC throughout, since the axis shows the clock.
    days_s = day_start_s(opened.report.shapes.first_day, UTC) + DAY_S * np.arange(len(grids.load_kw))
    clock_s = (days_s[:, None] + np.arange(grids.load_kw.shape[1]) * grids.interval_s).ravel()
    first, last = np.searchsorted(clock_s, charts.zoom_span(opened.request, UTC) or (0, clock_s[-1]))
    shown = slice(max(first - 1, 0), last + 1)

    def points(grid: np.ndarray, most: int) -> tuple[list[str], np.ndarray]:
        times_s, values = charts.thinned(clock_s[shown], grid.ravel()[shown], most)
        return charts.clock(times_s, UTC), values

    chart = charts.figure("", LOAD, yaxis_fixedrange=True, uirevision="kept", showlegend=True)
    spans = [{"label": label, "count": days, "step": "day"} for label, days in (("Week", 7), ("Month", 30))]
    buttons = {"buttons": [*spans, {"label": "All", "step": "all"}], "x": 0, "y": -0.14, "yanchor": "top"}
    chart.update_layout(xaxis_rangeselector=buttons, margin_b=84)
    chart.add_trace(charts.line(*points(grids.load_kw, charts.MOST_POINTS), "Actual", charts.ACTUAL))
    predicted = points(grids.predicted_kw, charts.MOST_POINTS)
    chart.add_trace(charts.line(*predicted, PREDICTED, charts.BASELINE, visible="legendonly"))
    chart.update_traces(line_width=1)
    return with_temperature(chart, opened, *points(grids.temp_c, charts.MOST_POINTS))


def readings_table(opened: Opened) -> Table:
    """Every interval of the season, which the chart of the whole history thins."""
    grids, rows = opened.report.grids, opened.rows
    columns = grids.load_kw[rows], grids.predicted_kw[rows], opened.degrees(grids.temp_c[rows])
    times = slot_times(opened.dates(rows), grids.load_kw.shape[1])
    return Table(
        ["Interval start (local clock)", LOAD, "Predicted (kW)", opened.temp_title],
        list(zip(times, *(column.ravel().tolist() for column in columns), strict=True)),
    )


def heat_map(opened: Opened) -> go.Figure:
    load_kw = by_hour(opened.report.grids.load_kw[opened.rows]).T
    # A meter's spike would otherwise take the whole scale.
    low, high = np.nanquantile(load_kw, [0.002, 0.998])
    trace = go.Heatmap(
        x=opened.dates(opened.rows),
        y=clock_labels(24),
        z=load_kw,
        zmin=low,
        zmax=high,
        colorscale="Cividis",
        colorbar={"title": {"text": "kW"}, "thickness": 10, "xpad": 4},
        hoverongaps=False,
        hovertemplate="%{x|%a %e %b}, %{y}<br>%{z:,.3~r} kW<extra></extra>",
    )
    axis = {"type": "category", "dtick": 3, "autorange": "reversed", "showgrid": False}
    return charts.figure("", "Hour of day", yaxis=axis, **opens_days(opened)).add_trace(trace)


def typical(opened: Opened) -> go.Figure:
    season, slots = opened.season, opened.report.grids.load_kw.shape[1]
    if not (season.working or season.other):
        raise NothingToDraw(NO_NORMAL_DAY)
    times, window = clock_labels(slots), season.window.slots(opened.report.grids.interval_s)
    labels = [
        {
            "x": round(feature.hour * slots / 24),
            "y": feature.load_kw,
            "text": feature.name.replace("ing ", "ing<br>"),
            "font": {"size": 11},
            "bgcolor": "rgba(255,255,255,0.75)",
            "arrowwidth": 1,
            "arrowcolor": charts.MUTED,
            **dict(zip(("ax", "ay"), _LABEL_OFFSETS[feature.name], strict=True)),
        }
        for feature in season.features
    ]
    hours = (
        [shade(window.start, min(window.stop, slots - 1), "Event hours")] if season.window.from_events else []
    )
    chart = day_figure(slots, annotations=labels, shapes=hours, legend_font_size=11)
    _add_typical(chart, times, season.other, "Weekends, holidays", charts.MUTED)
    _add_typical(chart, times, season.working, "Working days", charts.ACTUAL)
    return chart


def months(opened: Opened) -> go.Figure:
    """Each month's median; its spread appears when the month is picked in the query."""
    slots, query = opened.report.grids.load_kw.shape[1], opened.request.GET
    chart, times = day_figure(slots, showlegend=True), clock_labels(slots)
    for month, colour in zip(opened.season.months, charts.PALETTE, strict=False):
        day = month.other if query.get("days") == "other" else month.working
        if day and query.get("month") == month.first_day.isoformat():
            _add_typical(chart, times, day, f"{month.first_day:%b}", colour)
        elif day:
            chart.add_trace(charts.line(times, day.median_kw, f"{month.first_day:%b}", colour))
    if not chart.data:
        raise NothingToDraw(NO_NORMAL_DAY)
    return chart


def _add_typical(chart: go.Figure, times: list[str], day: TypicalDay | None, name: str, colour: str) -> None:
    if day:
        low, high = charts.band(times, day.low_kw, day.high_kw, f"{name}, spread", colour)
        chart.add_traces(
            [low, high.update(showlegend=False), charts.line(times, day.median_kw, name, colour)]
        )


def overlay(opened: Opened) -> go.Figure:
    report = opened.report
    form = OverlayForm.for_report(opened)
    if not form.is_valid():
        raise NothingToDraw("Choose days or periods that the readings cover.")
    slots = report.grids.load_kw.shape[1]
    chart = day_figure(slots, showlegend=True)
    for (first, last), colour in zip(form.periods(), charts.PALETTE, strict=False):
        rows = report.shapes.rows(first, last)
        if first == last:
            name = text.day(first)
        else:
            working = report.types.normal_among(rows)
            name = f"{_short(first)} to {_short(last)}, {'working' if len(working) else 'all'} days"
            rows = working if len(working) else rows
        load_kw = known_mean(report.grids.load_kw[rows], axis=0)
        name += "" if np.isfinite(load_kw).any() else " (no readings)"
        chart.add_trace(charts.line(clock_labels(slots), load_kw, name, colour))
    return chart


def _short(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def duration(opened: Opened) -> go.Figure:
    chart = charts.figure("Share of the time with more load (%)", LOAD, yaxis_rangemode="tozero")
    return chart.add_trace(
        charts.line(100 * DURATION_SHARES, opened.season.duration_kw, "Load", charts.ACTUAL)
    )


def one_day(opened: Opened) -> go.Figure:
    """The day and the morning after it, so that the night is whole."""
    report, day = opened.report, opened.asked_day("day")
    if day is None:
        raise NothingToDraw("The readings do not reach this day.")
    grids, row = report.grids, report.shapes.row(day)
    slots = grids.load_kw.shape[1]
    rows, shown = np.arange(row, min(row + 2, len(report.shapes))), slice(0, slots + slots // 4 + 1)
    times = slot_times(opened.dates(rows), slots)[shown]
    load_kw, predicted_kw, temp_c = (
        grid[rows].ravel()[shown] for grid in (grids.load_kw, grids.predicted_kw, grids.temp_c)
    )
    axis = {"tickformat": "%H:%M", "hoverformat": "%a %H:%M", "range": [times[0], times[-1]]}
    chart = charts.figure("", LOAD, xaxis=axis, yaxis_rangemode="tozero", showlegend=True)
    nearby = np.arange(max(row - 30, 0), min(row + 31, len(report.shapes)))
    if usual := typical_day(
        grids.load_kw[report.types.normal_among(nearby, bool(report.types.working[row]))]
    ):
        chart.add_traces(
            charts.band(times[:slots], usual.low_kw, usual.high_kw, "Similar days", charts.MUTED)
        )
    if np.isfinite(predicted_kw).any():
        chart.add_trace(charts.line(times, predicted_kw, PREDICTED, charts.BASELINE, "dash"))
    chart.add_trace(charts.line(times, load_kw, "Actual", charts.ACTUAL))
    _add_parameters(chart, report.shapes, row, times[:slots])
    return with_temperature(chart, opened, times, temp_c)


def _add_parameters(chart: go.Figure, shapes: DailyShapes, row: int, times: list[str]) -> None:
    """The paper's Figure 3 marks them on the shape."""
    for level_kw, name, side in (
        (shapes.near_base_kw, "Near-base", "bottom"),
        (shapes.near_peak_kw, "Near-peak", "top"),
    ):
        if np.isfinite(level_kw[row]):
            trace = charts.line([times[0], times[-1]], [level_kw[row]] * 2, name, charts.MUTED, "dot")
            words = {
                "mode": "lines+text",
                "text": [name, ""],
                "textposition": f"{side} right",
                "cliponaxis": False,
            }
            chart.add_trace(trace.update(line_width=1, showlegend=False, hoverinfo="skip", **words))
    if np.isfinite(shapes.high_from_hour[row]) and not shapes.several_high_periods[row]:
        hours = shapes.high_from_hour[row], shapes.high_to_hour[row]
        start, end = (times[min(round(hour / 24 * len(times)), len(times) - 1)] for hour in hours)
        chart.update_layout(shapes=[shade(start, end, "High load", "#E69F00")])


def unusual(opened: Opened) -> go.Figure:
    grids, rows = opened.report.grids, opened.rows
    excess_kwh = 24 * known_mean(grids.load_kw[rows] - grids.predicted_kw[rows])
    excess_kwh[opened.report.types.event[rows]] = np.nan
    if not np.isfinite(excess_kwh).any():
        raise NothingToDraw("This season has no predictions.")
    chart = charts.figure("", "Above prediction (kWh)", **opens_days(opened))
    chart.add_trace(go.Bar(x=opened.dates(rows), y=excess_kwh, name="Whole day", marker_color="#B8C2CC"))
    for part, colour, symbol in (("day", charts.BASELINE, "circle"), ("night", charts.INK, "diamond")):
        found = [one for one in opened.report.unusual if one.part == part and opened.holds(one.day)]
        x, y = [one.day for one in found], [one.excess_kwh for one in found]
        chart.add_trace(dots(x, y, f"Unusual {part}", colour, 9, symbol))
    return chart
