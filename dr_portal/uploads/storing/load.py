"""Storing meter readings."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from statistics import median

import numpy as np
from django.db.models import Q

from analysis.readers import MeterReadings
from dr_portal.facilities.changes import Span, facilities_changed
from dr_portal.facilities.models import Facility, FacilityType, Meter, MeterKind, WeatherStation
from dr_portal.programs.models import Program
from dr_portal.readings.overlay import Tally
from dr_portal.readings.writing import write_load
from dr_portal.uploads.journal import Journal
from dr_portal.uploads.placement import CREATE, Landing, Outcome, Placement
from dr_portal.uploads.storing import common
from dr_portal.uploads.storing.common import Source, key, some
from dr_portal.uploads.storing.matching import match, parts_of

# Many series whose middle one averages less than this are taken for homes.
HOME_KW = 3
_METERS_AT_ONCE = 100
_FEW = 48


def settle(source: Source, placement: Placement) -> Placement:
    meters = source.contents.meters
    means_kw = [float(np.nanmean(part.load_kw)) for one in meters for part in one.parts[:1] if part.readings]
    homes = len(means_kw) >= common.FEWEST_HOMES and median(means_kw) < HOME_KW
    zone, span = placement.facility_zone or common.usual_zone(source), _span(meters)
    during = [datetime.fromtimestamp(moment, UTC) for moment in span]
    waiting = Program.objects.filter(enrolments=None, events__start__range=during).distinct()
    return common.with_defaults(
        placement,
        unmatched=CREATE,
        facility_type=(FacilityType.HOME if homes else FacilityType.OTHER).value,
        facility_zone=zone,
        station=_likely_station(span, zone),
        program=waiting[0].name if len(waiting) == 1 else "",
    )


def store(source: Source, placement: Placement, journal: Journal) -> Outcome:
    landings = match(source, placement)
    facilities = _facilities(landings, placement, journal)
    meters = _meters(landings, facilities, journal)
    tallies = _write(source, meters, {one.series for one in landings if one.new_meter}, journal)
    landings = [
        replace(one, place_id=meter.facility_id, meter_id=meter.pk, tally=tallies[one.series])
        if (meter := meters.get(one.series))
        else one
        for one in landings
    ]
    if not journal.rehearsal:
        # A further meter changes the facility's load at all times, not only where it has readings.
        facilities_changed(meters[one.series].facility_id for one in landings if _joins_others(one))
    return Outcome(
        tally=sum(tallies.values(), Tally()),
        landings=tuple(landings),
        facility_ids=tuple(one.pk for one in facilities.values()),
        new_facilities=len({one.place_id for one in landings if one.new_place}),
        warnings=tuple(_warnings(source, landings, list(facilities.values()))),
    )


def _span(meters: Sequence[MeterReadings]) -> Span:
    parts = [part for one in meters for part in one.parts]
    return min((part.start_s for part in parts), default=0), max((part.end_s for part in parts), default=0)


def _likely_station(span: Span, zone: str) -> str:
    """The one station with weather for the span that no facility uses, or else that the zone's use."""
    covering = WeatherStation.objects.filter(pk__in=common.months_during(span).values("station"))
    for likely in (Q(facilities=None), Q(facilities__timezone=zone, facilities__simulated=False)):
        if names := set(covering.filter(likely).values_list("name", flat=True)):
            return names.pop() if len(names) == 1 else ""
    return ""


def _facilities(landings: Sequence[Landing], placement: Placement, journal: Journal) -> dict[str, Facility]:
    found = list(Facility.objects.in_bulk({one.place_id for one in landings if one.place_id}).values())
    journal.uses(found)
    drafts = {
        key(one.place): common.draft_facility(one.place, placement) for one in landings if one.new_place
    }
    if drafts and placement.station:
        station = common.by_name(WeatherStation).get(key(placement.station))
        station = station or common.station_named(placement.station, journal)[0]
        for draft in drafts.values():
            draft.station = station
    new = common.create_facilities(drafts.values(), journal)
    if new and placement.program:
        program, _ = common.program_named(placement.program, new, placement, journal)
        common.enrol(program, [one.pk for one in new], journal)
    return {key(one.name): one for one in (*found, *new)}


def _meters(
    landings: Sequence[Landing], facilities: dict[str, Facility], journal: Journal
) -> dict[str, Meter]:
    """The meter of each series that is not left out."""
    found = Meter.objects.in_bulk([one.meter_id for one in landings if one.meter_id])
    new = {
        one.series: Meter(facility=facilities[key(one.place)], name=one.meter, kind=one.kind)
        for one in landings
        if one.new_meter
    }
    journal.uses(found.values())
    journal.uses(Meter.objects.bulk_create(new.values(), 500), created=True)
    return {one.series: found[one.meter_id] for one in landings if one.meter_id} | new


def _write(source: Source, meters: dict[str, Meter], new: set[str], journal: Journal) -> dict[str, Tally]:
    wanted = [one for one in source.contents.meters if one.name in meters]
    tallies = {}
    if journal.rehearsal:
        tallies = {
            one.name: Tally(sum(part.readings for part in one.parts)) for one in wanted if one.name in new
        }
    # In the order in which other writers lock meters.
    due = sorted((one for one in wanted if one.name not in tallies), key=lambda one: meters[one.name].pk)
    for first in range(0, len(due), _METERS_AT_ONCE):
        verb = "Comparing" if journal.rehearsal else "Storing"
        source.progress(first / len(due), f"{verb} meter {first + 1:,} of {len(due):,}.")
        lot = due[first : first + _METERS_AT_ONCE]
        readings = {meters[one.name]: parts_of(one) for one in lot}
        written = write_load(readings, journal.batch, dry_run=journal.rehearsal)
        tallies |= {one.name: written[meters[one.name]] for one in lot}
    return tallies


def _joins_others(landing: Landing) -> bool:
    return landing.new_meter and not landing.new_place


def _warnings(source: Source, landings: Sequence[Landing], facilities: Sequence[Facility]) -> list[str]:
    warnings = []
    whole = [one for one in landings if _joins_others(one) and one.kind == MeterKind.WHOLE_BUILDING]
    older = Meter.objects.filter(kind=MeterKind.WHOLE_BUILDING, facility__in=[one.place_id for one in whole])
    if summed := set(
        older.exclude(pk__in=[one.meter_id for one in whole]).values_list("facility__name", flat=True)
    ):
        warnings.append(
            f"This adds a further whole-building meter to {some(summed)}, whose load is then the sum of its "
            "meters. If it is the same meter under another name, give that meter's name."
        )
    read_in, new = source.contents.understood.timezone, {one.place_id for one in landings if one.new_place}
    if others := [one for one in facilities if read_in and one.pk not in new and one.timezone != read_in]:
        warnings.append(
            f"The file's times are read as {read_in}, but {some(one.name for one in others)} "
            f"{'is' if len(others) == 1 else 'are'} set to {others[0].timezone}. Check that both are right."
        )
    if clashing := [one.meter for one in landings if one.tally.replaced > max(_FEW, 4 * one.tally.unchanged)]:
        warnings.append(
            f"Most of the readings that overlap those stored for {some(clashing)} differ from them. "
            "Unless they are corrections, check the meter, the unit and the time zone."
        )
    if source.earlier_meters and landings[0].new_place:
        owners = some({meter.facility.name for meter in source.earlier_meters})
        warnings.append(
            f"The file names no meter, so it makes a new facility. Files like it went to {owners}; "
            "if this is more of the same, give that facility's name."
        )
    if left_out := [one.series for one in landings if not one.place]:
        warnings.append(f"Left out: {some(left_out)}.")
    return warnings
