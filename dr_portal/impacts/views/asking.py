"""What the pages share: a form of choices, the study that they ask for, and its charts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.http import Http404, HttpResponse
from django.shortcuts import render

from dr_portal.accounts.access import Request
from dr_portal.impacts.figures import Drawn
from dr_portal.impacts.forms import StudyForm
from dr_portal.programs.models import Program, ProgramKind
from dr_portal.studies.kinds import Outcome, StudyKind
from dr_portal.web import charts

T = TypeVar("T")


@dataclass(frozen=True)
class Asked(Generic[T]):
    """`outcome` is None while the form has errors."""

    request: Request
    program: Program
    form: StudyForm
    outcome: Outcome[T] | None

    @property
    def value(self) -> T | None:
        return self.outcome.value if self.outcome else None

    def page(self, template: str, title: str, **context: Any) -> HttpResponse:
        shared = {
            "form": self.form,
            "outcome": self.outcome,
            "found": self.value,
            "query": self.request.GET.urlencode(),
        }
        return page(self.request, self.program, template, title, **shared, **context)

    def chart(self, name: str, draw: Callable[[T], Drawn]) -> HttpResponse:
        if self.value is None:
            return charts.no_chart(self.request)
        figure, table = draw(self.value)
        return charts.chart_response(self.request, figure, f"{self.program} {name}", table)


def ask(request: Request, program: Program, kind: StudyKind[T], form_class: type[StudyForm]) -> Asked[T]:
    form = form_class(request.GET, of_homes(program), request.user.temp_unit)
    outcome = kind.get(program, request.user, **form.parameters()) if form.is_valid() else None
    return Asked(request, program, form, outcome)


def of_homes(program: Program) -> Program:
    if program.kind != ProgramKind.HOMES:
        raise Http404("Only programs of homes are measured as a group.")
    return program


def page(request: Request, program: Program, template: str, title: str, **context: Any) -> HttpResponse:
    return render(
        request, f"impacts/{template}.html", {"program": of_homes(program), "title": title, **context}
    )
