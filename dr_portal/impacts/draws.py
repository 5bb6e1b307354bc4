"""Putting a program's homes into random groups, and rotating the groups between events."""

from collections import Counter
from collections.abc import Mapping

from django.db import transaction
from django.utils import timezone

from analysis.errors import InputError
from analysis.groups.assignment import assign, rotate
from dr_portal.accounts.models import User
from dr_portal.programs import audit, roster
from dr_portal.programs.models import Enrolment, Event, Program

CONTROL = "control"
AUDIT_ACTION = "Groups changed"


def group_sizes(program: Program) -> dict[str, int]:
    """Homes in each group, with those in none under the empty name."""
    return dict(
        sorted(Counter(map(str.casefold, program.enrolments.values_list("group", flat=True))).items())
    )


def assign_groups(program: Program, shares: Mapping[str, float], seed: int, user: User) -> str:
    """Replace every home's group. Events that have begun keep their controls; later ones take the new."""
    with transaction.atomic():
        enrolments = list(program.enrolments.select_related("facility"))
        blocks = {one.facility.name: f"{one.facility.region}/{one.facility.stratum}" for one in enrolments}
        groups = assign(blocks, shares, seed)
        for one in enrolments:
            one.group = groups[one.facility.name]
        program.events.filter(start__lte=timezone.now()).update(groups_fixed=True)
        Enrolment.objects.bulk_update(enrolments, ["group"], 500)
        _hold_back(program, [CONTROL] if CONTROL in shares else list(shares))
        roster.enrolments_changed(program, [one.facility_id for one in enrolments])
        sizes = ", ".join(f"{name} {size:,}" for name, size in group_sizes(program).items())
        return _recorded(program, user, f"Drew new groups with seed {seed}: {sizes}.")


def rotating_groups(program: Program) -> list[str]:
    groups = [name for name in group_sizes(program) if name]
    return groups if len(groups) > 1 and CONTROL not in groups else []


def rotate_groups(program: Program, user: User) -> str:
    """Give each event that is still to come its own control group, in turn."""
    if not (groups := rotating_groups(program)):
        raise InputError("Rotation needs groups that take turns. Draw rotating groups first.")
    with transaction.atomic():
        if not (events := _hold_back(program, groups)):
            raise InputError("No event is still to come. Add the events first, then rotate.")
        roster.events_changed(program, events)
        return _recorded(
            program, user, f"Rotated {len(groups)} groups over the events to come ({len(events)})."
        )


def apply_to_past(program: Program, user: User) -> str:
    """Make today's control group that of the events which a draw left as they were."""
    if CONTROL not in group_sizes(program):
        raise InputError("No home is in the control group. Enrol or draw one first.")
    with transaction.atomic():
        count = program.events.filter(groups_fixed=True).update(groups_fixed=False, control_group=CONTROL)
        roster.enrolments_changed(program)
        return _recorded(program, user, f"Applied today's control group to past events ({count}).")


def _hold_back(program: Program, groups: list[str]) -> list[Event]:
    live, now = program.events.filter(cancelled=False), timezone.now()
    events, last = list(live.filter(start__gt=now)), live.filter(start__lte=now).last()
    turns = rotate(groups, len(events), last.control_group.casefold() if last else "")
    for event, group in zip(events, turns, strict=True):
        event.control_group = group
    Event.objects.bulk_update(events, ["control_group"], 500)
    return events


def _recorded(program: Program, user: User, description: str) -> str:
    audit.record(program, user, AUDIT_ACTION, description)
    return description
