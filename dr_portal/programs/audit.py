"""Writing a program's audit trail."""

from typing import Any

from django import forms

from dr_portal.accounts.models import User
from dr_portal.programs.models import AuditEntry, Program


def record(program: Program, user: User, action: str, *details: str) -> None:
    """Add an entry for each detail."""
    AuditEntry.objects.bulk_create(
        [AuditEntry(program=program, who=signature(user), action=action, detail=one) for one in details], 1000
    )


def signature(user: User) -> str:
    name = user.get_full_name()
    return (f"{name} ({user.username})" if name else user.username)[-320:]


def changes(form: forms.BaseForm) -> str:
    """What a valid form changed, such as "rate: 0.5 → 0.6"."""
    return "; ".join(
        f"{form[name].label}: {_shown(form[name].initial)} → {_shown(form[name].value())}"
        for name in form.changed_data
    )


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"{len(value)} chosen"
    return "none" if value in (None, "") else str(value)
