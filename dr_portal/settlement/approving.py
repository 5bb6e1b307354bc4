"""Approving figures, exactly as the reviewer saw them and at most once."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from analysis.payments import ZERO
from dr_portal.accounts.models import User
from dr_portal.programs import audit
from dr_portal.programs.models import Program
from dr_portal.settlement.ledger import Ledger
from dr_portal.settlement.lines import Figure, Line
from dr_portal.settlement.models import Approval
from dr_portal.web import text

_TOKEN = re.compile(r"([0-9]{1,18})\.[0-9]{1,18}\.[0-9a-f]{16}")


@dataclass(frozen=True)
class Outcome:
    """`passed_over` counts lines that had changed, or that someone else had approved first."""

    approvals: list[Approval]
    passed_over: int

    @property
    def total(self) -> Decimal:
        return sum((one.difference for one in self.approvals), ZERO)


def approve(program: Program, user: User, tokens: Iterable[str]) -> Outcome:
    """Approve the lines whose tokens still hold."""
    events = {match[0]: int(match[1]) for token in tokens if (match := _TOKEN.fullmatch(token))}
    with transaction.atomic():
        # A second approver waits here, and then sees what the first one approved.
        Program.objects.select_for_update(no_key=True).get(pk=program.pk)
        due = [line for line in Ledger(program, events.values()).lines() if line.due and line.token in events]
        signed = {"approved_by": audit.signature(user), "approved_at": timezone.now()}
        approvals = [_approval(program, line, line.due, signed) for line in _apart(due) if line.due]
        Approval.objects.bulk_create(approvals, 500)
        for action, revised in (("Approved", False), ("Revision approved", True)):
            details = [_detail(one, program) for one in approvals if bool(one.revision) == revised]
            audit.record(program, user, action, *details)
    return Outcome(approvals, len(events) - len(approvals))


def _apart(lines: Sequence[Line]) -> Iterable[Line]:
    """Lines in time order, without any that would pay a facility again for the hours of the one before."""
    paid: dict[int, Line] = {}
    for line in lines:
        if line.figure and line.figure.amount:
            if line.facility_id in paid and line.start < paid[line.facility_id].end:
                continue
            paid[line.facility_id] = line
        yield line


def _approval(program: Program, line: Line, figure: Figure, signed: dict[str, Any]) -> Approval:
    approval = Approval(
        program=program,
        event_id=line.event_id,
        facility_id=line.facility_id,
        revision=line.revision,
        facility_name=line.name,
        start=line.start,
        end=line.end,
        shed_kw=figure.shed_kw,
        nominated_kw=None if figure.nominated_kw is None else float(figure.nominated_kw),
        working=figure.working,
        currency=figure.currency,
        amount=figure.amount,
        difference=line.difference or ZERO,
        **signed,
    )
    if figure.measurement:
        for field in ("low_kw", "high_kw", "baseline_kw", "actual_kw", "method", "baseline_days"):
            setattr(approval, field, getattr(figure.measurement, field))
    return approval


def _detail(one: Approval, program: Program) -> str:
    change = f", a change of {text.signed(one.difference, 2)}" if one.revision else ""
    when = text.window(one.start, one.end, program.zone)
    return f"{one.facility_name}, {when}: {text.number(one.amount, 2)} {one.currency}{change}. {one.working}."
