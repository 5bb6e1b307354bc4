"""Storing a table of facilities, with their stations, meters and enrolments."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from django.core.exceptions import ValidationError
from django.db.models import Model

from analysis.calendars import calendar_name
from analysis.errors import InputError
from analysis.readers import FacilityRecord
from analysis.zones import parse_zone
from dr_portal.facilities.changes import facilities_changed
from dr_portal.facilities.models import Facility, FacilityType, Meter
from dr_portal.programs import roster
from dr_portal.programs.enrolling import canonical_group
from dr_portal.programs.models import Enrolment, Program
from dr_portal.readings.overlay import Tally
from dr_portal.uploads.journal import Journal
from dr_portal.uploads.placement import Outcome, Placement
from dr_portal.uploads.states import FIELDS, State, plain
from dr_portal.uploads.storing import common
from dr_portal.uploads.storing.common import Source, key, some, tidy

_TYPE_WORDS = {
    FacilityType.HOME: ("home", "house", "residen", "dwelling"),
    FacilityType.WAREHOUSE: ("storage", "distribution"),
    FacilityType.RETAIL: ("store", "shop", "supermarket", "grocery", "mall"),
    FacilityType.INDUSTRIAL: ("factory", "manufactur", "plant", "bakery"),
    FacilityType.EDUCATION: ("school", "universit", "college"),
    FacilityType.HEALTH: ("hospital", "clinic", "medical"),
    FacilityType.LODGING: ("hotel", "motel", "dorm"),
    FacilityType.PUBLIC: ("government", "library", "museum", "municipal"),
}


def settle(source: Source, placement: Placement) -> Placement:
    """Terms of enrolment with no program are for the one program that the facilities are in."""
    known = common.by_name(Facility)
    listed = [
        known[key(one.name)]
        for one in source.contents.facilities
        if _homeless(one) and key(one.name) in known
    ]
    programs = Program.objects.filter(enrolments__facility__in=listed).distinct()
    return common.with_defaults(
        placement,
        facility_type=FacilityType.OTHER.value,
        facility_zone=common.usual_zone(source),
        program=programs[0].name if len(programs) == 1 else "",
    )


def store(source: Source, placement: Placement, journal: Journal) -> Outcome:
    records, known = source.contents.facilities, common.by_name(Facility)
    drafts = {
        key(one.name): common.draft_facility(one.name, placement, one.timezone)
        for one in records
        if key(one.name) not in known
    }
    new = set(common.create_facilities(drafts.values(), journal))
    rows = [(record, known.get(key(record.name)) or drafts[key(record.name)]) for record in records]
    station_id = cache(lambda name: common.station_named(name, journal)[0].pk)
    edited = set()
    for record, facility in rows:
        if journal.edit(facility, _about_facility(record, station_id)):
            _validate(facility, record)
            edited.add(facility)
    Facility.objects.bulk_update(edited, FIELDS[Facility], 100)
    edited |= _add_meters(rows, journal) | _enrol(rows, placement, journal)
    facilities_changed(one.pk for one in edited)
    everyone = {facility for _, facility in rows}
    return Outcome(
        tally=Tally(len(new), len(edited - new), len(everyone - edited - new)),
        facility_ids=tuple(sorted(one.pk for one in everyone)),
        new_facilities=len(new),
        warnings=tuple(_warnings(records, placement)),
    )


def _homeless(record: FacilityRecord) -> bool:
    """Whether the row gives terms of enrolment, and no program for them."""
    return bool(_about_enrolment(record)) and not record.program


def _warnings(records: Sequence[FacilityRecord], placement: Placement) -> Iterator[str]:
    if odd := {one.type for one in records if one.type and not _type(one.type)}:
        yield f"The portal has no type of facility for {some(odd)}, so that is ignored."
    if not placement.program and any(map(_homeless, records)):
        yield "Groups, nominated kW and dates of enrolment belong to a program. Without one they are ignored."


def _about_enrolment(record: FacilityRecord) -> State:
    return _given(
        first_day=record.enrolled_from,
        last_day=record.enrolled_to,
        nominated_kw=record.nominated_kw,
        group=canonical_group(tidy(record.group, 50)),
    )


def _about_facility(record: FacilityRecord, station_id: Callable[[str], int]) -> State:
    return _given(
        type=_type(record.type),
        floor_area_m2=record.area_m2,
        timezone=record.timezone and str(parse_zone(record.timezone)),
        holidays=record.holidays and calendar_name(record.holidays),
        latitude=record.latitude,
        longitude=record.longitude,
        station_id=record.station and station_id(record.station),
        backup_station_id=record.backup_station and station_id(record.backup_station),
        region=tidy(record.region, 100),
        stratum=tidy(record.stratum, 100),
    )


def _given(**values: object) -> State:
    """An empty cell leaves what is stored alone."""
    return {name: plain(value) for name, value in values.items() if value not in (None, "")}


def _type(text: str) -> str:
    text = text.casefold()
    exact = (kind for kind in FacilityType if kind.value in text)
    alike = (kind for kind, words in _TYPE_WORDS.items() if any(word in text for word in words))
    kind = next(exact, None) or next(alike, None)
    return kind.value if kind else ""


def _validate(thing: Model, record: FacilityRecord) -> None:
    try:
        thing.clean_fields(exclude=["station", "backup_station", "program", "facility"])
        thing.clean()
    except ValidationError as error:
        faults = " ".join(f"{name}: {' '.join(texts)}" for name, texts in error.message_dict.items())
        raise InputError(f"Line {record.line}, {faults}") from error


def _add_meters(rows: Sequence[tuple[FacilityRecord, Facility]], journal: Journal) -> set[Facility]:
    """Meters named here let later files of readings find their facilities."""
    meters = {(one.facility_id, key(one.name)): one for one in Meter.objects.all()}
    wanted = {
        (facility.pk, key(one.meter)): (facility, tidy(one.meter)) for one, facility in rows if one.meter
    }
    new = [Meter(facility=facility, name=name) for at, (facility, name) in wanted.items() if at not in meters]
    journal.uses(meters[at] for at in wanted if at in meters)
    journal.uses(Meter.objects.bulk_create(new, 500), created=True)
    return {meter.facility for meter in new}


def _enrol(
    rows: Sequence[tuple[FacilityRecord, Facility]], placement: Placement, journal: Journal
) -> set[Facility]:
    by_program = defaultdict(list)
    for record, facility in rows:
        if name := record.program or placement.program:
            by_program[name].append((record, facility))
    edited = set()
    for name, members in by_program.items():
        program, _ = common.program_named(name, [facility for _, facility in members], placement, journal)
        had = set(program.enrolments.values_list("facility", flat=True))
        enrolments = common.enrol(program, [facility.pk for _, facility in members], journal)
        for record, facility in members:
            said = _about_enrolment(record)
            if journal.edit(enrolments[facility.pk], said) or facility.pk not in had:
                _validate(enrolments[facility.pk], record)
                edited.add(facility)
        Enrolment.objects.bulk_update(enrolments.values(), FIELDS[Enrolment], 100)
        roster.enrolments_changed(program)
    return edited
