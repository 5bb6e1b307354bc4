"""Enrolment in bulk, from a table with a row for each facility."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from operator import attrgetter
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from analysis.errors import InputError
from analysis.groups.roles import is_control
from analysis.names import name_key
from analysis.readers import Table
from dr_portal.facilities.models import Facility, Meter
from dr_portal.programs import roster
from dr_portal.programs.models import Enrolment, Participation, Program, in_force
from dr_portal.programs.seasons import day_at

MOST_FAULTS_SHOWN = 10
FIGURES = ("nominated_kw", "firm_level_kw")

_NAME_HEADINGS = ("facility", "facility name", "name", "building", "site", "meter", "meter id", "home", "id")
_HEADINGS = {
    "nominated_kw": ("nominated kw", "nominated (kw)", "nominated", "nomination", "kw"),
    "firm_level_kw": ("firm level kw", "firm level (kw)", "firm level"),
    "devices": ("devices",),
    "first_day": ("first day", "start", "start date", "from"),
    "last_day": ("last day", "end", "end date", "until", "to"),
    "zone": ("zone",),
    "group": ("group",),
    "stratum": ("stratum",),
    "region": ("region",),
}
_OF_FACILITY = ("stratum", "region")


@dataclass(frozen=True)
class Enrolled:
    added: int
    updated: int
    ignored_columns: list[str]


def canonical_group(group: str) -> str:
    """Events hold back the group "control". A lone letter is left alone: it is one of groups A, B, C."""
    return "control" if len(group) > 1 and is_control(group) else group


def figures_change(program: Program, facility_ids: Iterable[int], first_day: date | None) -> None:
    """Call before saving a new nominated kW or firm level. Events before `first_day` keep the old ones."""
    rows = Participation.objects.filter(event__program=program, facility__in=list(facility_ids))
    if first_day:
        earlier = Q(event__start__lt=datetime.combine(first_day, time(), program.zone))
        rows.filter(earlier).update(**{field: in_force(program, field) for field in FIGURES})
        rows = rows.exclude(earlier)
    rows.update(**dict.fromkeys(FIGURES))


@transaction.atomic
def enrol_table(program: Program, table: Table, figures_from: date | None = None) -> Enrolled:
    """Add or update an enrolment for each row, leaving alone what the table has no column for.

    Any fault raises InputError, and nothing is saved.
    """
    Program.objects.select_for_update(no_key=True).get(pk=program.pk)
    name_column = table.require(*_NAME_HEADINGS)
    columns = {field: at for field, names in _HEADINGS.items() if (at := table.find(*names)) is not None}
    values = {field: _column(table, field, at, program) for field, at in columns.items()}
    known = _facilities_by_name()
    before = {one.facility_id: one for one in program.enrolments.all()}
    figures_of = attrgetter(*FIGURES)
    figures = {pk: figures_of(one) for pk, one in before.items()}
    rows: dict[Facility, Enrolment] = {}
    faults = []
    for at, name in enumerate(table.texts(name_column)):
        try:
            facility = _only_match(known, name)
            if facility in rows:
                raise ValidationError(f"{facility} is listed twice.")
            rows[facility] = before.get(facility.pk) or Enrolment(program=program, facility=facility)
            _fill(rows[facility], facility, {field: column[at] for field, column in values.items()})
        except ValidationError as error:
            faults.append(f"Line {table.lines[at]}: {' '.join(error.messages)}")
    if faults or not rows:
        more = f" There are {len(faults)} faulty lines in all." if len(faults) > MOST_FAULTS_SHOWN else ""
        raise InputError(" ".join(faults[:MOST_FAULTS_SHOWN]) + more or "The table has no rows.")
    updated = [one for one in rows.values() if one.pk]
    figures_change(
        program, (pk for pk, one in before.items() if figures_of(one) != figures[pk]), figures_from
    )
    Enrolment.objects.bulk_create([one for one in rows.values() if not one.pk], 500)
    if fields := [field for field in columns if field not in _OF_FACILITY]:
        Enrolment.objects.bulk_update(updated, fields, 200)
    if fields := [field for field in columns if field in _OF_FACILITY]:
        Facility.objects.bulk_update(rows, fields, 200)
    roster.enrolments_changed(program)
    ignored = [label for at, label in enumerate(table.header) if at not in (name_column, *columns.values())]
    return Enrolled(len(rows) - len(updated), len(updated), list(filter(None, ignored)))


def _column(table: Table, field: str, at: int, program: Program) -> list[Any]:
    if field.endswith("_day"):
        return [one and day_at(program, one) for one in table.times(at, program.zone)]
    if field.endswith("_kw") or field == "devices":
        blank = 1 if field == "devices" else None
        return [blank if math.isnan(one) else one for one in table.numbers(at).tolist()]
    texts = [text.strip() for text in table.texts(at)]
    return list(map(canonical_group, texts)) if field == "group" else texts


def _facilities_by_name() -> dict[str, list[Facility]]:
    """Facilities by their own name or, failing that, by a meter's."""
    facilities = Facility.objects.in_bulk()
    by_meter, by_name = defaultdict(list), defaultdict(list)
    for name, pk in Meter.objects.values_list("name", "facility"):
        by_meter[name_key(name)].append(facilities[pk])
    for facility in facilities.values():
        by_name[name_key(facility.name)].append(facility)
    return {**by_meter, **by_name}


def _only_match(known: dict[str, list[Facility]], name: str) -> Facility:
    found = known.get(name_key(name), [])
    found = [one for one in found if one.name == name] or found
    if len(found) != 1:
        raise ValidationError(f"{'More than one' if found else 'No'} facility or meter is named “{name}”.")
    return found[0]


def _fill(enrolment: Enrolment, facility: Facility, values: dict[str, Any]) -> None:
    for name, value in values.items():
        target = facility if name in _OF_FACILITY else enrolment
        field: Any = target._meta.get_field(name)
        try:
            if isinstance(value, float) and (math.isinf(value) or (name == "devices" and value % 1)):
                raise ValidationError(f"{value:g} is not a possible value.")
            setattr(target, name, field.clean(value, target))
        except ValidationError as error:
            raise ValidationError(f"{field.verbose_name}: {' '.join(error.messages)}") from error
    enrolment.clean()
