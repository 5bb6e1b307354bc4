"""The operations that write. Each is all or nothing, and sending one again changes nothing."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Annotated

import numpy as np
from django.db import transaction
from ninja import Path

from analysis import events
from analysis.event_checks import MAX_EVENT_DAYS
from analysis.readers import EventRecord
from analysis.series import Ints, LoadSeries, TemperatureSeries
from dr_portal.accounts import access
from dr_portal.accounts.access import Request
from dr_portal.accounts.models import User
from dr_portal.api import schemas
from dr_portal.api.auth import Bearer
from dr_portal.api.errors import FieldError
from dr_portal.api.models import Scope
from dr_portal.api.v1 import api
from dr_portal.facilities.models import Meter, WeatherStation
from dr_portal.programs import audit
from dr_portal.programs.models import Event, Program
from dr_portal.readings.overlay import Tally
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_forecast, write_load, write_temperature
from dr_portal.uploads.storing.merging import store_events
from dr_portal.web import text

LONGEST_PUSH = timedelta(days=732)
LONGEST_EVENT = timedelta(days=MAX_EVENT_DAYS)
EARTHLY_C = (-90, 60)


@api.post("/meters/{int:meter}/readings", response=schemas.TallyOut, auth=Bearer(Scope.READINGS))
def push_readings(request: Request, meter: int, body: schemas.ReadingsIn) -> Tally:
    """Add readings, replacing stored ones at the same times. A null value changes nothing."""
    row = access.get(request.user, Meter, pk=meter)
    interval_s = body.interval_minutes * 60
    starts_s = _distinct_seconds([reading.start for reading in body.readings], "readings.{}.start")
    slots, off_grid = np.divmod(starts_s - starts_s.min(), interval_s)
    if (wrong := np.flatnonzero(off_grid + starts_s % 60)).size:
        message = f"Readings must begin on the minute, in steps of {body.interval_minutes} minutes."
        raise FieldError(f"readings.{wrong[0]}.start", message)
    to_kw = (1 if body.unit.startswith("k") else 0.001) * (
        3600 / interval_s if body.unit.endswith("h") else 1
    )
    load_kw, estimated = np.full(slots.max() + 1, np.nan), np.zeros(slots.max() + 1, dtype=bool)
    load_kw[slots] = np.array([reading.value for reading in body.readings], dtype=float) * to_kw
    estimated[slots] = [reading.estimated for reading in body.readings]
    return write_load(
        {row: [Part(LoadSeries(row.name, int(starts_s.min()), interval_s, load_kw), estimated)]}
    )[row]


@api.post("/stations/{int:station}/observations", response=schemas.TallyOut, auth=Bearer(Scope.WEATHER))
def push_observations(request: Request, station: int, body: schemas.WeatherIn) -> Tally:
    """Add observations, replacing stored ones at the same times."""
    return write_temperature(access.get(request.user, WeatherStation, pk=station), _temperatures(body))


@api.put("/stations/{int:station}/forecast", response={204: None}, auth=Bearer(Scope.WEATHER))
def put_forecast(request: Request, station: int, body: schemas.WeatherIn) -> None:
    """Replace the station's forecast."""
    write_forecast(access.get(request.user, WeatherStation, pk=station), _temperatures(body))


@api.put("/programs/{int:program}/events/{external_id}", response=schemas.EventOut, auth=Bearer(Scope.EVENTS))
def put_event(
    request: Request, program: int, external_id: Annotated[str, Path(max_length=200)], body: schemas.EventIn
) -> Event:
    """Create, change or cancel the event that you know by `external_id`."""
    row = access.get(request.user, Program, pk=program)
    event, called = _checked_event(body), _enrolled(row, body.facilities or [])
    records = [
        EventRecord(
            event, facility, external_id=external_id, modification=body.modification, cancelled=body.cancelled
        )
        for facility in list(called) or [None]  # type: ignore[list-item]
    ]
    with transaction.atomic():
        outcome = store_events(row, records, called)
        stored = access.get(request.user, Event, program=row, external_id=external_id)
        if outcome.added or outcome.changed:
            _record(stored, request.user, new=bool(outcome.added))
    return stored


def _record(event: Event, user: User, *, new: bool) -> None:
    action = "Event cancelled" if event.cancelled else "Event created" if new else "Event changed"
    called = text.counted(event.participations.count(), "facility")
    source = f"Sent through the API as “{event.external_id}”, modification {event.modification}"
    audit.record(event.program, user, action, f"{audit.event_times(event)}; for {called}. {source}.")


def _distinct_seconds(moments: Sequence[datetime], field: str) -> Ints:
    if max(moments) - min(moments) > LONGEST_PUSH:
        message = f"One push may span at most {LONGEST_PUSH.days} days."
        raise FieldError(field.format(moments.index(max(moments))), message)
    times_s = np.array([moment.timestamp() for moment in moments], dtype=np.int64)
    repeats = np.setdiff1d(np.arange(len(times_s)), np.unique(times_s, return_index=True)[1])
    if repeats.size:
        raise FieldError(field.format(repeats[0]), "This time is given twice. Check its UTC offset.")
    return times_s


def _temperatures(body: schemas.WeatherIn) -> TemperatureSeries:
    times_s = _distinct_seconds([one.time for one in body.observations], "observations.{}.time")
    given = np.array([one.temperature for one in body.observations])
    temp_c = text.celsius(given, body.unit)
    if (wrong := np.flatnonzero((temp_c < EARTHLY_C[0]) | (temp_c > EARTHLY_C[1]))).size:
        message = f"{given[wrong[0]]:g} °{body.unit} is not an outdoor temperature. Check the unit."
        raise FieldError(f"observations.{wrong[0]}.temperature", message)
    order = times_s.argsort()
    return TemperatureSeries("", times_s[order], temp_c[order])


def _checked_event(body: schemas.EventIn) -> events.Event:
    if not timedelta(0) < body.end - body.start <= LONGEST_EVENT:
        raise FieldError("end", f"An event must end after it starts, and within {LONGEST_EVENT.days} days.")
    if body.notice and body.notice > body.start:
        raise FieldError("notice", "Notice cannot be given after the start.")
    free_from = body.start
    for at, period in enumerate(body.periods):
        if not free_from <= period.start < period.end <= body.end:
            raise FieldError(
                f"periods.{at}", "Price periods must lie within the event, in order, without overlap."
            )
        free_from = period.end
    periods = tuple(events.PricePeriod(one.name, one.start, one.end) for one in body.periods)
    return events.Event(body.start, body.end, body.notice, periods)


def _enrolled(program: Program, facility_ids: Sequence[int]) -> dict[str, int]:
    enrolled = set(program.enrolments.values_list("facility", flat=True))
    for at, pk in enumerate(facility_ids):
        if pk not in enrolled:
            raise FieldError(f"facilities.{at}", f"Facility {pk} is not enrolled in this program.")
    return {str(pk): pk for pk in facility_ids}
