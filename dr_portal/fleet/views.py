"""The forecast pages of a program of homes. All of them read one stored study."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode

from analysis.fleet.reduction import measured_share
from analysis.fleet.results import EventReduction, FleetForecast
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.models import Facility
from dr_portal.fleet import figures, tables
from dr_portal.fleet.forms import DEFAULT_CONFIDENCE, BidForm, PeriodForm
from dr_portal.fleet.outlook import Outlook, default_day, outlook_for
from dr_portal.fleet.studies import ProgramForecast, air_conditioners, fleet_forecast
from dr_portal.programs.models import Program
from dr_portal.studies.kinds import Outcome
from dr_portal.web import charts, text
from dr_portal.web.tables import Table, csv_response, paged

QUARTILE_CHARTS = {
    "intercepts": (figures.CLOCK_HOURS, "Hour of the day"),
    "slopes": (figures.CLOCK_HOURS, "Hour of the day"),
    "others": (figures.OTHER_TERMS, "Term"),
}


@dataclass(frozen=True)
class _Page:
    """The study that a request asks for. `outcome` is None with a bad period or no air conditioners."""

    request: Request
    program: Program
    period: PeriodForm
    outcome: Outcome[ProgramForecast] | None

    @classmethod
    def of(cls, request: Request, program: Program) -> "_Page":
        period = PeriodForm(request.GET)
        if not (period.is_valid() and air_conditioners(program).exists()):
            return cls(request, program, period, None)
        return cls(request, program, period, fleet_forecast.get(program, request.user, **period.parameters()))

    @property
    def study(self) -> ProgramForecast | None:
        return self.outcome.value if self.outcome else None

    def url(self, route: str, *args: str, **more: Any) -> str:
        query = urlencode({**self.period.parameters(), **more})
        return reverse(f"fleet:{route}", args=[self.program.pk, *args]) + (f"?{query}" if query else "")

    def render(self, template: str, title: str, **context: Any) -> HttpResponse:
        shared = {"program": self.program, "title": title, "outcome": self.outcome, "period": self.period}
        if study := self.study:
            days = {"first": study.first_day, "last": study.last_day}
            shown = PeriodForm(initial=self.period.cleaned_data | days)
            shared |= {"study": study, "forecast": study.forecast, "period": shown}
            shared["chosen"] = self.period.parameters()
        return render(self.request, f"fleet/{template}.html", {**shared, **context})


@allow(Who.STAFF)
def tomorrow(request: Request, program: Program) -> HttpResponse:
    page = _Page.of(request, program)
    if not page.study:
        return page.render("tomorrow", "Day ahead")
    form, outlook = _outlook(request, program, page.study)
    context: dict[str, Any] = {"form": form, "outlook": outlook}
    if outlook:
        forecast, hour = outlook.forecast, outlook.hours[outlook.peak]
        table = tables.bid_table(outlook, program.zone, request.user.temp_unit)
        choices = {name: value for name, value in form.data.items() if value}
        context |= {
            "peak": {
                "time": f"{text.local(forecast.starts_s[hour], program.zone):%H:%M}",
                "units": int(forecast.units[hour]),
                "load_kw": forecast.forecast_kw[hour],
                "range_kw": [end[hour] for end in forecast.interval_kw(0.9)],
                "available_kw": outlook.available_kw[outlook.peak],
                "bid_kw": outlook.bid_kw[outlook.peak],
                "temp_c": forecast.temp_c[hour],
            },
            "through": min(outlook.day - timedelta(days=2), page.study.last_reading_day),
            "table": tables.with_clock_times(table),
            "urls": {part: page.url("day_chart", part, **choices) for part in ("load", "bid")},
            "csv": page.url("day_chart", "bid", format="csv", **choices),
        }
    next_day = page.study.last_reading_day + timedelta(days=1)
    if page.study.first_day <= next_day <= page.study.last_day:
        context["needs_weather"] = not outlook_for(page.study.forecast, next_day, program.zone, 0.9, 1)
    return page.render("tomorrow", "Day ahead", **context)


@allow(Who.STAFF)
def day_chart(request: Request, program: Program, part: str) -> HttpResponse:
    if part not in ("load", "bid"):
        raise Http404
    study, zone, unit = _Page.of(request, program).study, program.zone, request.user.temp_unit
    outlook = _outlook(request, program, study)[1] if study else None
    if not outlook:
        return charts.no_chart(request, "This day has no forecast yet.")
    name = f"{program} {part} {outlook.day}"
    if part == "bid":
        table = tables.bid_table(outlook, zone, unit)
        return charts.chart_response(request, figures.bid_chart(outlook, zone), name, table)
    chart = figures.load_chart(outlook.forecast, outlook.hours, zone)
    return charts.chart_response(
        request, chart, name, tables.hours_table(outlook.forecast, outlook.hours, zone, unit)
    )


@allow(Who.STAFF)
def accuracy(request: Request, program: Program) -> HttpResponse:
    page = _Page.of(request, program)
    if not page.study:
        return page.render("accuracy", "Accuracy")
    forecast = page.study.forecast
    table = tables.regions_table(forecast)
    if request.GET.get("format") == "csv":
        return csv_response(table, f"{program} forecast accuracy")
    mse, cbl_mse = forecast.accuracy.mse, forecast.accuracy.cbl_mse
    return page.render(
        "accuracy",
        "Accuracy",
        rmse_kw=mse and mse**0.5,
        cbl_rmse_kw=cbl_mse and cbl_mse**0.5,
        table=table,
        csv=page.url("accuracy", format="csv"),
        urls={part: page.url("chart", part) for part in ("history", "errors")},
    )


@allow(Who.STAFF)
def events(request: Request, program: Program) -> HttpResponse:
    page = _Page.of(request, program)
    if not page.study:
        return page.render("events", "Measured reductions")
    forecast = page.study.forecast
    called = program.events.filter(cancelled=False)
    context: dict[str, Any] = {"unmeasured": called.count() - len(forecast.events)}
    if event := _chosen_event(request, forecast):
        context |= {
            "event": event,
            "not_found": request.GET.get("event", _key(event)) != _key(event),
            "per_unit_kw": event.reduction_kw / event.units,
            "share": measured_share(forecast.events),
            "table": _events_table(page, forecast),
            "urls": {part: page.url("chart", part, event=_key(event)) for part in ("event", "reductions")},
            "csv": page.url("chart", "reductions", format="csv"),
        }
    return page.render("events", "Measured reductions", **context)


@allow(Who.STAFF)
def units(request: Request, program: Program) -> HttpResponse:
    page = _Page.of(request, program)
    if not page.study:
        return page.render("units", "Units and model")
    forecast = page.study.forecast
    homes = Facility.objects.filter(enrolments__program=program).only("name")
    table = tables.dropped_table(forecast, {home.name: home.get_absolute_url() for home in homes})
    if request.GET.get("format") == "csv":
        return csv_response(table, f"{program} dropped units")
    rows = paged(request, table.rows)
    return page.render(
        "units",
        "Units and model",
        units=int(forecast.units[forecast.units > 0][-1]),
        page=rows,
        table=replace(table, rows=list(rows)),
        csv=page.url("units", format="csv"),
        urls={part: page.url("chart", part) for part in QUARTILE_CHARTS},
    )


@allow(Who.STAFF)
def chart(request: Request, program: Program, part: str) -> HttpResponse:
    if part not in ("history", "errors", "reductions", "event", *QUARTILE_CHARTS):
        raise Http404
    page = _Page.of(request, program)
    if not page.study:
        return charts.no_chart(request)
    forecast, zone, unit = page.study.forecast, program.zone, request.user.temp_unit
    table: Table | None = None
    if part == "history":
        figure = figures.history_chart(forecast, zone)
        table = tables.hours_table(forecast, np.arange(len(forecast.starts_s)), zone, unit)
    elif part == "errors":
        figure = figures.error_chart(forecast, unit)
    elif part == "reductions":
        figure, table = figures.reductions_chart(forecast.events, zone), _events_table(page, forecast)
    elif part == "event" and (event := _chosen_event(request, forecast)):
        figure = figures.event_chart(forecast, event, zone)
        table = tables.hours_table(forecast, forecast.hours_around(event), zone, unit)
    elif part in QUARTILE_CHARTS and forecast.t_quartiles:
        quartiles = (getattr(forecast.t_quartiles, part), *QUARTILE_CHARTS[part])
        figure, table = figures.quartiles_chart(*quartiles), tables.quartiles_table(*quartiles)
    else:
        return charts.no_chart(request, "There is nothing to draw for these days.")
    return charts.chart_response(request, figure, f"{program} forecast {part}", table)


def _outlook(request: Request, program: Program, study: ProgramForecast) -> tuple[BidForm, Outlook | None]:
    defaults = {"day": str(default_day(study, program.zone)), "confidence": DEFAULT_CONFIDENCE, "removed": ""}
    form = BidForm({name: request.GET.get(name) or default for name, default in defaults.items()})
    if not form.is_valid():
        return form, None
    day, confidence, removed = (form.cleaned_data[name] for name in defaults)
    share = int(removed) / 100 if removed else None
    return form, outlook_for(study.forecast, day, program.zone, int(confidence) / 100, share)


def _key(event: EventReduction) -> str:
    return f"{event.start.timestamp():.0f}-{event.end.timestamp():.0f}"


def _chosen_event(request: Request, forecast: FleetForecast) -> EventReduction | None:
    """The event named in the address, or else the latest."""
    named = (event for event in forecast.events if _key(event) == request.GET.get("event"))
    return next(named, forecast.events[-1] if forecast.events else None)


def _events_table(page: _Page, forecast: FleetForecast) -> Table:
    urls = [page.url("events", event=_key(event)) for event in forecast.events]
    return tables.events_table(forecast, page.program.zone, urls)
