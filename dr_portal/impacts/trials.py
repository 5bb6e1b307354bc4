"""A program's homes, events and groups as the `Trial` that the maths takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from django.db.models import Count
from django.utils import timezone

from analysis import events as spans
from analysis.errors import NoResult, Notice
from analysis.groups.lists import Customers
from analysis.groups.panel import build_panel
from analysis.groups.roles import is_control
from analysis.groups.trial import Trial
from analysis.households.prices import PriceSeries
from analysis.seasons import Season, season_of
from analysis.series import Bools
from analysis.site import Site
from analysis.zones import day_start_s
from dr_portal.facilities.models import Facility, Meter, MeterKind
from dr_portal.impacts.models import ListKind
from dr_portal.programs.method_settings import season_bounds
from dr_portal.programs.models import Audience, Enrolment, Event, Participation, Program
from dr_portal.programs.seasons import day_at, season_at
from dr_portal.studies import codec
from dr_portal.studies.sites import sites_of

# A season's first events need some normal days before them.
LEAD_IN = timedelta(days=30)
METERS = {MeterKind.WHOLE_BUILDING.value: "Whole home", MeterKind.AIR_CONDITIONER.value: "Air conditioner"}


@dataclass(frozen=True, eq=False)
class Homes:
    """The enrolled homes that have readings, in the order of their names."""

    enrolments: list[Enrolment]
    sites: list[Site]
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class ProgramTrial:
    """`events` and `kinds` run parallel to the trial's events, and `enrolments` to its homes."""

    trial: Trial
    enrolments: list[Enrolment]
    events: list[Event]
    kinds: list[str]

    def of_kind(self, kind: str) -> Trial:
        if kind not in self.kinds:
            raise NoResult("no_events", "No event of this kind has ended in this period.", "Choose another.")
        return self.trial.during(np.array(self.kinds) == kind)


def seasons_with_events(program: Program) -> list[Season]:
    """Latest first."""
    events = program.events.filter(cancelled=False)
    return sorted({season_at(program, event.start) for event in events}, reverse=True)


def meter_kinds(program: Program) -> list[str]:
    """The kinds of meter that the homes have, the commonest first."""
    meters = Meter.objects.filter(facility__enrolments__program=program, kind__in=METERS).order_by()
    counts = dict(meters.values_list("kind").annotate(Count("facility", distinct=True)))
    return sorted(counts, key=lambda kind: (-counts[kind], list(METERS).index(kind))) or list(METERS)[:1]


def stored_prices(program: Program) -> PriceSeries | None:
    row = program.uploaded_lists.filter(kind=ListKind.PRICES).first()
    return codec.unpack(row.packed, PriceSeries) if row else None


def stored_customers(program: Program) -> Customers | None:
    row = program.uploaded_lists.filter(kind=ListKind.CUSTOMERS).first()
    return codec.unpack(row.packed, Customers) if row else None


def kind_of(event: spans.Event, prices: PriceSeries | None) -> str:
    """Events that ask for opposite things must not be averaged. Their price or period tells them apart."""
    if len(event.periods) == 1:
        return event.periods[0].name
    return prices.kind_of(event) if prices else ""


def ended_events(program: Program, season: Season | None) -> list[Event]:
    events = program.events.filter(cancelled=False, end__lte=timezone.now()).prefetch_related("periods")
    return [
        one
        for one in events
        if not season or season.first_day <= day_at(program, one.start) <= season.last_day
    ]


def event_kinds(program: Program) -> list[str]:
    prices = stored_prices(program)
    kinds = {kind_of(event.for_analysis(), prices) for event in ended_events(program, None)}
    return sorted(kinds, key=lambda kind: (not kind, kind)) or [""]


def parse_season(program: Program, first_day: str) -> Season | None:
    """A season from a study's parameter: its first day, or empty for all the data."""
    return season_of(date.fromisoformat(first_day), season_bounds(program)) if first_day else None


def load_homes(program: Program, season: Season | None, meter: str) -> Homes:
    enrolled = {one.facility_id: one for one in program.enrolments.select_related("facility")}
    span = None
    if season:
        days = season.first_day - LEAD_IN, season.last_day + timedelta(days=2)
        span = day_start_s(days[0], program.zone), day_start_s(days[1], program.zone)
    facilities = Facility.objects.filter(enrolments__program=program).order_by("name")
    enrolments, sites = [], []
    for facility, site in sites_of(facilities, MeterKind(meter), span=span):
        if isinstance(site, Site) and facility.pk in enrolled:
            load = site.load.window(*span).trimmed() if span else site.load
            enrolments.append(enrolled[facility.pk])
            sites.append(replace(site, load=load, zone=program.zone))
    if not sites:
        raise NoResult(
            "no_homes", "No enrolled home has readings.", "Enrol homes and upload their meter data."
        )
    missing = len(enrolled) - len(sites)
    message = f"Enrolled homes left out for lack of readings: {missing}."
    return Homes(enrolments, sites, (Notice("no_readings", message),) if missing else ())


def load_trial(program: Program, season: Season | None, meter: str, by_period: bool = False) -> ProgramTrial:
    """With `by_period`, each price period of an event that has several counts as an event."""
    ended = ended_events(program, season)
    if not ended:
        raise NoResult(
            "no_events", "No event has ended in this period.", "Add or upload the program's events."
        )
    homes, prices = load_homes(program, season, meter), stored_prices(program)
    parts = [(event, part) for event in ended for part in _parts(event.for_analysis(), by_period)]
    events = [event for event, _ in parts]
    panel = build_panel(homes.sites)
    called, control = _roles(program, homes.enrolments, events)
    trial = Trial(panel, tuple(part for _, part in parts), called, control, homes.notices + panel.notices)
    return ProgramTrial(trial, homes.enrolments, events, [kind_of(part, prices) for _, part in parts])


def never_called(program: Program, enrolments: Sequence[Enrolment]) -> Bools:
    """The homes that have only ever been controls, whatever their group is called today."""
    past = Participation.objects.filter(event__program=program, event__end__lte=timezone.now())
    held, called = (
        set(some.values_list("facility", flat=True).distinct())
        for some in (past.filter(held_out=True), past.called())
    )
    return np.array(
        [
            one.facility_id not in called and (one.facility_id in held or is_control(one.group))
            for one in enrolments
        ]
    )


def _parts(event: spans.Event, by_period: bool) -> list[spans.Event]:
    if by_period and len(event.periods) > 1:
        return [spans.Event(period.start, period.end, event.notice, (period,)) for period in event.periods]
    return [event]


def _roles(program: Program, enrolments: Sequence[Enrolment], events: Sequence[Event]) -> tuple[Bools, Bools]:
    """Homes by events: called, and controls. An event for chosen homes has the others as its controls."""
    row = {one.facility_id: index for index, one in enumerate(enrolments)}
    distinct = list(dict.fromkeys(event.pk for event in events))
    column = {pk: index for index, pk in enumerate(distinct)}
    addressed, called, held_out = np.zeros((3, len(row), len(column)), dtype=bool)
    fields = Participation.objects.filter(event__in=distinct).values_list(
        "facility", "event", "opted_out", "held_out"
    )
    for facility_id, event_id, opted_out, held in fields.iterator(10_000):
        if facility_id in row:
            at = row[facility_id], column[event_id]
            addressed[at], called[at], held_out[at] = True, not (opted_out or held), held
    order = [column[event.pk] for event in events]
    days = np.array([day_at(program, event.start).toordinal() for event in events])
    terms = np.array(
        [
            [(one.first_day or date.min).toordinal(), (one.last_day or date.max).toordinal()]
            for one in enrolments
        ]
    )
    enrolled = (terms[:, :1] <= days) & (days <= terms[:, 1:])
    chosen = np.array([event.audience == Audience.CHOSEN for event in events])
    return called[:, order], held_out[:, order] | (enrolled & chosen & ~addressed[:, order])
