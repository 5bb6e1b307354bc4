"""Taking an import back, whatever has come after it.

Each record that it touched is replayed without it. Edits made by hand, before or since, are kept.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import ManyToOneRel, Model, Q, QuerySet

from analysis.errors import InputError
from dr_portal.facilities.changes import facilities_changed, station_changed
from dr_portal.facilities.models import Facility, Meter, WeatherStation
from dr_portal.programs import roster
from dr_portal.programs.models import Audience, AuditEntry, Enrolment, Event, Participation, Program
from dr_portal.readings.writing import withdraw
from dr_portal.reports.models import SeasonSummary
from dr_portal.results.models import SeasonResult
from dr_portal.settlement.models import Approval
from dr_portal.studies.models import Computed
from dr_portal.uploads import states
from dr_portal.uploads.models import Change, Upload
from dr_portal.uploads.states import State

# Each before what it refers to.
_ORDER: tuple[type[Model], ...] = (Event, Enrolment, Program, Meter, Facility, WeatherStation)
# Rows that the portal makes by itself, and that are no reason to keep what they refer to.
_BY_PRODUCTS = (Computed, SeasonResult, SeasonSummary, AuditEntry)


def take_back(upload: Upload) -> list[str]:
    """Undo an import, inside a transaction. Returns the names of what it created that is still in use."""
    if upload.batch:
        withdraw(upload.batch)
    kept = [str(thing) for model in _ORDER for thing in _take_back(upload, model)]
    upload.changes.all().delete()
    return kept


def _take_back(upload: Upload, model: type[Model]) -> list[Model]:
    of_model = Change.objects.filter(model=model._meta.label_lower)
    ids = of_model.filter(upload=upload).values("object_id")
    chains = defaultdict(list)
    for change in of_model.filter(object_id__in=ids):
        chains[change.object_id].append(change)
    restored, spare, kept, rewritten = {}, {}, [], []
    for thing in model._default_manager.filter(pk__in=ids).select_for_update(no_key=True).order_by("pk"):
        chain, current = chains[thing.pk], states.state_of(thing)
        mine = next(change for change in chain if change.upload_id == upload.pk)
        others = [change for change in chain if change is not mine]
        state = _replay(model, chain, mine, current)
        rewritten += others
        if mine.created and others:
            others[0].created = True
        if mine.created and not any(change.needs for change in others):
            spare[thing] = state != mine.before
        elif mine.created:
            kept.append(thing)
        if state != current:
            restored[thing] = state
    Change.objects.bulk_update(rewritten, ["before", "created"], 100)
    used = _in_use(model, spare)
    gone = {thing for thing in spare if thing.pk not in used}
    _save(model, {thing: state for thing, state in restored.items() if thing not in gone})
    _delete(model, list(gone))
    return [*kept, *(spare.keys() - gone)] if model in (Facility, Program, WeatherStation) else []


def _replay(model: type[Model], chain: Sequence[Change], without: Change, current: State) -> State:
    """What the record would be now without one change. Brings `before` of the others into line."""
    expected = state = chain[0].before
    for change in chain:
        state = states.carried_over(expected, change.before, state)
        expected = states.applied(model, change.before, change.said)
        if change is not without:
            change.before, state = state, states.applied(model, state, change.said)
    return states.carried_over(expected, current, state)


def _in_use(model: type[Model], edited: dict[Any, bool]) -> set[int]:
    """Which of the records that only this import created have since been given something of their own."""
    ids = [thing.pk for thing in edited]
    if model is Event or not ids:
        return set()
    if model is Enrolment:
        called = set(_called_by_hand(edited).values_list("event__program", "facility"))
        return {one.pk for one in edited if edited[one] or (one.program_id, one.facility_id) in called}
    rows: QuerySet[Any] = model._default_manager.filter(pk__in=ids)
    if model is WeatherStation:
        return set(rows.exclude(months=None, forecast=b"", latitude=None).values_list("pk", flat=True))
    links = [
        link
        for link in model._meta.get_fields(include_hidden=True)
        if isinstance(link, ManyToOneRel) and not issubclass(link.related_model, _BY_PRODUCTS)
    ]
    referred = (
        link.related_model._default_manager.filter(**{f"{link.field.name}__in": ids}).values_list(
            link.field.name, flat=True
        )
        for link in links
    )
    return {pk for pks in referred for pk in pks.order_by().distinct()}


def _called_by_hand(enrolments: Iterable[Enrolment]) -> QuerySet[Participation]:
    """Parts in events that no file brought, and that must have been called with these enrolments in mind."""
    imported = Change.objects.filter(model=Event._meta.label_lower).values("object_id")
    young = Change.objects.filter(model=Program._meta.label_lower, created=True).values("object_id")
    return Participation.objects.filter(
        Q(event__audience=Audience.CHOSEN) | Q(event__program__in=young),
        event__program__in={one.program_id for one in enrolments},
    ).exclude(event__in=imported)


def _save(model: type[Model], restored: dict[Any, State]) -> None:
    if model is Event:
        for event, state in restored.items():
            was = event.span
            # With no times left, only a cancellation still speaks of it.
            states.save_event(event, state if state["start"] else states.state_of(event))
            roster.events_changed(event.program, [event], {event.pk: state["chosen"]}, was)
    elif restored:
        stations = set(WeatherStation.objects.values_list("pk", flat=True))
        for thing, state in restored.items():
            lost = [name for name in state if name.endswith("station_id") and state[name] not in stations]
            states.assign(thing, state | dict.fromkeys(lost))
        model._default_manager.bulk_update(restored, states.FIELDS[model], 100)
        _announce(model, list(restored))


def _delete(model: type[Model], things: list[Any]) -> None:
    if model is Event:
        if Approval.objects.filter(event__in=things).exists():
            raise InputError(
                "This import cannot be undone, because payments have been approved for its events. "
                "Cancel the events instead, and approve the revisions that follow."
            )
        roster.delete_events(things)
        return
    if model is WeatherStation:
        for station in things:
            station_changed(station.pk)
    model._default_manager.filter(pk__in=[thing.pk for thing in things]).delete()
    _announce(model, things)


def _announce(model: type[Model], things: list[Any]) -> None:
    if model is Enrolment:
        for program in Program.objects.filter(pk__in={one.program_id for one in things}):
            roster.enrolments_changed(program, [one.facility_id for one in things])
    elif model in (Meter, Facility):
        facilities_changed(getattr(thing, "facility_id", thing.pk) for thing in things)
