"""Who takes part in which event. Call these after changing a program, an enrolment or an event."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from django.db import transaction
from django.utils import timezone

from dr_portal.facilities.changes import Span, facilities_changed
from dr_portal.programs.models import Audience, Enrolment, Event, Participation, Program
from dr_portal.programs.seasons import day_at


def program_changed(program: Program) -> None:
    """After a change to the program's settings: everything in it is worked out again."""
    enrolments_changed(program)
    facilities_changed(program.enrolments.values_list("facility_id", flat=True))


def enrolments_changed(program: Program, facility_ids: Iterable[int] = ()) -> None:
    """After enrolments were added, changed or removed; name the facilities concerned."""
    with transaction.atomic():
        facilities_changed(_sync(program, list(program.events.all()), {}) | set(facility_ids))


def events_changed(
    program: Program,
    events: Sequence[Event],
    chosen: Mapping[int, Iterable[int]] | None = None,
    was: Span | None = None,
) -> None:
    """After events were created, changed or cancelled.

    `chosen` gives, by event id, the facilities of events that are for chosen facilities; an event left out
    of it keeps those it has. `was` is where an event that moved used to be.
    """
    if not events:
        return
    with transaction.atomic():
        affected = _sync(program, events, chosen or {})
        affected |= set(Participation.objects.filter(event__in=events).values_list("facility_id", flat=True))
        spans = [event.span for event in events] + ([was] if was else [])
        facilities_changed(affected, (min(start for start, _ in spans), max(end for _, end in spans)))


def delete_events(events: Sequence[Event]) -> None:
    with transaction.atomic():
        affected = list(Participation.objects.filter(event__in=events).values_list("facility_id", flat=True))
        Event.objects.filter(pk__in=[event.pk for event in events]).delete()
        facilities_changed(affected)


def _sync(program: Program, events: Sequence[Event], chosen: Mapping[int, Iterable[int]]) -> set[int]:
    """Bring participations into step, and return the facilities for which any changed."""
    Program.objects.select_for_update().get(pk=program.pk)
    enrolments = list(program.enrolments.all())
    changed: set[int] = set()
    for event in events:
        had = {one.facility_id: one for one in event.participations.all()}
        wanted = _addressees(program, event, enrolments, _audience(event, enrolments, chosen, had.keys()))
        gone = had.keys() - wanted.keys()
        new = [
            Participation(event=event, facility_id=facility_id, held_out=held_out)
            for facility_id, held_out in wanted.items()
            if facility_id not in had or (had[facility_id].held_out != held_out and not event.groups_fixed)
        ]
        event.participations.filter(facility__in=gone).delete()
        Participation.objects.bulk_create(
            new, 1000, update_conflicts=True, update_fields=["held_out"], unique_fields=["event", "facility"]
        )
        changed |= gone | {one.facility_id for one in new}
    return changed


def _audience(
    event: Event, enrolments: Sequence[Enrolment], chosen: Mapping[int, Iterable[int]], had: Collection[int]
) -> set[int]:
    if event.audience == Audience.CHOSEN:
        return set(chosen.get(event.pk, had))
    if event.audience == Audience.EVERYONE:
        return {one.facility_id for one in enrolments}
    # Moving a facility to another zone must not rewrite who was called in the past.
    if had and event.pk not in chosen and event.start <= timezone.now():
        return set(had)
    return {one.facility_id for one in enrolments if one.zone.casefold() == event.zone.casefold()}


def _addressees(
    program: Program, event: Event, enrolments: Sequence[Enrolment], audience: set[int]
) -> dict[int, bool]:
    """For each facility that the event is addressed to, whether it is held out as a control."""
    day = day_at(program, event.start)
    return {
        one.facility_id: bool(one.group) and one.group.casefold() == event.control_group.casefold()
        for one in enrolments
        if one.facility_id in audience and (one.first_day or day) <= day <= (one.last_day or day)
    }
