"""Storing a file of events: which program they join, and whom they call."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from django.db.models import Count, Q

from analysis.baselines.registry import DEFAULT_METHOD
from analysis.readers import EventRecord
from dr_portal.facilities.models import Facility, Meter
from dr_portal.programs.models import Event, Program
from dr_portal.readings.overlay import Tally
from dr_portal.uploads.journal import Journal
from dr_portal.uploads.placement import CREATE, Outcome, Placement, Undecided
from dr_portal.uploads.storing import common
from dr_portal.uploads.storing.common import Source, key, some
from dr_portal.uploads.storing.merging import store_events

REACHES = {
    "enrolled": "Those enrolled, or else those with readings",
    "metered": "Every facility with readings at the time",
    "all": "Every facility",
}
_PLAIN_NAME = "Demand response"
# Readings arrive late. If none reach the events yet, those from this shortly before count.
_LATELY = timedelta(days=90)


def settle(source: Source, placement: Placement) -> Placement:
    records = source.contents.events
    named_programs = {key(record.program) for record in records}
    return common.with_defaults(
        placement,
        reach="enrolled",
        method=DEFAULT_METHOD,
        facility_zone=common.usual_zone(source),
        # Empty sends each event to the program that the file gives it.
        program="" if len(named_programs - {""}) > 1 else _likely_program(source),
    )


def store(source: Source, placement: Placement, journal: Journal) -> Outcome:
    records = source.contents.events
    if placement.facility:
        records = tuple(replace(record, facility=placement.facility) for record in records)
        common.known_facility(placement.facility)
    facilities, created, warnings = _named_facilities(records, placement, journal)
    journal.uses(facilities.values())
    by_program = defaultdict(list)
    for record in records:
        if not record.facility or record.facility in facilities:
            by_program[placement.program or record.program or _PLAIN_NAME].append(record)
    tally, members, programs = Tally(), set(), []
    for name, its_records in by_program.items():
        called = {one.facility: facilities[one.facility] for one in its_records if one.facility}
        everyone = [] if all(one.facility for one in its_records) else _everyone(name, its_records, placement)
        program, new = common.program_named(name, [*called.values(), *everyone], placement, journal)
        journal.uses(everyone)
        common.enrol(program, [one.pk for one in everyone], journal)
        stored = store_events(program, its_records, {name: one.pk for name, one in called.items()}, journal)
        tally += Tally(stored.added, stored.changed, stored.unchanged)
        members |= {one.pk for one in (*called.values(), *everyone)}
        warnings += stored.warnings
        programs.append((program, new))
    if not members:
        warnings.append(
            "No facility has readings from around these events, so none is enrolled for them yet."
        )
    return Outcome(
        tally=tally,
        facility_ids=tuple(sorted(members)),
        new_facilities=created,
        program=some(program.name for program, _ in programs),
        program_id=programs[0][0].pk if len(programs) == 1 else None,
        new_program=bool(programs) and all(new for _, new in programs),
        warnings=tuple(warnings),
    )


def _likely_program(source: Source) -> str:
    """The program that knows these events, or that the file names, or that has all its facilities."""
    records = source.contents.events
    ids = {common.tidy(record.external_id) for record in records} - {""}
    if known := Event.objects.filter(external_id__in=ids).select_related("program").last():
        return known.program.name
    if named := next((record.program for record in records if record.program), None):
        return common.tidy(named)
    windows = {(one.event.start.timestamp(), one.event.end.timestamp()) for one in records if one.event}
    starts = [one.event.start for one in records[:500] if one.event]
    wanted = {one.pk for one in _known(records).values()}
    for event in Event.objects.filter(start__in=starts).order_by("-pk"):
        if event.span in windows and (
            not wanted or event.participations.filter(facility__in=wanted).exists()
        ):
            return event.program.name
    held = Count("enrolments", filter=Q(enrolments__facility__in=wanted))
    homes = Program.objects.annotate(held=held).filter(held=len(wanted))
    if wanted and len(homes) == 1:
        return homes[0].name
    words = re.sub(r"(?i)\b(dr|events?|list|\d+)\b", "", re.sub(r"[_.-]", " ", source.stem)).split()
    name = " ".join(words)[:1].upper() + " ".join(words)[1:]
    return common.unused_name(name or _PLAIN_NAME, common.by_name(Program))


def _known(records: Sequence[EventRecord]) -> dict[str, Facility]:
    """The facilities that the records name, by their own name or else by that of a meter only they have."""
    owners = defaultdict(set)
    for meter in Meter.objects.select_related("facility"):
        owners[key(meter.name)].add(meter.facility)
    known = {name: found.pop() for name, found in owners.items() if len(found) == 1} | common.by_name(
        Facility
    )
    return {
        one.facility: known[key(one.facility)]
        for one in records
        if one.facility and key(one.facility) in known
    }


def _named_facilities(
    records: Sequence[EventRecord], placement: Placement, journal: Journal
) -> tuple[dict[str, Facility], int, list[str]]:
    """The facilities by the file's names for them, how many had to be created, and warnings."""
    known = _known(records)
    unknown = {one.facility for one in records if one.facility and one.facility not in known}
    if not unknown:
        return known, 0, []
    if placement.unmatched == CREATE:
        drafts = {key(name): common.draft_facility(name, placement) for name in sorted(unknown)}
        common.create_facilities(drafts.values(), journal)
        return known | {name: drafts[key(name)] for name in unknown}, len(drafts), []
    cause = f"The portal has no facility named {some(unknown)}"
    if all(one.facility in unknown for one in records):
        raise Undecided("unmatched", f"{cause}. Import the meter data first, or have the facilities created.")
    return known, 0, [f"{cause}, so those events are left out."]


def _everyone(program_name: str, records: Sequence[EventRecord], placement: Placement) -> list[Facility]:
    """Whom the events that name no facility are for."""
    program = common.by_name(Program).get(key(program_name))
    enrolled = list(Facility.objects.filter(enrolments__program=program)) if program else []
    events = [record.event for record in records if record.event]
    if not events or (enrolled and placement.reach == "enrolled"):
        return enrolled
    if placement.reach == "all":
        return list(Facility.objects.all())
    first, last = min(one.start for one in events), max(one.end for one in events)
    return list({*enrolled, *(_metered(first, last) or _metered(first - _LATELY, last))})


def _metered(start: datetime, end: datetime) -> list[Facility]:
    months = common.months_during((int(start.timestamp()), int(end.timestamp())))
    return list(Facility.objects.filter(pk__in=months.values("meter__facility")))
