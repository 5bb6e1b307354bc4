"""Pages on which a manager sets occupied hours, excluded periods, strategies and the tariff."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from analysis.site import OccupiedHours
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.changes import facilities_changed
from dr_portal.facilities.models import ExcludedPeriod, Facility
from dr_portal.programs import audit
from dr_portal.reports import events, tables
from dr_portal.reports.forms import ExcludedPeriodForm, OccupiedForm, StrategyForm, TariffForm, TimeOfUseForms
from dr_portal.reports.models import Note, Strategy, Tariff
from dr_portal.reports.opened import open_report
from dr_portal.web.forms import form_page, posted

OFFICE_HOURS = OccupiedHours(((8 * 60, 18 * 60),) * 5 + (None, None))
REWORKED = "The report and event results are being worked out again."
_IN_FACILITY = "facilities/base.html"


@allow(Who.SIGNED_IN)
def occupied_hours(request: Request, facility: Facility) -> HttpResponse:
    opened = open_report(request, facility)[1]
    shown = tables.hours_in_use(opened) if opened else facility.occupied
    form = OccupiedForm(posted(request), shown or OFFICE_HOURS)
    if "detect" in request.POST or form.is_valid():
        before = _hours_in_words(facility.occupied)
        facility.occupied_spans = None if "detect" in request.POST else form.cleaned_data["spans"]
        with transaction.atomic():
            facility.save(update_fields=["occupied_spans"])
            facilities_changed([facility.pk])
            if (after := _hours_in_words(facility.occupied)) != before:
                audit.record_for_facility(
                    facility, request.user, "Occupied hours changed", f"{before} → {after}"
                )
        messages.success(request, f"Saved the occupied hours. {REWORKED}")
        return redirect("reports:baseline", facility.pk)
    return render(
        request, "reports/occupied.html", {"title": "Occupied hours", "facility": facility, "form": form}
    )


@allow(Who.SIGNED_IN)
def exclude(request: Request, facility: Facility) -> HttpResponse:
    form = ExcludedPeriodForm(
        posted(request), instance=ExcludedPeriod(facility=facility), initial=request.GET.dict()
    )
    back = reverse("reports:baseline", args=[facility.pk])
    if form.is_valid():
        with transaction.atomic():
            period = form.save()
            facilities_changed([facility.pk])
            detail = f"{period}. {period.reason}".strip()
            audit.record_for_facility(facility, request.user, "Period excluded", detail)
        messages.success(request, f"Excluded {period}. {REWORKED}")
        return redirect(back)
    intro = (
        "Exclude days that say nothing about normal use, such as a refit or a shutdown. No baseline learns "
        "from them, so event results can change."
    )
    return form_page(
        request,
        "Exclude a period",
        form,
        intro=intro,
        submit="Exclude",
        back=back,
        base=_IN_FACILITY,
        facility=facility,
    )


@allow(Who.SIGNED_IN)
@require_POST
def restore(request: Request, period: ExcludedPeriod) -> HttpResponse:
    with transaction.atomic():
        period.delete()
        facilities_changed([period.facility_id])
        audit.record_for_facility(period.facility, request.user, "Excluded period restored", str(period))
    messages.success(request, f"{period} counts as normal again. {REWORKED}")
    return redirect("reports:baseline", period.facility_id)


@allow(Who.SIGNED_IN)
@require_POST
def delete_note(request: Request, note: Note) -> HttpResponse:
    if note.author_id != request.user.pk and not request.user.is_admin:
        raise PermissionDenied
    note.delete()
    return redirect("reports:day", note.facility_id, note.day)


@allow(Who.SIGNED_IN)
def new_strategy(request: Request, facility: Facility) -> HttpResponse:
    return _strategy_form(request, Strategy(facility=facility), "Record a strategy", "")


@allow(Who.SIGNED_IN)
def edit_strategy(request: Request, strategy: Strategy) -> HttpResponse:
    delete_url = reverse("reports:delete_strategy", args=[strategy.pk])
    return _strategy_form(request, strategy, "Edit the strategy", delete_url)


@allow(Who.SIGNED_IN)
def delete_strategy(request: Request, strategy: Strategy) -> HttpResponse:
    back = reverse("reports:strategies", args=[strategy.facility_id])
    if request.method == "POST":
        strategy.delete()
        return redirect(back)
    intro = "Its events will count toward the strategy before it. Their results do not change."
    return form_page(
        request, f"Delete “{strategy}”?", None, intro=intro, submit="Delete", danger=True, back=back
    )


def _hours_in_words(hours: OccupiedHours | None) -> str:
    if hours is None:
        return "detected from the readings"
    return ", ".join(f"{day[:3]} {span.lower()}" for day, span in tables.hours_by_day(hours))


def _strategy_form(request: Request, strategy: Strategy, title: str, delete_url: str) -> HttpResponse:
    form, back = (
        StrategyForm(posted(request), instance=strategy),
        reverse("reports:strategies", args=[strategy.facility_id]),
    )
    if form.is_valid():
        messages.success(request, f"Saved “{form.save()}”.")
        return redirect(back)
    return form_page(
        request, title, form, back=back, delete_url=delete_url, base=_IN_FACILITY, facility=strategy.facility
    )


@allow(Who.SIGNED_IN)
def tariff(request: Request, facility: Facility) -> HttpResponse:
    stored = events.tariff_of(facility) or Tariff(facility=facility)
    form, periods = TariffForm(posted(request), stored), TimeOfUseForms(posted(request), instance=stored)
    if all([form.is_valid(), periods.is_valid()]):
        with transaction.atomic():
            form.save()
            periods.save()
        messages.success(request, "Saved the tariff.")
        return redirect("reports:tariff" if "more" in request.POST else "reports:costs", facility.pk)
    context = {"title": "Tariff", "facility": facility, "form": form, "periods": periods}
    return render(request, "reports/tariff.html", context)
