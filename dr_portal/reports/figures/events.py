"""Events by what they saved and by the strategy in use."""

from datetime import timedelta
from itertools import cycle

import plotly.graph_objects as go

from dr_portal.reports import events
from dr_portal.reports.figures.common import NothingToDraw, dots
from dr_portal.reports.opened import Opened
from dr_portal.web import charts, text


def savings(opened: Opened) -> go.Figure:
    tariff = events.tariff_of(opened.facility)
    valued = events.valued_in_season(opened, tariff) if tariff else []
    if not (tariff and valued):
        raise NothingToDraw("This needs a tariff, and an event with a result in this season.")
    starts = [text.local(one.result.event.start, opened.facility.zone) for one in valued]
    twice_a_day = len({start.date() for start in starts}) < len(starts)
    names = [f"{start.day} {start:%b}" + (f" {start:%H:%M}" if twice_a_day else "") for start in starts]
    chart = charts.figure(
        "", f"Saved ({charts.label(tariff.currency)})", barmode="relative", xaxis_type="category"
    )
    for field, name, colour in (
        ("during", "In the event", charts.SHED),
        ("around", "Before and after", "#E69F00"),
        ("credit", "Credit", "#56B4E9"),
        ("demand", "Demand charge", charts.BASELINE),
    ):
        if any(amounts := [getattr(one.saving, field) for one in valued]):
            chart.add_trace(go.Bar(x=names, y=amounts, name=name, marker_color=colour))
    margins = {"array": [one.saving.margin for one in valued], "thickness": 1, "width": 3}
    return chart.add_trace(
        dots(names, [one.saving.total for one in valued], "Total", charts.INK, 7, error_y=margins)
    )


def strategies(opened: Opened) -> go.Figure:
    groups = events.by_strategy(opened.facility)
    if not groups:
        raise NothingToDraw("No event has a result yet.")
    chart = charts.figure("", "Shed (kW)", hovermode="closest", showlegend=True, yaxis_rangemode="tozero")
    days = [events.day_of(result, opened.facility) for group in groups for result in group.results]
    margin = max((max(days) - min(days)) / 25, timedelta(days=3))
    chart.update_layout(xaxis_range=[min(days) - margin, max(days) + margin])
    for group, colour, symbol in zip(groups, cycle(charts.PALETTE), cycle(("circle", "square", "diamond"))):
        starts = [charts.clock_at(result.event.start, opened.facility.zone) for result in group.results]
        sheds_kw = [result.shed_kw or 0 for result in group.results]
        margins = [one.shed_high_kw and one.shed_high_kw - (one.shed_kw or 0) for one in group.results]
        error = {"array": margins, "thickness": 1, "width": 3, "color": colour}
        chart.add_trace(dots(starts, sheds_kw, charts.label(group.name), colour, 8, symbol, error_y=error))
    return chart
