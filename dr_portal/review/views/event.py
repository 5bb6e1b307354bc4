"""One event across a program: what it delivered, and which results need a person."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from dr_portal.accounts.access import Request, Who, allow
from dr_portal.jobs.waiting import progress_response
from dr_portal.programs.models import Event
from dr_portal.programs.seasons import season_at, season_key
from dr_portal.programs.summary import event_totals
from dr_portal.results import wording
from dr_portal.results.figures import EventView
from dr_portal.results.views import part_response
from dr_portal.review.concerns import CONCERNS
from dr_portal.review.rows import Row, needing_attention, ordered, rows_of, searched
from dr_portal.review.studies import EventSum, Sums, season_sums
from dr_portal.studies.kinds import Outcome
from dr_portal.studies.models import STALE
from dr_portal.web import charts
from dr_portal.web.tables import Table, csv_response, paged

SHORT_LIST = 8
_SORTS = ("name", "zone", "shed_kw", "pooled_kw", "nominated_kw", "delivered")
_SHOWS = {"attention": "Needing attention", **CONCERNS, "short": "Clearly short of nominated"}


@allow(Who.STAFF)
def review(request: Request, event: Event) -> HttpResponse:
    rows = rows_of(event)
    shown = ordered(
        request, _filtered(searched(request, rows, "name", "zone"), request.GET.get("show")), _SORTS
    )
    if request.GET.get("format") == "csv":
        return csv_response(_table(shown), f"{event.program} {event} review")
    total = event_totals(event.program, [event])[0]
    outcome, summed = _summed(request, event) if total.called and event.phase == "over" else (None, None)
    attention = needing_attention(rows)
    counts = Counter(key for row in attention for key in row.concerns)
    context = {
        "title": "Review",
        "program": event.program,
        "event": event,
        "total": total,
        "outcome": outcome,
        "waiting": sum(row.behind > 0 for row in rows),
        "attention": attention[:SHORT_LIST],
        "attention_count": len(attention),
        "concerns": [(key, label, counts[key]) for key, label in CONCERNS.items() if counts[key]],
        "page": paged(request, shown),
        "shows": _SHOWS,
        "has_zones": any(row.zone for row in rows),
        "has_pooled": any(row.pooled_kw is not None for row in rows),
    }
    return render(
        request, "review/event.html", context | (_sum_context(event, summed, rows) if summed else {})
    )


@allow(Who.STAFF)
def review_part(request: Request, event: Event, part: str) -> HttpResponse:
    _, summed = _summed(request, event)
    name = f"{event.program} {event}"
    if summed and part == "left-out":
        table = Table(["Facility", "Why it is left out"], [[one.name, one.reason] for one in summed.left_out])
        return csv_response(table, f"{name} left out")
    if not (summed and summed.result and summed.result.curves):
        return charts.no_chart(request)
    result = summed.result
    view = EventView(summed.result.curves, result.parameters, result.start, result.end, event.program.zone)
    return part_response(request, view, part, name)


@allow(Who.STAFF)
def progress(request: Request, event: Event) -> HttpResponse:
    if waiting := event.results.filter(STALE).count():
        return render(request, "review/waiting.html", {"event": event, "waiting": waiting})
    return progress_response(request, None, done=True)


def _summed(request: Request, event: Event) -> tuple[Outcome[Sums], EventSum | None]:
    outcome = season_sums.get(
        event.program, request.user, season=season_key(season_at(event.program, event.start))
    )
    sums = outcome.value.events if outcome.value else ()
    return outcome, next((one for one in sums if one.event_id == event.pk), None)


def _sum_context(event: Event, summed: EventSum, rows: Sequence[Row]) -> dict[str, Any]:
    """The aggregate, what its members nominated, and what those left out of it shed."""
    result = summed.result
    if not (result and result.parameters and result.curves):
        return {"summed": summed}
    left_out = {one.name for one in summed.left_out}
    nominations = event.participations.called().nominations(event.program, "facility__name")
    nominated_kw = sum(kw or 0 for name, kw in nominations if name not in left_out)
    apart_kw = [row.shed_kw for row in rows if row.name in left_out and row.shed_kw is not None]
    shed = result.parameters.shed_kw
    return {
        "summed": summed,
        "parameters": result.parameters,
        "finding": wording.finding_of(result.parameters),
        "rows": wording.parameter_rows(result.parameters, result.curves.interval_s),
        "left_out_shed_kw": sum(apart_kw) if apart_kw else None,
        "each_kw": shed.value / summed.members,
        "members_nominated_kw": nominated_kw,
        "delivered": shed.value / nominated_kw if nominated_kw else None,
    }


def _filtered(rows: list[Row], show: str | None) -> list[Row]:
    if show == "attention":
        return [row for row in rows if row.concerns]
    if show == "short":
        return [
            row for row in rows if row.shed_high_kw is not None and row.shed_high_kw < (row.nominated_kw or 0)
        ]
    return [row for row in rows if show in row.concerns] if show in CONCERNS else rows


def _table(rows: Sequence[Row]) -> Table:
    columns = {
        "Facility": "name",
        "Zone": "zone",
        "Shed (kW)": "shed_kw",
        "Shed, low (kW)": "shed_low_kw",
        "Shed, high (kW)": "shed_high_kw",
        "Pooled shed (kW)": "pooled_kw",
        "Baseline (kW)": "baseline_kw",
        "Nominated (kW)": "nominated_kw",
    }
    cells = [[*(getattr(row, f) for f in columns.values()), " ".join(row.concerns.values())] for row in rows]
    return Table([*columns, "Needs attention"], cells)
