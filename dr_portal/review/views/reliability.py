"""Whose response really varies: for a program's season, and for one facility's."""

from collections import Counter
from collections.abc import Sequence
from operator import attrgetter
from statistics import fmean

from django.http import HttpResponse
from django.shortcuts import render

from dr_portal.accounts.access import Request, Who, allow
from dr_portal.programs.models import Program
from dr_portal.programs.seasons import SeasonChoice, choose_season
from dr_portal.programs.summary import event_totals
from dr_portal.results.models import SeasonResult
from dr_portal.review import figures, reliability
from dr_portal.review.models import Metric
from dr_portal.review.parameters import SHED, VERDICTS
from dr_portal.review.pooled import pooled_table
from dr_portal.review.reliability import FacilitySeason
from dr_portal.review.rows import ordered, searched
from dr_portal.review.studies import Sums, season_sums
from dr_portal.studies.kinds import Outcome
from dr_portal.web import charts
from dr_portal.web.tables import Table, csv_response, paged

ROWS_A_PAGE = 30


@allow(Who.STAFF)
def page(request: Request, program: Program) -> HttpResponse:
    choice = choose_season(request, program)
    rows = reliability.facility_seasons(program, choice.season)
    labels = reliability.labels_of(rows)
    shown = _shown(request, rows)
    if request.GET.get("format") == "csv":
        return csv_response(_table(shown, labels), f"{program} reliability {choice.season.label}")
    outcome = _sums(request, program, choice)
    summed = outcome.value.season if outcome and outcome.value else None
    verdicts = Counter(row.shed.verdict for row in rows)
    paging = paged(request, shown, ROWS_A_PAGE)
    context = {
        "title": "Reliability",
        "program": program,
        "choice": choice,
        "outcome": outcome,
        "summed": summed,
        "labels": labels or [one.label for one in (summed.parameters if summed else ())],
        "parameter": request.GET.get("parameter", SHED),
        "facilities": len(rows),
        "judged": len(rows) - verdicts["none"],
        "verdicts": dict(verdicts),
        "bounds": reliability.bounds_table(rows, labels),
        "correlations": reliability.correlation_table(rows, labels),
        "by_type": reliability.split_table(rows, "Facility type", attrgetter("type")),
        "by_strategy": reliability.split_table(rows, "Strategy", attrgetter("strategy")),
        "page": paging,
        "lines": [(row, [row.metrics.get(label) for label in labels]) for row in paging],
        "shows": VERDICTS,
    }
    return render(request, "review/reliability.html", context)


@allow(Who.STAFF)
def estimates_chart(request: Request, program: Program) -> HttpResponse:
    """Figure 4, for the facilities on the table's present page."""
    choice = choose_season(request, program)
    rows = reliability.facility_seasons(program, choice.season)
    label = request.GET.get("parameter", SHED)
    on_page = [row.season_id for row in paged(request, _shown(request, rows), ROWS_A_PAGE)]
    stored = Metric.objects.filter(season__in=on_page, label=label).exclude(points=[])
    points = sorted(
        stored.values_list("season__facility__name", "points"), key=lambda p: fmean(sd for _, sd in p[1])
    )
    outcome = _sums(request, program, choice)
    summed = outcome.value.season.parameters if outcome and outcome.value else ()
    together = next((one.points for one in summed if one.label == label), ())
    if not points and not together:
        return charts.no_chart(request, "No facility has this parameter yet.")
    named = [*points, ("Summed load", together)]
    table = Table(
        ["Facility", label, "Standard deviation"], [[name, *one] for name, its in named for one in its]
    )
    return charts.chart_response(
        request, figures.estimates_chart(points, together, label), "Estimates", table
    )


@allow(Who.STAFF)
def histogram_chart(request: Request, program: Program) -> HttpResponse:
    """Figure 5."""
    rows = reliability.facility_seasons(program, choose_season(request, program).season)
    label = request.GET.get("parameter", SHED)
    readings = [row.metrics[label] for row in rows if label in row.metrics]
    known = [(one.value, one.events) for one in readings if one.value is not None]
    if not known:
        return charts.no_chart(request, "No facility has enough events for this metric yet.")
    return charts.chart_response(request, figures.metric_histogram(known), "Variability metrics")


@allow(Who.SIGNED_IN)
def pooled_chart(request: Request, season: SeasonResult) -> HttpResponse:
    table = pooled_table(season)
    if not table.rows:
        return charts.no_chart(request, "Pooling takes three events with a result.")
    return charts.chart_response(
        request, figures.pooled_chart(table), f"{season.facility} pooled sheds", table
    )


@allow(Who.STAFF)
def delivery_chart(request: Request, program: Program) -> HttpResponse:
    """Each event's shed on the summed load, beside what was nominated."""
    choice = choose_season(request, program)
    outcome = _sums(request, program, choice)
    sums = outcome.value.events if outcome and outcome.value else ()
    sheds = {
        one.event_id: one.result.parameters.shed_kw for one in sums if one.result and one.result.parameters
    }
    totals = event_totals(program, [event for event in choice.events if event.pk in sheds])
    if not totals:
        return charts.no_chart(request, "No event of this season has a result on the summed load yet.")
    chart = figures.delivery_chart([(total, sheds[total.event.pk]) for total in totals], program.zone)
    return charts.chart_response(request, chart, f"{program} delivery")


def _sums(request: Request, program: Program, choice: SeasonChoice) -> Outcome[Sums] | None:
    return season_sums.get(program, request.user, season=choice.key) if choice.events else None


def _shown(request: Request, rows: Sequence[FacilitySeason]) -> list[FacilitySeason]:
    found = searched(request, rows, "name", "type", "strategy")
    if (show := request.GET.get("show")) in VERDICTS:
        found = [row for row in found if row.shed.verdict == show]
    return ordered(request, found, ("name", "shed_kw", "metric"))


def _table(rows: Sequence[FacilitySeason], labels: Sequence[str]) -> Table:
    columns = ["Facility", "Type", "Strategy", "Events", "Mean shed (kW)", "Shed"]
    columns += [f"{label}: {part}" for label in labels for part in ("metric", "p-value")]
    lines = [
        [row.name, row.type, row.strategy, row.shed.events, row.shed_kw, VERDICTS[row.shed.verdict]]
        + [cell for label in labels for cell in row.metrics.get(label, (None, None))[:2]]
        for row in rows
    ]
    return Table(columns, lines)
