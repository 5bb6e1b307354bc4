"""What every kind of import needs: names, new facilities, programs and enrolments."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from django.db.models import QuerySet

from analysis.baselines.registry import DEFAULT_METHOD
from analysis.calendars import calendar_name
from analysis.names import name_key
from analysis.readers import FileContents
from analysis.zone_calendars import calendar_for_zone
from analysis.zones import parse_zone
from dr_portal.facilities.changes import Span
from dr_portal.facilities.models import Facility, FacilityType, Meter, WeatherStation
from dr_portal.jobs.queue import Progress
from dr_portal.programs import roster
from dr_portal.programs.models import Enrolment, Program, ProgramKind
from dr_portal.readings.models import Month
from dr_portal.readings.overlay import Tally
from dr_portal.uploads.journal import Journal
from dr_portal.uploads.placement import Placement, Undecided

Named = TypeVar("Named", Facility, WeatherStation, Program)

# Fewer homes than this cannot be measured as a group.
FEWEST_HOMES = 20
_FEWEST_AGREEING = 12
_SUFFIXES = re.compile(r"(\.[A-Za-z][A-Za-z0-9]{1,3}){1,2}$")


@dataclass(frozen=True)
class Source:
    """A file that has been read. `zone` is the admin's answer, or else the zone that the file gives.

    `earlier_meters` are those that the last few files of its layout went to, if they named none.
    """

    name: str
    contents: FileContents
    zone: str | None
    progress: Progress
    earlier_meters: Sequence[Meter] = ()

    @property
    def stem(self) -> str:
        return tidy(_SUFFIXES.sub("", self.name)) or self.name


def tidy(name: str, most: int = 200) -> str:
    """A name from a file, as it can be stored."""
    return "".join(filter(str.isprintable, " ".join(name.split())))[:most].strip()


def key(name: str) -> str:
    return name_key(tidy(name))


def by_name(model: type[Named]) -> dict[str, Named]:
    return {key(one.name): one for one in model.objects.order_by("-pk")}


def known_facility(name: str) -> Facility:
    if facility := by_name(Facility).get(key(name)):
        return facility
    raise Undecided("facility", f"The portal has no facility named {name}.")


def unused_name(name: str, taken: Collection[str]) -> str:
    number, unused = 1, name
    while key(unused) in taken:
        number += 1
        unused = f"{name[:190]} ({number})"
    return unused


def some(names: Iterable[str], shown: int = 5) -> str:
    names = sorted(names)
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def agrees(tally: Tally) -> bool:
    """Whether new values repeat stored ones so often that they must come from the same instrument."""
    return tally.unchanged >= _FEWEST_AGREEING and tally.unchanged > 4 * tally.replaced


def with_defaults(placement: Placement, **defaults: Any) -> Placement:
    return replace(
        placement, **{name: one for name, one in defaults.items() if getattr(placement, name) is None}
    )


def usual_zone(source: Source) -> str:
    return source.zone or Facility.objects.order_by("pk").values_list("timezone", flat=True).last() or "UTC"


def months_during(span: Span) -> QuerySet[Month]:
    return Month.objects.filter(start_s__lt=span[1], end_s__gt=span[0])


def draft_facility(name: str, placement: Placement, zone: str = "") -> Facility:
    zone = str(parse_zone(zone or placement.facility_zone or "UTC"))
    return Facility(
        name=tidy(name),
        type=placement.facility_type or FacilityType.OTHER,
        timezone=zone,
        holidays=calendar_name(placement.holidays) if placement.holidays else calendar_for_zone(zone),
    )


def create_facilities(drafts: Iterable[Facility], journal: Journal) -> list[Facility]:
    created = Facility.objects.bulk_create(drafts, 500)
    journal.uses(created, created=True)
    return created


def station_named(name: str, journal: Journal) -> tuple[WeatherStation, bool]:
    """The station of that name, and whether it had to be created."""
    found = by_name(WeatherStation).get(key(name))
    station = found or WeatherStation.objects.create(name=tidy(name))
    journal.uses([station], created=not found)
    return station, not found


def program_named(
    name: str, members: Sequence[Facility], placement: Placement, journal: Journal
) -> tuple[Program, bool]:
    """The program of that name, and whether it had to be created. A new one is shaped by its members."""
    found = by_name(Program).get(key(name))
    zones = [one.timezone for one in members] or [placement.facility_zone or "UTC"]
    program = found or Program.objects.create(
        name=tidy(name),
        method=placement.method or DEFAULT_METHOD,
        kind=placement.program_kind or _program_kind(members),
        timezone=max(sorted(set(zones)), key=zones.count),
    )
    journal.uses([program], created=not found)
    return program, not found


def enrol(program: Program, facility_ids: Iterable[int], journal: Journal) -> dict[int, Enrolment]:
    """The enrolment of each facility, created where it has none."""
    wanted = set(facility_ids)
    had = [one for one in program.enrolments.all() if one.facility_id in wanted]
    missing = sorted(wanted - {one.facility_id for one in had})
    new = Enrolment.objects.bulk_create([Enrolment(program=program, facility_id=pk) for pk in missing], 500)
    journal.uses(had)
    journal.uses(new, created=True)
    if new:
        roster.enrolments_changed(program, missing)
    return {one.facility_id: one for one in (*had, *new)}


def _program_kind(members: Sequence[Facility]) -> str:
    homes = sum(one.type == FacilityType.HOME for one in members)
    return ProgramKind.HOMES if homes >= max(FEWEST_HOMES, len(members) / 2) else ProgramKind.BUILDINGS
