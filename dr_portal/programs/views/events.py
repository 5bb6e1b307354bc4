"""A program's calendar, and calling, changing and cancelling its events."""

from datetime import date, datetime

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from dr_portal.accounts import access
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.accounts.models import User
from dr_portal.facilities.models import Facility
from dr_portal.programs import audit, roster
from dr_portal.programs.calendar import month_of
from dr_portal.programs.forms.event import YEARS, EventForm, period_forms, place_periods
from dr_portal.programs.models import Event, Participation, PricePeriod, Program
from dr_portal.programs.seasons import day_at
from dr_portal.programs.summary import event_totals
from dr_portal.programs.ticked import ticked
from dr_portal.settlement.models import Approval
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import paged


@allow(Who.STAFF)
def calendar(request: Request, program: Program) -> HttpResponse:
    events, now = list(program.events.all()), timezone.now()
    nearest = min((event.start for event in events), key=lambda start: abs(start - now), default=now)
    shown = _asked_date(request, "month", "%Y-%m") or day_at(program, nearest)
    page = paged(request, events[::-1], 25)
    context = {
        "title": "Events",
        "program": program,
        "month": month_of(shown, events, program.zone),
        "today": day_at(program, now),
        "page": page,
        "totals": event_totals(program, list(page)),
    }
    return render(request, "programs/events.html", context)


@allow(Who.STAFF)
def new(request: Request, program: Program) -> HttpResponse:
    initial = {}
    if day := _asked_date(request, "day", "%Y-%m-%d"):
        start, end = program.usual_window(day)
        initial = {"start": start, "end": end}
    return _event_form(request, Event(program=program), "New event", initial)


@allow(Who.STAFF)
def edit(request: Request, event: Event) -> HttpResponse:
    return _event_form(request, event, "Edit event", {})


@allow(Who.STAFF)
@require_POST
def cancel(request: Request, event: Event) -> HttpResponse:
    """Cancel an event or, with `restore`, call it after all."""
    event.cancelled = "restore" not in request.POST
    action = "Event cancelled" if event.cancelled else "Event restored"
    with transaction.atomic():
        event.save(update_fields=["cancelled"])
        roster.events_changed(event.program, [event])
        audit.record(event.program, request.user, action, str(event))
    messages.success(request, f"{action}.")
    return redirect(event)


@allow(Who.STAFF)
def delete(request: Request, event: Event) -> HttpResponse:
    title = f"Delete the event of {event}"
    if Approval.objects.filter(event=event).exists():
        reason = "This event has approved payments. Cancel it instead, and approve the revisions that follow."
        return render(request, "web/refused.html", {"title": title, "reason": reason})
    if request.method == "POST":
        with transaction.atomic():
            roster.delete_events([event])
            audit.record(event.program, request.user, "Event deleted", str(event))
        messages.success(request, "Event deleted.")
        return redirect("programs:events", event.program_id)
    intro = "Its results go too, and its day returns to baselines. To keep a record of it, cancel it instead."
    back = event.get_absolute_url()
    return form_page(request, f"{title}?", None, intro=intro, submit="Delete", danger=True, back=back)


@allow(Who.STAFF)
def participants(request: Request, event: Event) -> HttpResponse:
    if request.method == "POST":
        _set_opted_out(request, event, ticked(request, "facilities"))
        return redirect(request.get_full_path())
    rows = event.participations.select_related("facility").order_by("-opted_out", "facility__name")
    if words := request.GET.get("q", "").strip():
        rows = rows.filter(facility__name__icontains=words)
    context = {
        "title": "Participants",
        "program": event.program,
        "event": event,
        "page": paged(request, rows),
        "total": event_totals(event.program, [event])[0],
    }
    return render(request, "programs/participants.html", context)


@allow(Who.SIGNED_IN)
@require_POST
def opt_out(request: Request, facility: Facility, event: Event) -> HttpResponse:
    """A manager's own choice, which closes at the start so that a poor result cannot be withdrawn."""
    access.get(request.user, Participation, facility=facility, event=event)
    if event.phase == "scheduled":
        _set_opted_out(request, event, [facility.pk])
    else:
        messages.error(
            request, "The event has started or was cancelled. Ask utility staff to make the change."
        )
    return redirect("review:facility_outlook", facility.pk)


def _set_opted_out(request: Request, event: Event, facility_ids: list[int]) -> None:
    out = "back_in" not in request.POST
    rows = event.participations.filter(facility__in=facility_ids, opted_out=not out, held_out=False)
    names = dict(rows.values_list("facility", "facility__name"))
    if not names:
        messages.warning(
            request, "Nothing changed. Choose facilities that are " + ("called." if out else "opted out.")
        )
        return
    action = "Opted out" if out else "Opted back in"
    with transaction.atomic():
        rows.update(opted_out=out)
        roster.enrolments_changed(event.program, names)
        audit.record(event.program, request.user, action, *(f"{name}, {event}" for name in names.values()))
    messages.success(request, f"{action}: {', '.join(names.values())}.")


def _event_form(request: Request, event: Event, title: str, initial: dict[str, datetime]) -> HttpResponse:
    program, saved = event.program, Event.objects.filter(pk=event.pk).first()
    with timezone.override(program.zone):
        form = EventForm(posted(request), instance=event, initial=initial)
        rows = period_forms(posted(request), saved, program.zone)
        if form.is_valid() and rows.is_valid() and (periods := place_periods(rows, event)) is not None:
            _save(request.user, form, periods, saved)
            count = event.participations.filter(held_out=False).count()
            if count:
                messages.success(request, f"Event saved, for {count:,} of the program's facilities.")
            else:
                messages.warning(
                    request, "Event saved, but no facility that it is for is enrolled on that day."
                )
            return redirect(event)
        back = saved.get_absolute_url() if saved else reverse("programs:events", args=[program.pk])
        context = {
            "title": title,
            "program": program,
            "saved": saved,
            "form": form,
            "rows": rows,
            "back": back,
        }
        return render(request, "programs/event_form.html", context)


@transaction.atomic
def _save(user: User, form: EventForm, periods: list[PricePeriod], before: Event | None) -> None:
    event = form.save()
    event.periods.all().delete()
    PricePeriod.objects.bulk_create(periods)
    readdressed = before is None or {"audience", "zone", "facilities"} & set(form.changed_data)
    chosen = {event.pk: [one.pk for one in form.cleaned_data["facilities"]]} if readdressed else {}
    roster.events_changed(event.program, [event], chosen, before.span if before else None)
    parts = [audit.event_times(event)]
    parts += [audit.changes(form)] if before and form.has_changed() else []
    audit.record(event.program, user, "Event changed" if before else "Event created", "; ".join(parts))


def _asked_date(request: Request, key: str, layout: str) -> date | None:
    try:
        day = datetime.strptime(request.GET.get(key, ""), layout).date()
    except ValueError:
        return None
    return day if day.year in YEARS else None
