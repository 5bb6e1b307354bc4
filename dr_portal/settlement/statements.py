"""Statements: approved figures only, each with what it rests on."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import tzinfo
from decimal import Decimal

from django.db.models import QuerySet
from django.http import HttpResponse

from dr_portal.accounts.access import Request
from dr_portal.programs.models import Program
from dr_portal.settlement.models import Approval
from dr_portal.web import limits
from dr_portal.web.tables import Table, csv_response, xlsx_response

_FIGURES = {
    "Revision": "revision",
    "Payable": "difference",
    "Currency": "currency",
    "Event total": "amount",
    "Working": "working",
    "Shed (kW)": "shed_kw",
    "Shed, 90% low (kW)": "low_kw",
    "Shed, 90% high (kW)": "high_kw",
    "Baseline (kW)": "baseline_kw",
    "Actual (kW)": "actual_kw",
    "Nominated (kW)": "nominated_kw",
    "Method": "method",
    "Approved by": "approved_by",
}


def statement_response(request: Request, approvals: QuerySet[Approval], name: str) -> HttpResponse:
    """CSV, or with `?format=xlsx` a workbook that also totals each facility."""
    limits.spend(request.user, limits.STATEMENTS)
    rows = list(approvals.order_by("facility_name", "start", "revision"))
    figures = _figures(rows, Program.objects.in_bulk({one.program_id for one in rows}))
    if request.GET.get("format") == "xlsx":
        return xlsx_response({"Totals": _totals(rows), "Figures": figures}, name)
    return csv_response(figures, name)


def _figures(approvals: Sequence[Approval], programs: dict[int, Program]) -> Table:
    """The payable column adds up to what is owed: a revision adds only its difference."""
    zones: dict[int, tzinfo] = {pk: program.zone for pk, program in programs.items()}
    rows = [
        [
            one.facility_name,
            programs[one.program_id].name,
            *(moment.astimezone(zones[one.program_id]) for moment in (one.start, one.end)),
            *(getattr(one, field) for field in _FIGURES.values()),
            one.approved_at.astimezone(zones[one.program_id]),
            one.baseline_days,
        ]
        for one in approvals
    ]
    return Table(
        ["Facility", "Program", "Event start", "Event end", *_FIGURES, "Approved at", "Baseline days"], rows
    )


def _totals(approvals: Sequence[Approval]) -> Table:
    groups = defaultdict(list)
    for one in approvals:
        groups[one.facility_id, one.currency].append(one)
    rows = []
    for (_, currency), theirs in groups.items():
        first, revised = (
            sum((a.difference for a in theirs if bool(a.revision) == later), Decimal(0)) for later in (0, 1)
        )
        events = len({one.event_id for one in theirs})
        rows.append([theirs[-1].facility_name, events, first, revised, first + revised, currency])
    return Table(["Facility", "Events", "First approved", "Revisions", "Total", "Currency"], rows)
