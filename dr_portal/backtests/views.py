"""Which baseline suits this building? The same page serves a program's aggregate."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.http import urlencode

from analysis.backtest import POWER
from analysis.baselines.certification import MAX_RELATIVE_RMSE
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.backtests import figures, studies, wording
from dr_portal.backtests.forms import PlanForm
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Program
from dr_portal.studies.kinds import Subject
from dr_portal.studies.models import Study
from dr_portal.web import charts
from dr_portal.web.tables import csv_response
from dr_portal.web.text import local


@allow(Who.SIGNED_IN)
def facility_page(request: Request, facility: Facility) -> HttpResponse:
    context = {"facility": facility, "base": "facilities/base.html", "noun": "building"}
    return _page(request, facility, context | ({"noun": "home"} if facility.type == "home" else {}))


@allow(Who.STAFF)
def program_page(request: Request, program: Program) -> HttpResponse:
    return _page(request, program, {"program": program, "base": "programs/base.html", "noun": "program"})


@allow(Who.SIGNED_IN)
def facility_part(request: Request, facility: Facility, part: str) -> HttpResponse:
    return _part(request, facility, part)


@allow(Who.STAFF)
def program_part(request: Request, program: Program, part: str) -> HttpResponse:
    return _part(request, program, part)


def _page(request: Request, subject: Subject, context: dict[str, Any]) -> HttpResponse:
    form = PlanForm(request.GET)
    context = {**context, "title": f"Which baseline suits this {context['noun']}?", "form": form}
    if form.is_valid():
        parameters = form.parameters()
        outcome = studies.comparison.get(subject, request.user, **parameters)
        query = f"?{urlencode(parameters)}" if parameters else ""
        context |= {"outcome": outcome, "changed": bool(parameters)}
        context["parts"] = {part: f"{request.path}{part}/{query}" for part in ("ranking", "events")}
        if outcome.value:
            context |= _findings(outcome.value, subject) | _certification(request, subject)
    return render(request, "backtests/backtest.html", context)


def _findings(comparison: studies.Comparison, subject: Subject) -> dict[str, Any]:
    result = comparison.backtest
    best, accuracy = result.choice
    scored = [event for event in result.events if event.scored]
    return {
        "comparison": comparison,
        "result": result,
        "best": best,
        "accuracy": accuracy,
        "remarks": wording.remarks(comparison),
        "ranking": wording.ranking(comparison),
        "unranked": wording.by_reason(result.methods),
        "first_start": local(scored[0].start, subject.zone).replace(tzinfo=None),
        "first_end": local(scored[0].end, subject.zone).replace(tzinfo=None),
        "last_day": local(scored[-1].start, subject.zone).date(),
        "reduction_percent": round(100 * result.reduction_share),
        "power_percent": round(100 * POWER),
        "smallest_percent": (
            100 * accuracy.smallest_shed_kw / result.mean_load_kw
            if accuracy.smallest_shed_kw and result.mean_load_kw > 0
            else None
        ),
    }


def _certification(request: Request, subject: Subject) -> dict[str, Any]:
    """It refits every method 60 times, so it runs only once somebody has asked for it."""
    asked_before = Study.objects.filter(key=studies.certifications.draft(subject, {}).key).exists()
    outcome = (
        studies.certifications.get(subject, request.user)
        if asked_before or "certify" in request.GET
        else None
    )
    tests = outcome.value.tests if outcome and outcome.value else ()
    return {
        "certified": outcome,
        "certification": wording.certification(tests),
        "passed": sum(bool(test.certification and test.certification.passed) for test in tests),
        "untested": wording.by_reason(tests),
        "limit_percent": round(100 * MAX_RELATIVE_RMSE),
    }


def _part(request: Request, subject: Subject, part: str) -> HttpResponse:
    """A chart, or with `?format=` its numbers."""
    if part == "certification":
        tested = studies.certifications.get(subject, request.user).value
        return csv_response(wording.certification(tested.tests if tested else ()), f"{subject} certification")
    if part not in ("ranking", "events"):
        raise Http404
    form = PlanForm(request.GET)
    comparison = form.is_valid() and studies.comparison.get(subject, request.user, **form.parameters()).value
    if not comparison:
        return charts.no_chart(request)
    if part == "ranking":
        chart, table = figures.ranking_chart(comparison.backtest), wording.ranking(comparison)
    else:
        chart = figures.events_chart(comparison, subject.zone)
        table = wording.proxy_events(comparison.backtest, subject.zone)
    return charts.chart_response(request, chart, f"{subject} backtest {part}", table)
