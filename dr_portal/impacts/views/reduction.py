"""The reduction per home by each group method, and the check on a planted one."""

from django.http import HttpResponse

from analysis.groups.impact import METHODS
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.impacts import figures, studies, wording
from dr_portal.impacts.forms import PlantedForm, ReductionForm
from dr_portal.impacts.studies import KindImpacts, Reductions
from dr_portal.impacts.views.asking import Asked, ask
from dr_portal.programs.models import Event, Program
from dr_portal.web.tables import paged

EVENTS_PER_PAGE = 20


@allow(Who.STAFF)
def reduction(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.reductions, ReductionForm)
    if asked.value is None:
        return asked.page("reduction", "Reduction")
    kinds, method = asked.value.kinds, _method(asked, asked.value)
    impacts = asked.value.by_kind(method)
    return asked.page(
        "reduction",
        "Reduction",
        method=method,
        findings=[_finding(one, method) for one in kinds],
        mixed=any(map(wording.is_mixed, impacts.values())),
        methods=[
            (name, [(one.impacts.get(name), one.refusals.get(name)) for one in kinds]) for name in METHODS
        ],
        page=paged(request, asked.value.by_event(method), EVENTS_PER_PAGE),
    )


@allow(Who.STAFF)
def reduction_chart(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.reductions, ReductionForm)
    return asked.chart(
        "events", lambda found: figures.by_event(found.by_kind(_method(asked, found)), program.zone)
    )


@allow(Who.STAFF)
def brief(request: Request, program: Program) -> HttpResponse:
    """The finding alone, for the program's overview."""
    asked = ask(request, program, studies.reductions, ReductionForm)
    if asked.value is None:
        return asked.page("brief", "")
    method = _method(asked, asked.value)
    rows = [(kind, impact.reduction_kw, "") for kind, impact in asked.value.by_kind(method).items()]
    return asked.page("brief", "", method=method, rows=rows)


@allow(Who.STAFF)
def event_brief(request: Request, event: Event) -> HttpResponse:
    asked = ask(request, event.program, studies.reductions, ReductionForm)
    if asked.value is None:
        return asked.page("brief", "")
    method = _method(asked, asked.value)
    rows = [
        (kind, one.reduction_kw, one.reason)
        for one, pk, kind in asked.value.by_event(method)
        if pk == event.pk
    ]
    return asked.page("brief", "", method=method, rows=rows[::-1], event=event)


@allow(Who.STAFF)
def planted(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.planted, PlantedForm)
    if asked.value is None:
        return asked.page("planted", "Planted reduction")
    kind, planted_kw = asked.value.kinds[0], asked.form.cleaned_data["reduction_kw"]
    rows = [
        (one, one.reduction_kw.low <= planted_kw <= one.reduction_kw.high) for one in kind.impacts.values()
    ]
    recovered = sum(covers for _, covers in rows)
    return asked.page(
        "planted", "Planted reduction", kind=kind, planted_kw=planted_kw, rows=rows, recovered=recovered
    )


@allow(Who.STAFF)
def planted_chart(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.planted, PlantedForm)
    return asked.chart(
        "planted reduction",
        lambda found: figures.against_planted(
            found.kinds[0].impacts, asked.form.cleaned_data["reduction_kw"]
        ),
    )


def _method(asked: Asked[Reductions], found: Reductions) -> str:
    return asked.form.cleaned_data["method"] or found.best_method(asked.form.cleaned_data["use_controls"])


def _finding(kind: KindImpacts, method: str) -> dict[str, object]:
    if (impact := kind.impacts.get(method)) is None:
        return {"kind": kind.kind, "refusal": kind.refusals[method]}
    measured = [event for event in impact.events if event.reduction_kw]
    called = sum(event.called_homes for event in measured) / len(measured)
    return {
        "kind": kind.kind,
        "impact": impact,
        "events": len(measured),
        "called": round(called),
        "controls": round(sum(event.control_homes for event in measured) / len(measured)),
        "total_kw": impact.reduction_kw.times(called),
        "share": impact.reduction_kw.value / impact.baseline_kw if impact.baseline_kw > 0 else None,
    }
