"""Settling a season of homes: on an impact table at first, and on what was measured once it is over."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import msgspec
import numpy as np
from django.db import transaction
from django.db.models import Max

from analysis.errors import NoResult
from analysis.groups.impact import METHODS, group_impact
from analysis.groups.panel import daily_max_c
from analysis.groups.statistics import Estimate
from analysis.groups.tables import ImpactTable
from analysis.series import TemperatureSeries
from dr_portal.accounts.models import User
from dr_portal.facilities.models import WeatherStation
from dr_portal.impacts.models import SeasonBasis, TableVersion
from dr_portal.impacts.trials import kind_of, load_trial, meter_kinds, parse_season, stored_prices
from dr_portal.jobs.queue import Progress
from dr_portal.programs.models import Enrolment, Event, Program, ProgramKind
from dr_portal.programs.seasons import day_at
from dr_portal.readings.reading import read_temperature
from dr_portal.settlement.sources import Measurement, Measurements
from dr_portal.studies.kinds import Outcome, study


@dataclass(frozen=True)
class EventTotals:
    """`measured_kw` is per device; `table_kw` is the table's total over `devices`. Reasons explain a None."""

    event_id: int
    when: str
    hours: float
    devices: int
    measured_kw: Estimate | None
    measured_reason: str
    table_kw: float | None
    table_reason: str


@dataclass(frozen=True)
class Reconciliation:
    method: str
    events: tuple[EventTotals, ...]


class Lookup:
    """Reads a table version for a program's events, fetching each station's weather once."""

    def __init__(self, program: Program, version: TableVersion) -> None:
        self.program, self.version, self.table = program, version, contents(version)
        self.prices = stored_prices(program)
        self.weather = cache(_weather)

    def __call__(self, event: Event, enrolments: list[Enrolment]) -> dict[int, Estimate | str]:
        """Each home's reduction in kW, or why the table gives none."""
        span, zone = event.for_analysis(), self.program.zone
        if (kind := kind_of(span, self.prices)) != self.version.event_kind:
            reason = f"{self.version} was not built from events of this kind ({kind or 'no price period'})."
            return dict.fromkeys((one.facility_id for one in enrolments), reason)
        first, last = day_at(self.program, event.start), event.end.astimezone(zone).date()
        days = [first + timedelta(days=day) for day in range((last - first).days + 1)]

        @cache
        def per_device(region: str, station_id: int | None, backup_id: int | None) -> Estimate | str:
            max_c = daily_max_c(days, zone, self.weather(station_id or backup_id), self.weather(backup_id))
            known: dict[date, float] = {day: c for day, c in zip(days, max_c, strict=True) if np.isfinite(c)}
            try:
                return self.table.look_up(region, span, zone, known)
            except NoResult as error:
                return str(error)

        found: dict[int, Estimate | str] = {}
        for one in enrolments:
            cell = per_device(one.facility.region, one.facility.station_id, one.facility.backup_station_id)
            found[one.facility_id] = cell if isinstance(cell, str) else cell.times(one.devices)
        return found


def save_version(program: Program, table: ImpactTable, event_kind: str, user: User) -> TableVersion:
    with transaction.atomic():
        Program.objects.select_for_update().get(pk=program.pk)
        number = (program.table_versions.aggregate(last=Max("number"))["last"] or 0) + 1
        plain = msgspec.json.decode(msgspec.json.encode(table))
        return program.table_versions.create(
            number=number, event_kind=event_kind, contents=plain, made_by=user
        )


def contents(version: TableVersion) -> ImpactTable:
    return msgspec.convert(version.contents, ImpactTable)


@study("Reconciliation")
def reconciliation(program: Program, progress: Progress, season: str, version: int | None) -> Reconciliation:
    """Difference in differences where there are controls, as Bode et al. advise; else regressions."""
    progress(0, "Reading the meters")
    found = load_trial(program, parse_season(program, season), meter_kinds(program)[0])
    method = "did" if found.trial.control.any() else "regression"
    impact = group_impact(found.trial, method, progress=lambda share: progress(share, "Measuring the events"))
    devices = np.array([one.devices for one in found.enrolments])
    saved = program.table_versions.filter(pk=version).first() if version else None
    lookup = Lookup(program, saved) if saved else None
    totals = []
    for event, measured, called in zip(found.events, impact.events, found.trial.called.T, strict=True):
        enrolments = _called(event)
        cells = list(lookup(event, enrolments).values()) if lookup else ["No table was used."]
        reason = next((cell for cell in cells if isinstance(cell, str)), "")
        per_home = measured.reduction_kw if devices[called].any() else None
        totals.append(
            EventTotals(
                event_id=event.pk,
                when=str(event),
                hours=(event.span[1] - event.span[0]) / 3600,
                devices=sum(one.devices for one in enrolments),
                measured_kw=per_home.times(1 / devices[called].mean()) if per_home else None,
                measured_reason=measured.reason or ("" if per_home else "The called homes have no devices."),
                table_kw=None if reason else sum(cell.value for cell in cells if isinstance(cell, Estimate)),
                table_reason=reason,
            )
        )
    return Reconciliation(METHODS[method].label, tuple(totals))


def reconciliation_of(basis: SeasonBasis) -> Outcome[Reconciliation]:
    return reconciliation.get(basis.program, season=basis.first_day.isoformat(), version=basis.version_id)


def measurements(event: Event) -> Measurements | None:
    """What each called home is paid on; None for a program of buildings."""
    program = event.program
    if program.kind != ProgramKind.HOMES:
        return None
    day, enrolments = day_at(program, event.start), _called(event)
    basis = (
        program.season_bases.filter(first_day__lte=day, last_day__gte=day).select_related("version").first()
    )
    if basis and basis.measured:
        return _measured(event, basis, enrolments)
    if basis is None or basis.version is None:
        reason = "This season has no basis for settlement. Choose one under Impact, Impact tables."
        return dict.fromkeys((one.facility_id for one in enrolments), reason)
    return {
        pk: kw if isinstance(kw, str) else _measurement(kw, str(basis.version))
        for pk, kw in Lookup(program, basis.version)(event, enrolments).items()
    }


def _measured(event: Event, basis: SeasonBasis, enrolments: list[Enrolment]) -> dict[int, Measurement | str]:
    outcome = reconciliation_of(basis)
    own = (
        next((one for one in outcome.value.events if one.event_id == event.pk), None)
        if outcome.value
        else None
    )
    if outcome.value is None or own is None or own.measured_kw is None:
        waiting = (
            "The reduction is being measured." if outcome.stale else "The event has not been measured yet."
        )
        reason = own.measured_reason if own else outcome.reason or waiting
        return dict.fromkeys((one.facility_id for one in enrolments), reason)
    method = f"{outcome.value.method}, per device"
    return {
        one.facility_id: _measurement(own.measured_kw.times(one.devices), method, outcome.stale)
        for one in enrolments
    }


def _measurement(kw: Estimate, method: str, stale: bool = False) -> Measurement:
    return Measurement(shed_kw=kw.value, low_kw=kw.low, high_kw=kw.high, method=method, stale=stale)


def _called(event: Event) -> list[Enrolment]:
    called = event.participations.called().values("facility")
    return list(
        Enrolment.objects.filter(program=event.program_id, facility__in=called).select_related("facility")
    )


def _weather(station_id: int | None) -> TemperatureSeries | None:
    station = WeatherStation.objects.filter(pk=station_id).first() if station_id else None
    return read_temperature(station) if station else None
