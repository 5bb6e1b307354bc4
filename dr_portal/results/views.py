"""A facility's events: the list, each event, and each season's average event."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from analysis.results import Parameters
from analysis.series import Floats
from dr_portal.accounts import access
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import latest_job
from dr_portal.jobs.waiting import progress_response
from dr_portal.programs.models import Event
from dr_portal.results import figures, tables, wording
from dr_portal.results.models import Result, SeasonResult
from dr_portal.results.tasks import evaluate_facility
from dr_portal.studies.models import STALE
from dr_portal.web import charts, text
from dr_portal.web.tables import csv_response, paged


@allow(Who.SIGNED_IN)
def events(request: Request, facility: Facility) -> HttpResponse:
    results = _results(facility).order_by("-event__start")
    if request.GET.get("format") == "csv":
        return csv_response(tables.results_table(results, facility), f"{facility} events")
    seasons = list(facility.seasons.exclude(shed_kw=None).select_related("program").defer("packed"))
    latest = seasons[0] if seasons else None
    context = {
        "title": "Events",
        "page": paged(request, results),
        "seasons": seasons,
        "finding": latest and wording.finding(latest.shed_kw or 0, latest.shed_low_kw, latest.shed_high_kw),
    }
    return _render(request, "events", facility, results.filter(STALE).exists(), context)


@allow(Who.SIGNED_IN)
def events_chart(request: Request, facility: Facility) -> HttpResponse:
    return _sheds_response(request, facility, list(_results(facility)))


@allow(Who.SIGNED_IN)
def progress(request: Request, facility: Facility) -> HttpResponse:
    stale = facility.results.filter(STALE)
    job = latest_job(evaluate_facility, facility.pk)
    return progress_response(
        request, job, done=not stale.exists(), stale=stale.filter(computed__gt=0).exists()
    )


@allow(Who.SIGNED_IN)
def event(request: Request, facility: Facility, event: Event) -> HttpResponse:
    result = access.get(request.user, Result, facility=facility, event=event)
    others = _results(facility)
    context = {
        "title": text.window(event.start, event.end, facility.zone),
        "event": event,
        "result": result,
        "detail": result.detail,
        "method": wording.method_label(result.method),
        "earlier": others.filter(event__start__lt=event.start).last(),
        "later": others.filter(event__start__gt=event.start).first(),
        "parts_url": request.path,
    }
    if (detail := result.detail) and detail.model:
        context["left_out"] = tables.left_out_by_reason(detail.model)
    if detail and detail.result.parameters and detail.result.curves:
        context |= _summary(detail.result.parameters, detail.result.curves.interval_s, detail.paper)
    return _render(request, "event", facility, result.stale, context)


@allow(Who.SIGNED_IN)
def event_part(request: Request, facility: Facility, event: Event, part: str) -> HttpResponse:
    result = access.get(request.user, Result, facility=facility, event=event)
    detail, name = result.detail, f"{facility} {event.start.astimezone(facility.zone):%Y-%m-%d}"
    if detail and detail.model and part == "days":
        return csv_response(tables.days_table(detail.model), f"{name} days")
    if not (detail and detail.result.curves):
        return charts.no_chart(request, result.reason or "This result is still being worked out.")
    view = figures.EventView(
        detail.result.curves, detail.result.parameters, event.start, event.end, facility.zone
    )
    paper_kw = detail.paper_baseline_kw if detail.paper != detail.result.parameters else None
    return part_response(request, view, part, name, paper_kw)


@allow(Who.SIGNED_IN)
def season(request: Request, season: SeasonResult) -> HttpResponse:
    results, average = _members(season), season.detail.average
    context = {
        "title": f"Average event, {season}",
        "season": season,
        "results": results,
        "average": average,
        "method": wording.method_label(next((one.method for one in results if one.method), "")),
        "parts_url": request.path,
    }
    if average:
        context |= _summary(average.parameters, average.curves.interval_s, season.detail.paper)
        context["table"] = tables.season_table(season)
    return _render(request, "season", season.facility, any(one.stale for one in results), context)


@allow(Who.SIGNED_IN)
def season_part(request: Request, season: SeasonResult, part: str) -> HttpResponse:
    facility, average = season.facility, season.detail.average
    if part == "sheds":
        return _sheds_response(request, facility, _members(season))
    if part == "events":
        return csv_response(tables.season_table(season), f"{facility} {season} events")
    if average is None:
        return charts.no_chart(request, "No event of this season has a result.")
    view = figures.EventView(
        average.curves, average.parameters, average.start, average.end, facility.zone, not average.same_window
    )
    return part_response(request, view, part, f"{facility} {season}")


def part_response(
    request: Request, view: figures.EventView, part: str, name: str, paper_kw: Floats | None = None
) -> HttpResponse:
    """One of the charts of an event, or its parameters as CSV."""
    if part == "parameters" and view.parameters:
        return csv_response(
            tables.parameter_table(view.parameters, view.curves.interval_s), f"{name} parameters"
        )
    unit = request.user.temp_unit
    drawers = {
        "load": lambda: figures.load_chart(view, unit, paper_kw),
        "residual": lambda: figures.residual_chart(view),
        "parts": lambda: figures.parts_chart(view),
    }
    if part not in drawers:
        raise Http404
    table = figures.curves_table(view, unit) if "format" in request.GET else None
    return charts.chart_response(request, drawers[part](), name, table)


def _render(
    request: Request, page: str, facility: Facility, stale: bool, context: dict[str, Any]
) -> HttpResponse:
    if stale:
        context["job"] = latest_job(evaluate_facility, facility.pk)
        context["poll_url"] = reverse("results:progress", args=[facility.pk])
        context["stale"] = facility.results.filter(STALE, computed__gt=0).exists()
    return render(request, f"results/{page}.html", {"facility": facility, **context})


def _summary(parameters: Parameters, interval_s: int, paper: Parameters | None) -> dict[str, Any]:
    return {
        "parameters": parameters,
        "finding": wording.finding_of(parameters),
        "meaning": wording.meaning(parameters),
        "rows": wording.parameter_rows(parameters, interval_s),
        "paper_finding": wording.finding_of(paper) if paper and paper != parameters else "",
    }


def _results(facility: Facility) -> QuerySet[Result]:
    return facility.results.select_related("event__program").defer("packed").order_by("event__start")


def _members(season: SeasonResult) -> list[Result]:
    return list(_results(season.facility).filter(event__in=season.detail.event_ids))


def _sheds_response(request: Request, facility: Facility, results: Sequence[Result]) -> HttpResponse:
    chart = figures.sheds_chart(results, facility.zone, reverse("results:events", args=[facility.pk]) + "{}/")
    return charts.chart_response(request, chart, f"{facility} sheds", tables.results_table(results, facility))
