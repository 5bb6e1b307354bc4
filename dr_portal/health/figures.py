"""The calendar of coverage."""

from datetime import timedelta

import plotly.graph_objects as go
from django.http import HttpRequest, HttpResponse

from analysis.health.checks import Health
from dr_portal.health.wording import FAULTS
from dr_portal.web import charts, text
from dr_portal.web.tables import Table

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_SHADES = [[0, "#E69F00"], [0.9, "#F9E6BC"], [0.9001, "#D5E9F5"], [1, "#A8D3EC"]]
_MARKS = {"spike": "triangle-up", "outage": "triangle-down", "stuck": "square", "estimated": "circle-open"}


def calendar_response(request: HttpRequest, health: Health, name: str) -> HttpResponse:
    """A column for each week, shaded by the share of readings present and marked where a day is faulty."""
    days = [health.first_day + timedelta(days=at) for at in range(len(health.day_share))]
    mondays = [day - timedelta(days=day.weekday()) for day in days]
    percents = (100 * health.day_share).round(1).tolist()
    notes = [
        f"{text.day(day)}: {percent:.0f}% present{f', {FAULTS[fault].lower()}' if fault else ''}"
        for day, percent, fault in zip(days, percents, health.day_fault, strict=True)
    ]
    figure = charts.figure("", "", hovermode="closest", showlegend=True)
    figure.add_trace(
        go.Heatmap(
            x=mondays,
            y=[day.weekday() for day in days],
            z=percents,
            text=notes,
            hoverinfo="text",
            hoverongaps=False,
            zmin=0,
            zmax=100,
            colorscale=_SHADES,
            showscale=False,
            xgap=int(len(days) < 800),
            ygap=1,
        )
    )
    for label, (_, colour) in (("Complete", _SHADES[-1]), ("Missing", _SHADES[0])):
        swatch = {"symbol": "square", "size": 12, "color": colour}
        figure.add_scatter(x=[None], y=[None], name=label, mode="markers", marker=swatch)
    for kind, symbol in _MARKS.items():
        if faulty := [at for at, fault in enumerate(health.day_fault) if fault == kind]:
            x, y = [mondays[at] for at in faulty], [days[at].weekday() for at in faulty]
            marker = {"symbol": symbol, "size": 7, "color": charts.INK}
            figure.add_scatter(x=x, y=y, name=FAULTS[kind], mode="markers", marker=marker, hoverinfo="skip")
    half_week = timedelta(days=4)
    figure.update_xaxes(
        type="date",
        showgrid=False,
        tickangle=0,
        tickformat="%b<br>%Y" if len(days) > 120 else "%-d %b",
        range=[mondays[0] - half_week, mondays[-1] + half_week],
    )
    figure.update_yaxes(
        tickvals=list(range(7)), ticktext=_WEEKDAYS, range=[6.5, -0.5], showgrid=False, zeroline=False
    )
    faults = [FAULTS.get(fault, "") for fault in health.day_fault]
    table = Table(["Day", "Present (%)", "Fault"], list(zip(days, percents, faults, strict=True)))
    return charts.chart_response(request, figure, f"Coverage of {name}", table)
