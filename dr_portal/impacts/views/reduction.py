"""The reduction per home by each group method, and the check on a planted one."""

from django.http import HttpResponse

from analysis.groups.impact import METHODS, Impact
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.impacts import figures, studies, wording
from dr_portal.impacts.forms import PlantedForm, ReductionForm
from dr_portal.impacts.studies import KindImpacts, Reductions
from dr_portal.impacts.views.asking import Asked, ask
from dr_portal.programs.models import Program
from dr_portal.web.tables import paged

PREFERENCE = ("did", "regression", "weather-bins", "means", "prior-days")
EVENTS_PER_PAGE = 20


@allow(Who.STAFF)
def reduction(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.reductions, ReductionForm)
    if asked.value is None:
        return asked.page("reduction", "Reduction")
    kinds, method = asked.value.kinds, _method(asked, asked.value)
    impacts = _impacts(asked.value, method)
    events = [
        (event, pk, one.kind)
        for one in kinds
        if one.kind in impacts
        for pk, event in zip(one.event_ids, impacts[one.kind].events, strict=True)
    ]
    return asked.page(
        "reduction",
        "Reduction",
        method=method,
        findings=[_finding(one, method) for one in kinds],
        mixed=any(map(wording.is_mixed, impacts.values())),
        methods=[
            (name, [(one.impacts.get(name), one.refusals.get(name)) for one in kinds]) for name in METHODS
        ],
        page=paged(request, sorted(events, key=lambda row: row[0].start, reverse=True), EVENTS_PER_PAGE),
    )


@allow(Who.STAFF)
def reduction_chart(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.reductions, ReductionForm)
    return asked.chart(
        "events", lambda found: figures.by_event(_impacts(found, _method(asked, found)), program.zone)
    )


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
    """The method chosen, or else the most trustworthy one that has a result."""
    alone = not asked.form.cleaned_data["use_controls"]
    usable = [
        name for name in PREFERENCE if _impacts(found, name) and not (alone and METHODS[name].needs_controls)
    ]
    return asked.form.cleaned_data["method"] or [*usable, "regression"][0]


def _impacts(found: Reductions, method: str) -> dict[str, Impact]:
    return {one.kind: one.impacts[method] for one in found.kinds if method in one.impacts}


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
