"""A small portal to test on: two offices with different managers, in one program."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from dr_portal.accounts.models import Role, User
from dr_portal.facilities.models import Facility, FacilityType, Meter, MeterKind, WeatherStation
from dr_portal.programs import roster
from dr_portal.programs.models import Enrolment, Event, Program
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_load, write_temperature
from tests.simulated_building import ZONE, Building

PASSWORD = "correct horse battery"
SHED_KW = 40
EVENT_DAYS = [date(2023, 7, 11), date(2023, 7, 20)]


@dataclass
class People:
    admin: User
    staff: User
    manager: User
    other_manager: User


@dataclass
class World:
    people: People
    station: WeatherStation
    facility: Facility
    other_facility: Facility
    program: Program
    events: list


def make_people():
    roles = {"admin": Role.ADMIN, "staff": Role.STAFF, "manager": Role.MANAGER, "other_manager": Role.MANAGER}
    return People(
        **{name: User.objects.create_user(name, "", PASSWORD, role=role) for name, role in roles.items()}
    )


def add_facility(name, load=None, station=None, manager=None, kind=MeterKind.WHOLE_BUILDING, **fields):
    fields = {"timezone": ZONE.key, "type": FacilityType.OFFICE, **fields}
    facility = Facility.objects.create(name=name, station=station, **fields)
    if manager:
        facility.managers.add(manager)
    if load:
        write_load({Meter.objects.create(facility=facility, name=name, kind=kind): [Part.measured(load)]})
    return facility


def add_station(temperature, name="Airport"):
    station = WeatherStation.objects.create(name=name)
    write_temperature(station, temperature)
    return station


def add_program(facilities, windows, name="Peak days", **fields):
    """A program with these facilities enrolled, and an event for each (start, end)."""
    program = Program.objects.create(name=name, **{"timezone": ZONE.key, **fields})
    Enrolment.objects.bulk_create(
        Enrolment(program=program, facility=one, nominated_kw=SHED_KW) for one in facilities
    )
    events = [Event.objects.create(program=program, start=start, end=end) for start, end in windows]
    roster.events_changed(program, events)
    return program, events


def afternoon(day):
    start = datetime(day.year, day.month, day.day, 12, tzinfo=ZONE)
    return start, start + timedelta(hours=6)


def with_sheds(load, windows, shed_kw=SHED_KW):
    during = np.zeros(len(load.load_kw), dtype=bool)
    for start, end in windows:
        during |= (load.starts_s >= start.timestamp()) & (load.starts_s < end.timestamp())
    return replace(load, load_kw=load.load_kw - shed_kw * during)


def make_world(people):
    """Hourly load from May to July 2023, with `SHED_KW` taken off during each event. No job has run yet."""
    site = Building(days=92, interval_s=3600).site()
    windows = [afternoon(day) for day in EVENT_DAYS]
    load = with_sheds(site.load, windows)
    station = add_station(site.temperature)
    facility = add_facility("North Office", load, station, people.manager, floor_area_m2=6000)
    other = add_facility(
        "South Office", replace(load, load_kw=load.load_kw + 50), station, people.other_manager
    )
    program, events = add_program([facility, other], windows, method="towt")
    return World(people, station, facility, other, program, events)
