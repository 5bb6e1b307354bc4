"""Writing a program's audit trail."""

from typing import Any

from django import forms

from dr_portal.accounts.models import User
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import AuditEntry, Event, Program
from dr_portal.web import text


def record(program: Program, user: User, action: str, *details: str) -> None:
    """Add an entry for each detail."""
    AuditEntry.objects.bulk_create(
        [AuditEntry(program=program, who=signature(user), action=action, detail=one) for one in details], 1000
    )


def record_for_facility(facility: Facility, user: User, action: str, detail: str) -> None:
    """Add an entry in each program that the facility is enrolled in."""
    for program in Program.objects.filter(enrolments__facility=facility):
        record(program, user, action, f"{facility}: {detail}")


def signature(user: User) -> str:
    name = user.get_full_name()
    return (f"{name} ({user.username})" if name else user.username)[-320:]


def changes(form: forms.BaseForm) -> str:
    """What a valid form changed, such as "rate: 0.5 → 0.6"."""
    return "; ".join(
        f"{form[name].label}: {_shown(form[name].initial)} → {_shown(form[name].value())}"
        for name in form.changed_data
    )


def event_times(event: Event) -> str:
    """Its window and its stored price periods."""
    zone = event.program.zone
    periods = [f"{one.name} until {one.end.astimezone(zone):%H:%M}" for one in event.periods.all()]
    return "; ".join([text.window(event.start, event.end, zone), *periods])


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"{len(value)} chosen"
    return "none" if value in (None, "") else str(value)
