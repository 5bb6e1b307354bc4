"""Before and during an event, for a facility and for a program."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from typing import Any

import numpy as np
from django import forms
from django.db.models import Max, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Enrolment, Event, Program
from dr_portal.programs.seasons import day_at
from dr_portal.readings.models import Month
from dr_portal.results import figures, wording
from dr_portal.review.figures import outlook_chart, progress_chart
from dr_portal.review.studies import GroupOutlook, facility_outlook, program_outlook
from dr_portal.studies.kinds import Outcome
from dr_portal.web import charts, text
from dr_portal.web.forms import DateInput

REFRESH_S = 20
# Readings and the rebound keep coming for a while after the end.
STILL_LIVE = timedelta(hours=2)
LOOK_AHEAD = timedelta(days=7)
READINGS_LAG = timedelta(days=7)


class DayForm(forms.Form):
    day = forms.DateField(label="Another day", required=False, widget=DateInput)

    def clean_day(self) -> date | None:
        day = self.cleaned_data["day"]
        if day and not date(1990, 1, 1) <= day <= timezone.now().date() + timedelta(days=30):
            raise forms.ValidationError("Choose a day from 1990 to a month from now.")
        return day


@dataclass(frozen=True)
class Subject:
    """An event, saved or only supposed, and whose load it is about."""

    event: Event
    zone: tzinfo
    # Pairs of a facility's name and its nominated kW.
    nominations: Iterable[tuple[str, float | None]]
    outcome: Outcome[GroupOutlook] | None


@allow(Who.STAFF)
def of_program(request: Request, program: Program, part: str = "") -> HttpResponse:
    form = DayForm(request.GET)
    event = _event_to_show(form, program, program.events.all(), program.enrolments.all())
    context = {"title": "Outlook", "program": program, "form": form, "base": "programs/base.html"}
    return _respond(request, "review/outlook.html", _for_program(request, event), part, context)


@allow(Who.STAFF)
def of_event(request: Request, event: Event, part: str = "") -> HttpResponse:
    context = {"title": "Outlook", "program": event.program}
    return _respond(request, "review/event_outlook.html", _for_program(request, event), part, context)


@allow(Who.SIGNED_IN)
def of_facility(request: Request, facility: Facility, part: str = "") -> HttpResponse:
    form = DayForm(request.GET)
    context = {"title": "Next event", "facility": facility, "form": form, "base": "facilities/base.html"}
    latest = facility.enrolments.order_by("pk").last()
    if latest is None:
        return charts.no_chart(request) if part else render(request, "review/outlook.html", context)
    addressed = facility.participations.filter(held_out=False, event__cancelled=False)
    events = Event.objects.filter(pk__in=addressed.values("event"))
    event = _event_to_show(form, latest.program, events, facility.enrolments.all())
    start_s, end_s = event.span
    outcome = facility_outlook.get(
        facility, request.user, program_id=event.program_id, start_s=start_s, end_s=end_s
    )
    subject = Subject(event, facility.zone, _nominations(event, facility=facility), outcome)
    context["coming"] = addressed.filter(event__start__gt=timezone.now()).order_by("event__start")[:10]
    context["opted_out"] = event.pk and addressed.filter(event=event, opted_out=True).exists()
    return _respond(request, "review/outlook.html", subject, part, context)


def _for_program(request: Request, event: Event) -> Subject:
    program, (start_s, end_s) = event.program, event.span
    if event.cancelled or event.start > timezone.now() + timedelta(days=32):
        return Subject(event, program.zone, (), None)
    outcome = program_outlook.get(program, request.user, start_s=start_s, end_s=end_s, event_id=event.pk or 0)
    return Subject(event, program.zone, _nominations(event), outcome)


def _nominations(event: Event, **only: Facility) -> Iterable[tuple[str, float | None]]:
    if event.pk:
        return event.participations.called().filter(**only).nominations(event.program, "facility__name")
    enrolled = event.program.enrolments.callable_on(day_at(event.program, event.start))
    return enrolled.filter(**only).values_list("facility__name", "nominated_kw")


def _event_to_show(
    form: DayForm, program: Program, events: QuerySet[Event], enrolled: QuerySet[Enrolment]
) -> Event:
    """The event that is under way or next; failing that, one supposed at the usual hours."""
    now, events = timezone.now(), events.filter(cancelled=False)
    day = form.cleaned_data["day"] if form.is_valid() else None
    if day is None:
        coming = events.filter(end__gt=now, start__lt=now + LOOK_AHEAD).first()
        if event := coming or events.filter(end__range=(now - STILL_LIVE, now)).last():
            return event
        day = _next_day(enrolled, now, program.zone)
    midnight = datetime(day.year, day.month, day.day, tzinfo=program.zone)
    start, end = program.usual_window(day)
    that_day = events.filter(start__gte=midnight, start__lt=midnight + timedelta(days=1)).first()
    return that_day or Event(program=program, start=start, end=end)


def _next_day(enrolled: QuerySet[Enrolment], now: datetime, zone: tzinfo) -> date:
    """Tomorrow or, where readings stopped long ago, the day after them."""
    months = Month.objects.filter(meter__facility__in=enrolled.values("facility"))
    until_s = months.aggregate(until_s=Max("end_s"))["until_s"]
    if until_s and until_s < (now - READINGS_LAG).timestamp():
        now = text.local(until_s - 1, zone)
    return now.astimezone(zone).date() + timedelta(days=1)


def _respond(
    request: Request, template: str, subject: Subject, part: str, context: dict[str, Any]
) -> HttpResponse:
    event, now = subject.event, timezone.now()
    found = subject.outcome.value if subject.outcome else None
    left_out = {one.name for one in found.left_out} if found else set()
    nominated_kw = sum(kw or 0 for name, kw in subject.nominations if name not in left_out)
    if part:
        return _chart(request, subject, found, nominated_kw, part)
    live = event.pk and event.start - LOOK_AHEAD < now < event.end + STILL_LIVE
    context |= {
        "event": event,
        "zone": subject.zone,
        "day": event.start.astimezone(subject.zone).date(),
        "outcome": subject.outcome,
        "found": found,
        "nominated_kw": nominated_kw,
        "refresh_s": REFRESH_S if live else None,
        "supposed_past": not event.pk and event.start < now,
    }
    if found and event.pk and (so_far := found.outlook.expected.shed_so_far_kw):
        curves = found.outlook.expected.curves
        read_s = curves.starts_s[np.isfinite(curves.actual_kw)]
        context |= {
            "so_far": so_far,
            "finding": wording.finding(so_far.value, so_far.low, so_far.high),
            "read_until_s": int(read_s[-1]) + curves.interval_s,
            "delivered": so_far.value / nominated_kw if nominated_kw else None,
        }
    return render(request, template, context)


def _chart(
    request: Request, subject: Subject, found: GroupOutlook | None, nominated_kw: float, part: str
) -> HttpResponse:
    if part not in ("load", "residual"):
        raise Http404
    if found is None:
        return charts.no_chart(request)
    event, unit = subject.event, request.user.temp_unit
    view = figures.EventView(found.outlook.expected.curves, None, event.start, event.end, subject.zone)
    chart = outlook_chart(view, unit, found.outlook) if part == "load" else progress_chart(view, nominated_kw)
    return charts.chart_response(request, chart, f"Outlook {event}", figures.curves_table(view, unit))
