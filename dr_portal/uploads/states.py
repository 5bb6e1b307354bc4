"""What imports can change about a record, as plain data, and how a change is laid over it."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any

from django.db.models import Model

from analysis.events import PricePeriod
from dr_portal.facilities.models import Facility
from dr_portal.programs import models as programs
from dr_portal.programs.models import Audience, Enrolment, Event

State = dict[str, Any]

FIELDS: dict[type[Model], tuple[str, ...]] = {
    Facility: (
        *("type", "floor_area_m2", "timezone", "holidays", "latitude", "longitude"),
        *("station_id", "backup_station_id", "region", "stratum"),
    ),
    Enrolment: ("first_day", "last_day", "nominated_kw", "group"),
    Event: ("start", "end", "notice", "audience", "cancelled", "external_id", "modification"),
}
NO_EVENT: State = {
    **dict.fromkeys(("start", "end", "notice")),
    "audience": Audience.CHOSEN.value,
    "cancelled": False,
    "external_id": "",
    "modification": 0,
    "periods": [],
    "chosen": [],
}


def plain(value: Any) -> Any:
    if isinstance(value, datetime):
        value = value.astimezone(UTC)
    return value.isoformat() if isinstance(value, date) else value


def plain_periods(periods: Iterable[PricePeriod | programs.PricePeriod]) -> list[list[str]]:
    return sorted([plain(one.start), plain(one.end), one.name[:50]] for one in periods)


def state_of(thing: Model) -> State:
    state = {name: plain(getattr(thing, name)) for name in FIELDS.get(type(thing), ())}
    if isinstance(thing, Event):
        called = () if thing.audience == Audience.EVERYONE else thing.participations.all()
        state["chosen"] = sorted(one.facility_id for one in called)
        state["periods"] = plain_periods(thing.periods.all())
    return state


def assign(thing: Model, state: State) -> None:
    """Set the record's own fields, without saving."""
    for name in FIELDS.get(type(thing), ()):
        field: Any = thing._meta.get_field(name)
        setattr(thing, name, field.to_python(state[name]))


def save_event(event: Event, state: State) -> None:
    """Save all but who is called, which is for the roster."""
    assign(event, state)
    event.save()
    event.periods.all().delete()
    programs.PricePeriod.objects.bulk_create(
        programs.PricePeriod(event=event, start=start, end=end, name=name)
        for start, end, name in state["periods"]
    )


def applied(model: type[Model], state: State, said: State) -> State:
    """The state after a file has had its say."""
    return _applied_to_event(state, said) if model is Event else state | said


def carried_over(expected: State, found: State, onto: State) -> State:
    """`onto`, with the edits that turned `expected` into `found`."""
    edited = onto | {name: value for name, value in found.items() if value != expected.get(name)}
    if "chosen" in found:
        was, now = set(expected["chosen"]), set(found["chosen"])
        edited["chosen"] = sorted(set(onto["chosen"]) - (was - now) | (now - was))
    return edited


def _applied_to_event(state: State, said: State) -> State:
    """A later modification replaces an event, an earlier one is ignored, and an equal one adds to it."""
    if said["modification"] < state["modification"]:
        return state
    newer = said["modification"] > state["modification"]
    after = state | {"modification": said["modification"]}
    after["external_id"] = said["external_id"] or state["external_id"]
    if said["start"]:
        fresh = newer or (said["start"], said["end"]) != (state["start"], state["end"])
        after |= {name: said[name] for name in ("start", "end", "notice", "periods") if fresh or said[name]}
    if newer and not said["cancelled"]:
        after |= {name: NO_EVENT[name] for name in ("audience", "chosen", "cancelled")}
    if said["everyone"] or after["audience"] == Audience.EVERYONE:
        after |= {"audience": Audience.EVERYONE.value, "chosen": []}
    elif said["called"] or said["dropped"]:
        chosen = sorted({*after["chosen"], *said["called"]} - {*said["dropped"]})
        if chosen:
            after |= {"audience": Audience.CHOSEN.value, "chosen": chosen}
        else:
            after["cancelled"] = True
    after["cancelled"] |= said["cancelled"]
    return after
