"""Stored facilities as the `Site` that the maths takes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
from django.db.models import QuerySet

from analysis import events
from analysis.errors import InputError, NoResult
from analysis.series import Bools, Ints, LoadSeries, TemperatureSeries, join_parts, on_one_grid
from analysis.site import ExcludedPeriod, Site
from analysis.zones import day_start_s
from dr_portal.facilities.changes import Span
from dr_portal.facilities.models import Facility, Meter, MeterKind, WeatherStation
from dr_portal.programs.models import Event, Participation
from dr_portal.readings.packing import Part
from dr_portal.readings.reading import read_parts, read_temperature

_AT_ONCE = 100


def site_of(
    facility: Facility,
    kind: MeterKind = MeterKind.WHOLE_BUILDING,
    *,
    span: Span | None = None,
    with_forecast: bool = False,
) -> Site:
    """One facility, with the sum of its meters of one kind. Raises `NoResult` if it has no usable load."""
    for _, site in sites_of(
        Facility.objects.filter(pk=facility.pk), kind, span=span, with_forecast=with_forecast
    ):
        if isinstance(site, NoResult):
            raise site
        return site
    raise NoResult("no_facility", "This facility has been deleted.", "")


def sites_of(
    facilities: QuerySet[Facility],
    kind: MeterKind = MeterKind.WHOLE_BUILDING,
    *,
    span: Span | None = None,
    with_forecast: bool = False,
) -> Iterator[tuple[Facility, Site | NoResult]]:
    """Each facility with its site or the reason it has none, a hundred at a time to bound memory."""

    @cache
    def weather(station_id: int | None) -> TemperatureSeries | None:
        station = WeatherStation.objects.filter(pk=station_id).first() if station_id else None
        return read_temperature(station, with_forecast=with_forecast) if station else None

    ids = list(facilities.values_list("pk", flat=True))
    for first in range(0, len(ids), _AT_ONCE):
        chosen = ids[first : first + _AT_ONCE]
        some = Facility.objects.prefetch_related("excluded_periods").in_bulk(chosen)
        meters: dict[int, dict[Meter, list[Part]]] = defaultdict(dict)
        for meter, parts in read_parts(Meter.objects.filter(facility__in=chosen, kind=kind), span).items():
            meters[meter.facility_id][meter] = parts
        called = _events_by_facility(chosen)
        for facility in (some[pk] for pk in chosen if pk in some):
            try:
                load = _total_load(facility, kind, meters[facility.pk])
            except NoResult as reason:
                yield facility, reason
                continue
            excluded = facility.excluded_periods.all()
            site = Site(
                load=load,
                zone=facility.zone,
                temperature=weather(facility.station_id or facility.backup_station_id),
                backup_temperature=weather(facility.backup_station_id),
                holidays=facility.holidays,
                events=tuple(called[facility.pk]),
                excluded=tuple(ExcludedPeriod(one.first_day, one.last_day, one.reason) for one in excluded),
                occupied=facility.occupied,
            )
            yield facility, site


def _events_by_facility(facility_ids: Sequence[int]) -> dict[int, list[events.Event]]:
    pairs = Participation.objects.called().filter(facility__in=facility_ids)
    known = Event.objects.filter(pk__in=pairs.values("event")).prefetch_related("periods")
    by_id = {event.pk: event.for_analysis() for event in known}
    found = defaultdict(list)
    for facility_id, event_id in pairs.order_by("event__start").values_list("facility", "event"):
        if event_id in by_id:
            found[facility_id].append(by_id[event_id])
    return found


def _total_load(facility: Facility, kind: MeterKind, meters: dict[Meter, list[Part]]) -> LoadSeries:
    """The sum of the meters, missing wherever one that is in service is missing."""
    if not any(meters.values()):
        reason = f"{facility} has no readings from a meter of the kind “{kind.label}”."
        raise NoResult("no_load", reason, "An admin can upload its meter data.")
    try:
        loads = {meter: join_parts([part.load for part in parts]) for meter, parts in meters.items() if parts}
        aligned = dict(zip(loads, on_one_grid(list(loads.values())), strict=True))
    except InputError as error:
        raise NoResult("misaligned", str(error), "An admin can undo the upload that is wrong.") from error
    grid = next(iter(aligned.values()))
    total_kw, served = np.zeros(len(grid.load_kw)), np.zeros(len(grid.load_kw), dtype=bool)
    for meter in meters:
        in_service = _in_service(meter, facility, grid.starts_s)
        total_kw += np.where(in_service, aligned[meter].load_kw if meter in aligned else np.nan, 0)
        served |= in_service
    total = replace(grid, name=facility.name, load_kw=np.where(served, total_kw, np.nan)).trimmed()
    if not len(total.load_kw):
        reason = f"At no time do all the meters of {facility} that are in service have a reading."
        raise NoResult("no_load", reason, "Upload the missing meter's data, or set its dates of service.")
    return total


def _in_service(meter: Meter, facility: Facility, starts_s: Ints) -> Bools:
    in_service = np.ones(len(starts_s), dtype=bool)
    if meter.in_service_from:
        in_service &= starts_s >= day_start_s(meter.in_service_from, facility.zone)
    if meter.in_service_until:
        in_service &= starts_s < day_start_s(meter.in_service_until + timedelta(days=1), facility.zone)
    return in_service
