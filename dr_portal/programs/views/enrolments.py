"""Who is enrolled in a program, with what nomination and in which zone."""

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from analysis.errors import InputError
from analysis.readers import read_table
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.programs import audit, roster
from dr_portal.programs.enrolling import FIGURES, enrol_table, figures_change
from dr_portal.programs.forms.enrolment import (
    ChangeEnrolmentForm,
    EnrolManyForm,
    EnrolmentForm,
    EnrolTableForm,
    ZoneForm,
)
from dr_portal.programs.models import Enrolment, Program
from dr_portal.programs.ticked import ticked
from dr_portal.web import text
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import Table, csv_response, paged, sorted_by

_SORTS = ("facility__name", "nominated_kw", "zone", "first_day", "last_day", "group")


@allow(Who.STAFF)
def index(request: Request, program: Program) -> HttpResponse:
    rows = sorted_by(request, program.enrolments.select_related("facility"), _SORTS, "facility__name")
    if words := request.GET.get("q", "").strip():
        rows = rows.filter(
            Q(facility__name__icontains=words) | Q(zone__iexact=words) | Q(group__iexact=words)
        )
    if request.GET.get("format") == "csv":
        return csv_response(_table(rows), f"{program} enrolments")
    zones = program.enrolments.values("zone").annotate(count=Count("pk"), kw=Sum("nominated_kw"))
    context = {
        "title": "Facilities",
        "program": program,
        "page": paged(request, rows),
        "zones": zones.order_by("zone"),
        "enrolled": program.enrolments.aggregate(count=Count("pk"), kw=Sum("nominated_kw")),
        "zone_form": ZoneForm(),
    }
    return render(request, "programs/enrolments.html", context)


@allow(Who.STAFF)
def enrol(request: Request, program: Program) -> HttpResponse:
    form = EnrolManyForm(posted(request), instance=Enrolment(program=program))
    if form.is_valid():
        terms = dict(form.cleaned_data)
        facilities = terms.pop("facilities")
        with transaction.atomic():
            new = [Enrolment(program=program, facility=one, **terms) for one in facilities]
            Enrolment.objects.bulk_create(new, 500, ignore_conflicts=True)
            roster.enrolments_changed(program, [one.pk for one in facilities])
            audit.record(program, request.user, "Enrolled", ", ".join(one.name for one in facilities))
        messages.success(request, f"Enrolled {text.counted(len(new), 'facility')}.")
        return redirect("programs:enrolments", program.pk)
    return render(
        request, "programs/enrol.html", {"title": "Enrol facilities", "program": program, "form": form}
    )


@allow(Who.STAFF)
def enrol_from_table(request: Request, program: Program) -> HttpResponse:
    form = EnrolTableForm(posted(request), request.FILES or None)
    if form.is_valid():
        data, name = form.content()
        try:
            done = enrol_table(program, read_table(data, name), form.cleaned_data["figures_from"])
        except InputError as error:
            form.add_error(None, f"Nothing was saved. {error}")
        else:
            summary = f"Enrolled {text.counted(done.added, 'facility')} and updated {done.updated}."
            audit.record(program, request.user, "Enrolled from a table", f"{name}: {summary}")
            messages.success(request, summary)
            if done.ignored_columns:
                messages.warning(
                    request, f"These columns were not used: {', '.join(done.ignored_columns[:20])}."
                )
            return redirect("programs:enrolments", program.pk)
    context = {"title": "Enrol from a table", "program": program, "form": form}
    return render(request, "programs/enrol_table.html", context)


@allow(Who.STAFF)
def edit(request: Request, enrolment: Enrolment) -> HttpResponse:
    program = enrolment.program
    back = reverse("programs:enrolments", args=[program.pk])
    form = ChangeEnrolmentForm(posted(request), instance=enrolment)
    if form.is_valid():
        with transaction.atomic():
            if set(FIGURES) & set(form.changed_data):
                figures_change(program, [enrolment.facility_id], form.cleaned_data["figures_from"])
            form.save()
            roster.enrolments_changed(program)
            if form.has_changed():
                audit.record(
                    program, request.user, "Enrolment changed", f"{enrolment.facility}: {audit.changes(form)}"
                )
        messages.success(request, f"Saved the enrolment of {enrolment.facility}.")
        return redirect(back)
    title = f"Enrolment of {enrolment.facility}"
    return form_page(request, title, form, base="programs/base.html", program=program, back=back)


@allow(Who.STAFF)
@require_POST
def change_ticked(request: Request, program: Program) -> HttpResponse:
    """Move the ticked enrolments to a zone, or remove them."""
    rows = program.enrolments.filter(pk__in=ticked(request, "enrolments"))
    names = dict(rows.values_list("facility", "facility__name"))
    form = ZoneForm(request.POST)
    if not names or not form.is_valid():
        messages.error(request, "Tick at least one facility, and keep the zone's name to 100 characters.")
        return redirect("programs:enrolments", program.pk)
    with transaction.atomic():
        if "remove" in request.POST:
            rows.delete()
            action, outcome = "Enrolment removed", "Removed"
        else:
            zone = form.cleaned_data["zone"]
            rows.update(zone=zone)
            action, outcome = "Zone changed", f"Moved to {zone or 'no zone'}"
        roster.enrolments_changed(program, names)
        audit.record(program, request.user, action, f"{outcome}: {', '.join(names.values())}")
    messages.success(request, f"{outcome}: {text.counted(len(names), 'facility')}.")
    return redirect("programs:enrolments", program.pk)


def _table(rows: QuerySet[Enrolment]) -> Table:
    """With the headings that `enrol_table` reads, so that it can be edited and sent back."""
    fields = EnrolmentForm.Meta.fields
    return Table(["facility", *fields], list(rows.values_list("facility__name", *fields)))
