"""Settling an event, and a season's payments and reconciliation."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.contrib import messages
from django.db.models import Count, Q, Sum
from django.http import HttpResponse
from django.shortcuts import redirect, render

from analysis.payments import ZERO
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.programs.models import Event, Program
from dr_portal.programs.seasons import season_at, season_key
from dr_portal.programs.summary import event_totals
from dr_portal.review.rows import concern_labels, ordered, searched
from dr_portal.settlement.approving import approve
from dr_portal.settlement.ledger import Ledger, season_and_events
from dr_portal.settlement.lines import STATUSES, Line
from dr_portal.settlement.models import Approval, Dispute
from dr_portal.settlement.statements import statement_response
from dr_portal.studies.models import STALE
from dr_portal.web import text
from dr_portal.web.tables import Table, csv_response, paged

_SHOWS = {**STATUSES, "disputed": "Disputed"}


@dataclass(frozen=True)
class Batch:
    """The lines that one button approves."""

    count: int
    total: Decimal
    tokens: str

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Batch":
        return cls(
            len(lines), _sum(line.difference for line in lines), " ".join(line.token for line in lines)
        )


@allow(Who.STAFF)
def settle(request: Request, event: Event) -> HttpResponse:
    if request.method == "POST":
        return _approve(request, event.program)
    ledger = Ledger(event.program, [event.pk])
    lines, terms, concerns = ledger.lines(), ledger.terms_for(event), concern_labels(event)
    ready = [line for line in lines if line.due and not line.dispute_id and not line.deleted]
    found = searched(request, lines, "name")
    if (show := request.GET.get("show")) in _SHOWS:
        found = [line for line in found if (line.dispute_id if show == "disputed" else line.status == show)]
    page = paged(request, ordered(request, found, ("name", "shed_kw", "amount", "status")))
    context = {
        "title": "Settle",
        "program": event.program,
        "event": event,
        "terms": terms,
        "season_key": season_key(season_at(event.program, event.start)),
        "currency": terms.currency
        if terms
        else next((one.approved.currency for one in lines if one.approved), ""),
        "count": len(lines),
        "statuses": dict(Counter(line.status for line in lines)),
        "disputed": sum(bool(line.dispute_id) for line in lines),
        "approved_total": _sum(line.approved.amount for line in lines if line.approved),
        "due_total": _sum(line.difference for line in lines),
        "clear": Batch.of([line for line in ready if line.facility_id not in concerns]),
        "flagged": Batch.of([line for line in ready if line.facility_id in concerns]),
        "waiting": event.results.filter(STALE).count(),
        "page": page,
        "lines": [(line, concerns.get(line.facility_id)) for line in page],
        "shows": _SHOWS,
    }
    return render(request, "settlement/event.html", context)


@allow(Who.STAFF)
def payments(request: Request, program: Program) -> HttpResponse:
    choice, event_ids = season_and_events(request, program)
    approvals = Approval.objects.filter(program=program, event__in=event_ids)
    if "format" in request.GET:
        return statement_response(request, approvals, f"{program} statement {choice.season.label}")
    sums = approvals.values("event").annotate(
        count=Count("pk", filter=Q(revision=0)), total=Sum("difference")
    )
    approved = {row["event"]: row for row in sums}
    disputes = Dispute.objects.filter(event__program=program, answered_at=None)
    context = {
        "title": "Payments",
        "program": program,
        "choice": choice,
        "currency": approvals.values_list("currency", flat=True).first(),
        "total": _sum(row["total"] for row in approved.values()),
        "approved": sum(row["count"] for row in approved.values()),
        "events": [(one, approved.get(one.event.pk)) for one in event_totals(program, choice.events[::-1])],
        "deleted": len(event_ids) - len(choice.events),
        "disputes": disputes.select_related("facility", "event")[:50],
    }
    return render(request, "settlement/payments.html", context)


@allow(Who.STAFF)
def reconciliation(request: Request, program: Program) -> HttpResponse:
    if request.method == "POST":
        return _approve(request, program)
    choice, event_ids = season_and_events(request, program)
    approvals = Approval.objects.filter(program=program, event__in=event_ids)
    lines = [
        line
        for line in Ledger(program, approvals.values_list("event", flat=True).distinct()).lines()
        if line.approved
    ]
    due = [line for line in lines if line.due]
    revisions = approvals.filter(revision__gt=0).order_by("start", "facility_name", "revision")
    if request.GET.get("format") == "csv":
        return csv_response(
            _revisions_table(program, revisions, due), f"{program} reconciliation {choice.season.label}"
        )
    first, revised = (
        rows.aggregate(total=Sum("difference", default=ZERO))["total"]
        for rows in (approvals.filter(revision=0), revisions)
    )
    page = paged(request, due)
    context = {
        "title": "Reconciliation",
        "program": program,
        "choice": choice,
        "currency": lines[0].approved.currency if lines and lines[0].approved else "",
        "first": first,
        "revised": revised,
        "total": first + revised,
        "due_total": _sum(line.difference for line in due),
        "unchecked": sum(line.figure is None for line in lines),
        "batch": Batch.of([line for line in due if not line.dispute_id and not line.deleted]),
        "page": page,
        "lines": [(line, None) for line in page],
        "revision_count": revisions.count(),
        "revisions": _revisions_table(program, revisions[:100], []),
    }
    return render(request, "settlement/reconciliation.html", context)


def _approve(request: Request, program: Program) -> HttpResponse:
    """A button for a batch carries its own tokens; the plain one takes those that are ticked."""
    tokens = request.POST.get("batch", "").split() or request.POST.getlist("lines")
    outcome = approve(program, request.user, tokens)
    if approvals := outcome.approvals:
        amount = f"{text.number(outcome.total, 2)} {approvals[0].currency}"
        messages.success(request, f"Approved {text.counted(len(approvals), 'figure')}, for {amount}.")
    if outcome.passed_over:
        messages.warning(
            request,
            f"Not approved: {text.counted(outcome.passed_over, 'figure')} that had changed since you saw "
            "this page, or that someone else approved first. This is how things stand now.",
        )
    elif not approvals:
        messages.warning(request, "Tick the figures to approve.")
    return redirect(request.get_full_path())


def _revisions_table(program: Program, approved: Iterable[Approval], due: Iterable[Line]) -> Table:
    zone = program.zone
    rows: list[list[object]] = [
        [
            a.facility_name,
            a.start.astimezone(zone),
            a.amount - a.difference,
            a.amount,
            a.difference,
            a.working,
            a.approved_by,
        ]
        for a in approved
    ]
    rows += [
        [
            d.name,
            d.start.astimezone(zone),
            d.amount,
            d.due.amount,
            d.difference,
            d.due.working,
            "Not yet approved",
        ]
        for d in due
        if d.due
    ]
    return Table(["Facility", "Event", "Before", "After", "Difference", "Working", "Approved by"], rows)


def _sum(amounts: Iterable[Decimal | None]) -> Decimal:
    return sum(filter(None, amounts), ZERO)
