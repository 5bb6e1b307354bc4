"""Impact tables: drafts, saved versions, and the seasons that are settled on them."""

from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from analysis.errors import InputError
from analysis.groups.predictors import BIN_F
from analysis.groups.tables import Cell, ImpactTable
from analysis.seasons import Season
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.impacts import settlement, studies, trials, wording
from dr_portal.impacts.forms import TableForm
from dr_portal.impacts.models import SeasonBasis, TableVersion
from dr_portal.impacts.views.asking import ask, of_homes, page
from dr_portal.programs import audit
from dr_portal.programs.models import Program
from dr_portal.programs.seasons import season_at
from dr_portal.web import text
from dr_portal.web.tables import Table, csv_response, xlsx_response

MEASURED = "measured"


@dataclass(frozen=True)
class RegionGrid:
    region: str
    bins: list[str]
    rows: list[tuple[int, list[Cell | None]]]


@allow(Who.STAFF)
def tables(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.table_draft, TableForm)
    bases = {basis.first_day: basis for basis in program.season_bases.select_related("version")}
    return asked.page(
        "tables",
        "Impact tables",
        **(_shown(asked.value, request.user.temp_unit) if asked.value else {}),
        versions=[
            (one, settlement.contents(one)) for one in program.table_versions.select_related("made_by")
        ],
        seasons=[(season, bases.get(season.first_day)) for season in _seasons(program)],
    )


@allow(Who.STAFF)
@require_POST
def save_table(request: Request, program: Program) -> HttpResponse:
    asked = ask(request, program, studies.table_draft, TableForm)
    outcome = asked.outcome
    if (
        not outcome
        or not outcome.value
        or outcome.stale
        or request.POST.get("seen") != str(outcome.study.computed)
    ):
        messages.warning(
            request, "Nothing was saved: the data has changed. Look at the new draft, then save it."
        )
        return redirect(f"{reverse('impacts:tables', args=[program.pk])}?{request.GET.urlencode()}")
    saved = settlement.save_version(program, outcome.value, asked.form.cleaned_data["kind"], request.user)
    messages.success(request, f"Saved as version {saved.number}. To pay on it, choose it for a season.")
    return redirect("impacts:version", saved.pk)


@allow(Who.STAFF)
def version(request: Request, version: TableVersion) -> HttpResponse:
    table, name = settlement.contents(version), f"{version.program} impact table {version.number}"
    if request.GET.get("format") == "csv":
        return csv_response(_export(table), name)
    if request.GET.get("format") == "xlsx":
        facts = {"Version": version.number, "Method": wording.method_label(table.method)}
        facts |= {"First event": table.first_day, "Last event": table.last_day, "Kind": version.event_kind}
        return xlsx_response(
            {"Cells": _export(table), "About": Table(["Fact", "Value"], list(facts.items()))}, name
        )
    shown = _shown(table, request.user.temp_unit)
    return page(request, version.program, "version", str(version), version=version, found=table, **shown)


@allow(Who.STAFF)
@require_POST
def set_basis(request: Request, program: Program) -> HttpResponse:
    seasons = {season.first_day.isoformat(): season for season in _seasons(of_homes(program))}
    versions = {str(one.number): one for one in program.table_versions.all()}
    season, choice = seasons.get(request.POST.get("season", "")), request.POST.get("basis", "")
    if season is None or choice not in (MEASURED, *versions):
        raise InputError("Choose a season, and a table version or the measured reductions.")
    # The table stays on record after the switch to measured figures, for the reconciliation.
    fields = {"last_day": season.last_day, "measured": choice == MEASURED, "made_by": request.user}
    basis, _ = program.season_bases.update_or_create(
        first_day=season.first_day,
        defaults=fields | ({} if choice == MEASURED else {"version": versions[choice]}),
    )
    done = f"{season.label} is now settled on: {basis}."
    audit.record(program, request.user, "Settlement basis changed", done)
    messages.success(request, done)
    return redirect("impacts:reconciliation", basis.pk)


@allow(Who.STAFF)
def reconciliation(request: Request, basis: SeasonBasis) -> HttpResponse:
    outcome = settlement.reconciliation_of(basis)
    events = outcome.value.events if outcome.value else ()
    rows = [(one, one.measured_kw.times(one.devices) if one.measured_kw else None) for one in events]
    if request.GET.get("format") == "csv":
        columns = ["Event", "Hours", "Devices", "Table (kW)", *wording.headings("Measured (kW)")]
        cells = [[one.when, one.hours, one.devices, one.table_kw, *wording.numbers(kw)] for one, kw in rows]
        return csv_response(Table(columns, cells), f"{basis.program} reconciliation {basis.first_day}")
    both = [
        (one.table_kw * one.hours, kw.value * one.hours)
        for one, kw in rows
        if kw and one.table_kw is not None
    ]
    table = settlement.contents(basis.version) if basis.version else None
    table_kwh, measured_kwh = sum(pair[0] for pair in both), sum(pair[1] for pair in both)
    return page(
        request,
        basis.program,
        "reconciliation",
        "Reconciliation",
        basis=basis,
        season=Season(basis.first_day, basis.last_day),
        outcome=outcome,
        rows=rows,
        compared=len(both),
        own_season=table and table.first_day <= basis.last_day and basis.first_day <= table.last_day,
        table_kwh=table_kwh,
        measured_kwh=measured_kwh,
        difference_kwh=measured_kwh - table_kwh,
    )


def _seasons(program: Program) -> list[Season]:
    """Those with events, and today's, so that a table can be chosen before the first event."""
    today = season_at(program, timezone.now())
    return sorted({today, *trials.seasons_with_events(program)}, reverse=True)


def _shown(table: ImpactTable, unit: str) -> dict[str, Any]:
    usable = [(cell.reduction_kw.value, cell) for cell in table.cells if cell.reduction_kw]
    top = max(usable, key=lambda pair: abs(pair[0]))[1] if usable else None
    grids = []
    for region in dict.fromkeys(cell.region for cell in table.cells):
        cells = {(cell.hour, cell.from_f): cell for cell in table.cells if cell.region == region}
        hours, bins = (sorted(set(part)) for part in zip(*cells, strict=True))
        rows = [(hour, [cells.get((hour, from_f)) for from_f in bins]) for hour in hours]
        grids.append(RegionGrid(region, [_bin_label(from_f, unit) for from_f in bins], rows))
    return {
        "grids": grids,
        "usable": len(usable),
        "top": top,
        "top_bin": top and _bin_label(top.from_f, unit),
    }


def _bin_label(from_f: int, unit: str) -> str:
    if unit == "F":
        return f"{from_f} to {from_f + BIN_F} °F"
    return f"{text.celsius(from_f, 'F'):.1f} to {text.celsius(from_f + BIN_F, 'F'):.1f} °C"


def _export(table: ImpactTable) -> Table:
    columns = [
        "Region",
        "Hour starting",
        "High from (°F)",
        "High under (°F)",
        "High from (°C)",
        "High under (°C)",
    ]
    rows = []
    for cell in table.cells:
        edges_f = cell.from_f, cell.from_f + BIN_F
        support = [cell.events, cell.homes, "" if cell.reduction_kw else "Too little data"]
        rows.append(
            [
                cell.region,
                cell.hour,
                *edges_f,
                *(text.celsius(edge, "F") for edge in edges_f),
                *wording.numbers(cell.reduction_kw),
                *support,
            ]
        )
    return Table([*columns, *wording.headings("kW per device"), "Events", "Homes", "Note"], rows)
