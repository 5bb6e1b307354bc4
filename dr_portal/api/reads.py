"""The operations that read."""

import math
from collections.abc import Sequence
from datetime import UTC, date
from typing import Any

import numpy as np
from django.db.models import QuerySet
from ninja.errors import HttpError
from ninja.pagination import paginate

from analysis.errors import NoResult
from analysis.evaluation_json import event_json, model_json, plain
from analysis.report.daily import PARAMETERS
from analysis.series import Bools, Ints, LoadSeries
from dr_portal.accounts import access
from dr_portal.accounts.access import Request, visible
from dr_portal.api import schemas
from dr_portal.api.paging import Paging, Rows, SeriesPaging
from dr_portal.api.schemas import Moment
from dr_portal.api.v1 import api
from dr_portal.facilities.models import Facility, Meter, WeatherStation
from dr_portal.jobs.models import Job, State
from dr_portal.programs.models import Event, Program
from dr_portal.readings.reading import read_parts, read_temperature
from dr_portal.reports.studies import report
from dr_portal.results.models import Result
from dr_portal.studies.sites import site_of
from dr_portal.web.text import local


@api.get("/facilities", response=list[schemas.FacilityOut])
@paginate(Paging)
def facilities(request: Request, name: str | None = None) -> QuerySet[Facility]:
    """The facilities that the token's owner may see, with their meters."""
    return _filtered(visible(request.user, Facility), name=name).prefetch_related("meters")


@api.get("/facilities/{int:facility}", response=schemas.FacilityOut)
def facility(request: Request, facility: int) -> Facility:
    return access.get(request.user, Facility, pk=facility)


@api.get("/facilities/{int:facility}/load", response=list[schemas.ReadingOut])
@paginate(SeriesPaging)
def facility_load(
    request: Request, facility: int, start: Moment | None = None, end: Moment | None = None
) -> Rows:
    """The sum of the whole-building meters, for intervals that begin from `start` and before `end`."""
    try:
        loads = [site_of(access.get(request.user, Facility, pk=facility)).load]
    except NoResult:
        loads = []
    return _readings(loads, start, end)


@api.get("/facilities/{int:facility}/shapes", response=list[schemas.DayShapeOut])
@paginate(SeriesPaging)
def load_shapes(
    request: Request, facility: int, first_day: date = date.min, last_day: date = date.max
) -> Rows:
    """The load-shape parameters of each local day. The answer is 409 until a worker has found them."""
    outcome = report.get(access.get(request.user, Facility, pk=facility), request.user)
    if outcome.value is None:
        raise HttpError(409, outcome.reason or "These are being worked out. Try again in a few seconds.")
    shapes = outcome.value.shapes
    rows = shapes.rows(first_day, last_day)

    def day(at: int) -> dict[str, Any]:
        values = {name: plain(shapes.of(name)[rows[at]]) for name in PARAMETERS}
        return {"date": shapes.day(rows[at]), "stale": outcome.stale, **values}

    return Rows(len(rows), day)


@api.get("/meters/{int:meter}/readings", response=list[schemas.ReadingOut])
@paginate(SeriesPaging)
def readings(request: Request, meter: int, start: Moment | None = None, end: Moment | None = None) -> Rows:
    """Readings that begin from `start` and before `end`. Missing ones are left out."""
    (parts,) = read_parts([access.get(request.user, Meter, pk=meter)]).values()
    return _readings([part.load for part in parts], start, end)


@api.get("/stations", response=list[schemas.StationOut])
@paginate(Paging)
def stations(request: Request) -> QuerySet[WeatherStation]:
    return visible(request.user, WeatherStation)


@api.get("/stations/{int:station}/observations", response=list[schemas.ObservationOut])
@paginate(SeriesPaging)
def observations(
    request: Request, station: int, start: Moment | None = None, end: Moment | None = None
) -> Rows:
    series = read_temperature(access.get(request.user, WeatherStation, pk=station))
    times_s, temp_c = (series.times_s, series.temp_c) if series else (np.empty(0, np.int64), np.empty(0))
    kept = np.flatnonzero(_within(times_s, start, end))
    return Rows(len(kept), lambda at: {"time": local(times_s[kept[at]], UTC), "temp_c": temp_c[kept[at]]})


@api.get("/programs", response=list[schemas.ProgramOut])
@paginate(Paging)
def programs(request: Request) -> QuerySet[Program]:
    return visible(request.user, Program)


@api.get("/events", response=list[schemas.EventOut])
@paginate(Paging)
def events(request: Request, program: int | None = None) -> QuerySet[Event]:
    return _filtered(visible(request.user, Event), program=program).prefetch_related("periods")


@api.get("/results", response=list[schemas.ResultOut])
@paginate(Paging)
def results(
    request: Request, facility: int | None = None, event: int | None = None, program: int | None = None
) -> QuerySet[Result]:
    """What each facility shed in each event. `shed_low_kw` to `shed_high_kw` is a 90% interval."""
    named = {"facility": (Facility, facility), "event": (Event, event), "event__program": (Program, program)}
    chosen = {
        key: access.get(request.user, model, pk=pk) for key, (model, pk) in named.items() if pk is not None
    }
    return visible(request.user, Result).filter(**chosen).defer("packed").order_by("pk")


@api.get("/results/{int:result}", response=schemas.ResultDetailOut)
def result(request: Request, result: int) -> dict[str, Any]:
    """One result with every DR parameter, its warnings, and the days used and left out."""
    row = access.get(request.user, Result, pk=result)
    return {
        **{name: getattr(row, name) for name in schemas.ResultOut.model_fields},
        "evaluation": plain(event_json(row.detail.result)) if row.detail else None,
        "model": plain(model_json(row.detail.model)) if row.detail and row.detail.model else None,
    }


@api.get("/jobs", response=list[schemas.JobOut])
@paginate(Paging)
def jobs(request: Request, state: State | None = None) -> QuerySet[Job]:
    """Background work, newest first. Building managers see none."""
    return _filtered(visible(request.user, Job), state=state)


@api.get("/jobs/{int:job}", response=schemas.JobOut)
def job(request: Request, job: int) -> Job:
    return access.get(request.user, Job, pk=job)


def _filtered(rows: QuerySet[Any], **wanted: Any) -> QuerySet[Any]:
    return rows.filter(**{field: value for field, value in wanted.items() if value is not None})


def _within(times_s: Ints, start: Moment | None, end: Moment | None) -> Bools:
    return (times_s >= (start.timestamp() if start else -math.inf)) & (
        times_s < (end.timestamp() if end else math.inf)
    )


def _readings(loads: Sequence[LoadSeries], start: Moment | None, end: Moment | None) -> Rows:
    tables = [np.empty((0, 3))]
    for load in loads:
        table = np.column_stack(
            [load.starts_s, np.full(len(load.load_kw), load.interval_minutes), load.load_kw]
        )
        tables.append(table[_within(load.starts_s, start, end) & np.isfinite(load.load_kw)])
    rows = np.concatenate(tables)
    rows = rows[rows[:, 0].argsort()]
    return Rows(
        len(rows),
        lambda at: {
            "start": local(rows[at, 0], UTC),
            "interval_minutes": rows[at, 1],
            "load_kw": rows[at, 2],
        },
    )
