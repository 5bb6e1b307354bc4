"""Control groups: who is in which, whether they are alike, and new draws."""

from collections.abc import Callable

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from analysis.errors import InputError
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.accounts.models import User
from dr_portal.impacts import draws, studies
from dr_portal.impacts.forms import AssignmentForm, BalanceForm
from dr_portal.impacts.views.asking import ask, of_homes
from dr_portal.programs.models import AuditEntry, Program
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import Table, csv_response

SHOWN = 10


@allow(Who.STAFF)
def groups(request: Request, program: Program) -> HttpResponse:
    return ask(request, program, studies.balance, BalanceForm).page(
        "groups",
        "Control groups",
        sizes=draws.group_sizes(program),
        rotates=draws.rotating_groups(program),
        fixed=program.events.filter(groups_fixed=True).count(),
        coming=program.events.filter(cancelled=False, start__gt=timezone.now())[: 2 * SHOWN],
        draws=AuditEntry.objects.filter(program=program, action=draws.AUDIT_ACTION)[:SHOWN],
    )


@allow(Who.STAFF)
def groups_csv(request: Request, program: Program) -> HttpResponse:
    fields = ("facility__name", "group", "facility__stratum", "facility__region")
    rows = of_homes(program).enrolments.order_by("facility__name").values_list(*fields)
    return csv_response(Table(["facility", "group", "stratum", "region"], list(rows)), f"{program} groups")


@allow(Who.STAFF)
def assign(request: Request, program: Program) -> HttpResponse:
    form, back = AssignmentForm(posted(request)), reverse("impacts:groups", args=[of_homes(program).pk])
    if form.is_valid():
        try:
            done = draws.assign_groups(program, form.shares(), form.cleaned_data["seed"], request.user)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, done)
            return redirect(back)
    intro = (
        "Every enrolled home gets a new group at random, with each stratum and region split alike. "
        "Events that have begun keep the controls they had."
    )
    within = {"base": "programs/base.html", "program": program}
    return form_page(request, "Draw new groups", form, intro=intro, submit="Draw", back=back, **within)


@allow(Who.STAFF)
@require_POST
def rotate(request: Request, program: Program) -> HttpResponse:
    return _change(request, program, draws.rotate_groups)


@allow(Who.STAFF)
@require_POST
def apply_to_past(request: Request, program: Program) -> HttpResponse:
    return _change(request, program, draws.apply_to_past)


def _change(request: Request, program: Program, change: Callable[[Program, User], str]) -> HttpResponse:
    try:
        messages.success(request, change(of_homes(program), request.user))
    except InputError as error:
        messages.warning(request, str(error))
    return redirect("impacts:groups", program.pk)
