"""Merging events into a program, whether they come from a file or through the API."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from django.db import transaction

from analysis.event_checks import MAX_EVENT_DAYS
from analysis.readers import EventRecord
from dr_portal.programs import roster
from dr_portal.programs.models import Event, Program
from dr_portal.uploads import states
from dr_portal.uploads.journal import Journal
from dr_portal.uploads.states import State, plain
from dr_portal.uploads.storing.common import enrol, some, tidy

_LAST_MODIFICATION = 2**31 - 1


@dataclass(frozen=True)
class StoredEvents:
    events: list[Event]
    added: int
    changed: int
    unchanged: int
    warnings: list[str]


@transaction.atomic
def store_events(
    program: Program,
    records: Sequence[EventRecord],
    called: Mapping[str, int] | None = None,
    journal: Journal | None = None,
) -> StoredEvents:
    """Add events to a program, or update those that it knows by their sender's id or by their window.

    `called` gives the id of each facility that a record names, and those are enrolled. A record that names
    none is for everyone enrolled. A modification older than the stored one is ignored.
    """
    called, journal = called or {}, journal or Journal()
    Program.objects.select_for_update(no_key=True).get(pk=program.pk)
    enrol(program, called.values(), journal)
    known = _Known(program)
    events, changed, chosen, added, strays = [], [], {}, 0, []
    moved_from_s: list[int] = []
    for said in (_said(group, called) for group in _grouped(records)):
        event = known.take(said)
        if event is None and not said["start"]:
            strays.append(said["external_id"])
            continue
        before = states.state_of(event) if event else states.NO_EVENT
        after = states.applied(Event, before, said)
        moved_from_s += event.span if event and after != before else ()
        new, event = event is None, event or Event(program=program)
        if after != before:
            states.save_event(event, after)
            changed.append(event)
            chosen[event.pk] = after["chosen"]
        journal.note(event, before, said, created=new)
        events.append(event)
        added += new
    # Loaded afresh, since the roster must not see participations as they were prefetched.
    fresh = list(Event.objects.in_bulk([event.pk for event in changed]).values())
    was = (min(moved_from_s), max(moved_from_s)) if moved_from_s else None
    roster.events_changed(program, fresh, chosen, was)
    warnings = _warnings(records, strays, changed)
    return StoredEvents(events, added, len(changed) - added, len(events) - len(changed), warnings)


class _Known:
    """A program's stored events. Each can be matched once."""

    def __init__(self, program: Program) -> None:
        events = list(program.events.prefetch_related("periods"))
        self.by_id = {event.external_id: event for event in events if event.external_id}
        self.by_window = defaultdict(list)
        for event in sorted(events, key=lambda event: event.cancelled):
            self.by_window[plain(event.start), plain(event.end)].append(event)
        self.taken: set[Event] = set()

    def take(self, said: State) -> Event | None:
        same_window = [
            event
            for event in self.by_window[said["start"], said["end"]]
            if event not in self.taken and not (said["external_id"] and event.external_id)
        ]
        event = self.by_id.get(said["external_id"]) or next(iter(same_window), None)
        self.taken |= {event} if event else set()
        return event


def _grouped(records: Sequence[EventRecord]) -> list[list[EventRecord]]:
    """The records of each event, at its latest modification. Those with an id come first."""
    by_id, by_window = defaultdict(list), defaultdict(list)
    for record in records:
        by_id[tidy(record.external_id)].append(record)
    loose, groups = by_id.pop("", []), []
    for group in by_id.values():
        last = max(record.modification for record in group)
        latest = [record for record in group if record.modification == last]
        if len({_window(record) for record in latest if record.event}) > 1:
            loose += [replace(record, external_id="") for record in latest]
        else:
            groups.append(latest)
    for record in loose:
        if record.event:
            by_window[_window(record)].append(record)
    return [*groups, *by_window.values()]


def _window(record: EventRecord) -> tuple[str | None, str | None]:
    return (plain(record.event.start), plain(record.event.end)) if record.event else (None, None)


def _said(group: Sequence[EventRecord], called: Mapping[str, int]) -> State:
    record = next((one for one in group if one.event), group[0])
    start, end = _window(record)
    # Without an id, a cancelled row that names a facility takes only that facility out of the event.
    dropped = [one for one in group if one.cancelled and one.facility and not one.external_id]
    standing = [one for one in group if not (one.cancelled and one.facility and not one.external_id)]
    return {
        "start": start,
        "end": end,
        "notice": plain(record.event.notice) if record.event else None,
        "periods": states.plain_periods(record.event.periods) if record.event else [],
        "external_id": tidy(record.external_id),
        "modification": min(max(record.modification, 0), _LAST_MODIFICATION),
        "cancelled": any(one.cancelled and not one.facility for one in standing)
        or (bool(standing) and all(one.cancelled for one in standing)),
        "everyone": any(not one.facility and not one.cancelled for one in standing),
        "called": sorted({called[one.facility] for one in standing if one.facility}),
        "dropped": sorted({called[one.facility] for one in dropped if one.facility}),
    }


def _warnings(records: Sequence[EventRecord], strays: Sequence[str], events: Sequence[Event]) -> list[str]:
    warnings = []
    if strays:
        warnings.append(
            f"The program has no event with the id {some(strays)}, so there is nothing to cancel."
        )
    if long := [str(event) for event in events if event.end - event.start > timedelta(days=MAX_EVENT_DAYS)]:
        warnings.append(f"An event of over {MAX_EVENT_DAYS} days gets no result: {some(long)}.")
    if any(record.test for record in records):
        warnings.append("Test events are stored like any other. Cancel them if they should not count.")
    return warnings
