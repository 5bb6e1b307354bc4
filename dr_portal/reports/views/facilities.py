"""Facilities side by side, across those that the user may see."""

from datetime import date

from django.db.models import Avg, Case, Count, F, QuerySet, When
from django.http import HttpResponse
from django.shortcuts import render

from analysis.report.facility import FacilityReport
from analysis.seasons import season_of
from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.facilities.models import Facility, FacilityType
from dr_portal.reports import studies
from dr_portal.reports.figures.common import clock_labels, day_figure
from dr_portal.reports.models import SeasonSummary
from dr_portal.studies.kinds import Outcome
from dr_portal.web import charts
from dr_portal.web.tables import Table, csv_response, paged, sorted_by

COLUMNS = {
    "peak_kw": "Peak (kW)",
    "load_factor": "Load factor",
    "intensity": "Peak intensity (W/m²)",
    "energy_kwh": "Energy (kWh)",
    "base_percent": "Base load (% of peak)",
    "high_load_hours": "High load (h a day)",
    "weather_kw": "Weather-driven (kW)",
    "error_percent": "Baseline error (%)",
    "days": "Days of readings",
}
# A season leads the comparison once facilities have this many days in it.
LEADING_DAYS = 28
MOST_HURRIED = 20


@allow(Who.SIGNED_IN)
def compare(request: Request, facility: Facility | None = None) -> HttpResponse:
    seasons, chosen, rows = _summaries(request, facility)
    if request.GET.get("format") == "csv":
        cells = rows.values_list("facility__name", "facility__type", *COLUMNS)
        return csv_response(
            Table(["Facility", "Type", *COLUMNS.values()], list(cells)), "Facilities compared"
        )
    page = paged(request, rows.select_related("facility").defer("shape"))
    context = {
        "title": "Compare facilities",
        "base": "facilities/base.html" if facility else "base.html",
        "facility": facility,
        "seasons": [season_of(day) for day in seasons],
        "chosen": chosen,
        "types": [kind for kind in FacilityType.choices if kind[0] != FacilityType.HOME],
        "columns": COLUMNS.items(),
        "page": page,
        "rows": [(row.facility, [getattr(row, key) for key in COLUMNS]) for row in page],
        "standing": _standing(rows, facility),
        "largest": rows.order_by("-peak_kw").first(),
        "always_on": rows.exclude(base_share=None).order_by("-base_share").first(),
        "missing": _buildings(request).count() - page.paginator.count,
        "awaited": _awaited(request),
        "lines": len(charts.PALETTE),
    }
    return render(request, "reports/facilities.html", context)


@allow(Who.SIGNED_IN)
def shapes(request: Request, facility: Facility | None = None) -> HttpResponse:
    """The facility, then those at the top of the table as it is sorted and paged."""
    rows = _summaries(request, facility)[2].select_related("facility")
    own = list(rows.filter(facility=facility)) if facility else []
    shown = [row for row in dict.fromkeys([*own, *paged(request, rows)]) if row.shape]
    if not shown:
        return charts.no_chart(request, "None of these facilities has a complete working day in this season.")
    chart = day_figure(
        24, "Share of its own busiest hour (%)", showlegend=True, legend={"y": -0.22, "yanchor": "top"}
    )
    for row, colour in zip(shown, charts.PALETTE, strict=False):
        percent = [None if share is None else round(100 * share, 1) for share in row.shape]
        trace = charts.line(clock_labels(24), percent, charts.label(row.facility), colour)
        chart.add_trace(trace.update(line_width=4 if row in own else 1.5))
    return charts.chart_response(request, chart, "Typical working days")


def _awaited(request: Request) -> Outcome[FacilityReport] | None:
    """Moves the first few missing reports to the front of the queue, and gives the last of them."""
    lacking = _buildings(request).exclude(pk__in=SeasonSummary.objects.values("facility"))
    outcomes = [studies.report.get(facility) for facility in lacking[:MOST_HURRIED]]
    return next((outcome for outcome in reversed(outcomes) if outcome.stale), None)


def _standing(rows: QuerySet[SeasonSummary], facility: Facility | None) -> dict[str, float] | None:
    """Where one facility's peak and base load stand among the others."""
    own = rows.filter(facility=facility).first()
    others = rows.exclude(facility=facility).aggregate(base_share=Avg("base_share"))
    if own is None or own.base_share is None or others["base_share"] is None:
        return None
    rank = rows.filter(peak_kw__gt=own.peak_kw).count() + 1
    return {"rank": rank, "base_share": own.base_share, "others_base_share": others["base_share"]}


def _buildings(request: Request) -> QuerySet[Facility]:
    buildings = visible(request.user, Facility).exclude(type=FacilityType.HOME)
    return buildings.filter(type=request.GET["type"]) if request.GET.get("type") else buildings


def _summaries(
    request: Request, facility: Facility | None
) -> tuple[list[date], date | None, QuerySet[SeasonSummary]]:
    """The seasons on offer, the chosen one, and its rows in the order asked for."""
    rows = SeasonSummary.objects.filter(facility__in=_buildings(request))
    full = Count(Case(When(days__gte=LEADING_DAYS, then=1)))
    counts = dict(rows.values_list("first_day").annotate(full=full).order_by("-first_day"))
    asked = {day.isoformat(): day for day in counts}.get(request.GET.get("season", ""))
    chosen = asked or next((day for day, count in counts.items() if 2 * count >= max(counts.values())), None)
    if facility and not asked:
        own = rows.filter(facility=facility).annotate(full=full).order_by("-full", "-first_day")
        chosen = own.values_list("first_day", flat=True).first() or chosen
    rows = rows.filter(first_day__in=[chosen]).annotate(
        name=F("facility__name"),
        intensity=Case(When(peak_kw__gt=0, then=1000 * F("peak_kw") / F("facility__floor_area_m2"))),
        base_percent=100 * F("base_share"),
        error_percent=100 * F("error_share"),
    )
    return list(counts), chosen, sorted_by(request, rows, ["name", *COLUMNS], "-peak_kw")
