"""Every chart and table of the report, by name."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
from django.http import Http404, HttpResponse

from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.models import Facility
from dr_portal.reports import tables
from dr_portal.reports.figures import baseline, comparison, events, shapes
from dr_portal.reports.figures.common import NothingToDraw
from dr_portal.reports.figures.parameters import parameter_plot
from dr_portal.reports.opened import Opened, open_report
from dr_portal.web import charts
from dr_portal.web.tables import Table, csv_response

CHARTS: dict[str, Callable[[Opened], go.Figure]] = {
    "history": shapes.history,
    "heat-map": shapes.heat_map,
    "typical-day": shapes.typical,
    "months": shapes.months,
    "overlay": shapes.overlay,
    "load-duration": shapes.duration,
    "day": shapes.one_day,
    "unusual-days": shapes.unusual,
    "peak-and-base": partial(parameter_plot, names=("near_peak_kw", "near_base_kw")),
    "high-load-duration": partial(parameter_plot, names=("high_load_hours",)),
    "rise-time": partial(parameter_plot, names=("rise_hours",)),
    "fall-time": partial(parameter_plot, names=("fall_hours",)),
    "week": baseline.week,
    "by-temperature": baseline.by_temperature,
    "by-time-of-week": baseline.by_time_of_week,
    "actual-against-predicted": baseline.scatter,
    "temperature-dependent": baseline.temperature_dependent,
    "correlations": baseline.correlations,
    "error-by-time": baseline.error_by_time,
    "weather-load": baseline.weather_load,
    "periods-actual": comparison.actual,
    "periods-normalised": comparison.normalised,
    "periods-savings": comparison.savings,
    "earlier-days": partial(comparison.sample, which="earlier"),
    "later-days": partial(comparison.sample, which="later"),
    "savings": events.savings,
    "strategies": events.strategies,
}

TABLES: dict[str, Callable[[Opened], Table]] = {
    "readings": shapes.readings_table,
    "seasons": tables.seasons,
    "parameters": tables.spreads,
    "days": tables.days,
    "changes": tables.changes,
    "unusual-days": tables.unusual,
    "fit": tables.fit,
    "occupied-hours": tables.occupied,
    "days-left-out": tables.set_aside,
    "periods": tables.comparison,
    "findings": tables.opportunities,
    "savings": tables.savings,
    "events": tables.sheds,
    "strategies": tables.strategies,
    "notes": tables.notes,
}


@allow(Who.SIGNED_IN)
def chart(request: Request, facility: Facility, part: str) -> HttpResponse:
    if part not in CHARTS:
        raise Http404
    try:
        return charts.chart_response(
            request, CHARTS[part](_opened(request, facility)), _title(facility, part)
        )
    except NothingToDraw as reason:
        return charts.no_chart(request, str(reason))


@allow(Who.SIGNED_IN)
def table(request: Request, facility: Facility, part: str) -> HttpResponse:
    if part not in TABLES:
        raise Http404
    try:
        return csv_response(TABLES[part](_opened(request, facility)), _title(facility, part))
    except NothingToDraw as reason:
        return csv_response(Table(["Note"], [[str(reason)]]), _title(facility, part))


def _opened(request: Request, facility: Facility) -> Opened:
    outcome, opened = open_report(request, facility)
    if opened is None:
        raise NothingToDraw(outcome.reason or "The report is still being worked out.")
    return opened


def _title(facility: Facility, part: str) -> str:
    return f"{facility}, {part.replace('-', ' ')}"
