"""The list of programs, and each one's overview, settings and audit trail."""

from statistics import fmean

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Max, Q, Sum
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dr_portal.accounts import access
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.changes import facilities_changed
from dr_portal.facilities.models import Facility
from dr_portal.programs import audit, roster
from dr_portal.programs.forms.program import ProgramForm
from dr_portal.programs.models import AuditEntry, Enrolment, Event, Program
from dr_portal.programs.seasons import choose_season
from dr_portal.programs.summary import event_totals
from dr_portal.results.wording import method_label
from dr_portal.settlement.models import Approval
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import Table, csv_response, paged


@allow(Who.STAFF)
def index(request: Request) -> HttpResponse:
    # Apart, since one query would join every enrolment to every event.
    enrolled = Enrolment.objects.values("program").annotate(count=Count("pk"), kw=Sum("nominated_kw"))
    called = (
        Event.objects.filter(cancelled=False).values("program").annotate(count=Count("pk"), last=Max("start"))
    )
    enrolments, events = ({row["program"]: row for row in rows} for rows in (enrolled, called))
    rows = [
        (one, enrolments.get(one.pk), events.get(one.pk)) for one in access.visible(request.user, Program)
    ]
    return render(request, "programs/list.html", {"title": "Programs", "rows": rows})


@allow(Who.STAFF)
def overview(request: Request, program: Program) -> HttpResponse:
    choice = choose_season(request, program)
    totals = event_totals(program, choice.events[::-1])
    measured = [one for one in totals if one.shed_kw is not None]
    context = {
        "title": "Overview",
        "program": program,
        "method": method_label(program.method),
        "choice": choice,
        "totals": totals,
        "called": sum(not event.cancelled for event in choice.events),
        "measured": len(measured),
        "mean_shed_kw": fmean(one.shed_kw or 0 for one in measured) if measured else None,
        "mean_nominated_kw": fmean(one.nominated_kw or 0 for one in measured) if measured else None,
        "enrolled": program.enrolments.aggregate(count=Count("pk"), kw=Sum("nominated_kw")),
    }
    return render(request, "programs/overview.html", context)


@allow(Who.STAFF)
def new(request: Request) -> HttpResponse:
    usual = Facility.objects.values_list("timezone").annotate(count=Count("pk")).order_by("-count").first()
    form = ProgramForm(posted(request), initial={"timezone": usual[0] if usual else ""})
    if form.is_valid():
        program = form.save()
        audit.record(program, request.user, "Program created", program.name)
        return redirect(program)
    return form_page(request, "New program", form, submit="Create program", back=reverse("programs:list"))


@allow(Who.STAFF)
def edit(request: Request, program: Program) -> HttpResponse:
    form = ProgramForm(posted(request), instance=Program.objects.get(pk=program.pk))
    if form.is_valid():
        with transaction.atomic():
            program = form.save()
            if set(form.changed_data) - {"name"}:
                roster.program_changed(program)
            if form.has_changed():
                audit.record(program, request.user, "Settings changed", audit.changes(form))
        messages.success(request, "Saved. Any result that this affects is being worked out again.")
        return redirect(program)
    delete_url = reverse("programs:delete", args=[program.pk])
    return form_page(
        request, "Settings", form, base="programs/base.html", program=program, delete_url=delete_url
    )


@allow(Who.STAFF)
def delete(request: Request, program: Program) -> HttpResponse:
    with transaction.atomic():
        Program.objects.select_for_update().get(pk=program.pk)
        if Approval.objects.filter(program=program).exists():
            reason = "This program has approved payments, which are kept for good, so it cannot be deleted."
            return render(request, "web/refused.html", {"title": f"Delete {program}", "reason": reason})
        if request.method == "POST":
            facility_ids = list(program.enrolments.values_list("facility", flat=True))
            program.delete()
            facilities_changed(facility_ids)
            messages.success(request, f"Deleted {program}.")
            return redirect("programs:list")
    intro = "Its enrolments, events and results go too. Facilities and their readings are kept."
    back = reverse("programs:edit", args=[program.pk])
    return form_page(
        request, f"Delete {program}?", None, intro=intro, submit="Delete", danger=True, back=back
    )


@allow(Who.STAFF)
def trail(request: Request, program: Program) -> HttpResponse:
    entries = AuditEntry.objects.filter(program=program)
    if words := request.GET.get("q", "").strip():
        entries = entries.filter(
            Q(detail__icontains=words) | Q(who__icontains=words) | Q(action__icontains=words)
        )
    if request.GET.get("format") == "csv":
        rows = [[one.at.astimezone(program.zone), one.who, one.action, one.detail] for one in entries]
        return csv_response(Table(["When", "Who", "What", "Details"], rows), f"{program} audit trail")
    context = {"title": "Audit trail", "program": program, "page": paged(request, entries)}
    return render(request, "programs/audit.html", context)
