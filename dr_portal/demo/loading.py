"""Filling an empty portal with the simulated demo, through the same code as real data.

An app adds its own part with `load(demo)` or `finish(demo)` in a `demo` module. They are called before and
after the results are worked out.
"""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from importlib import import_module

import numpy as np
from django.apps import apps
from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.utils.module_loading import module_has_submodule

from analysis.calendars import holidays_between
from analysis.errors import InputError
from analysis.series import TemperatureSeries
from dr_portal.accounts.models import Role, User
from dr_portal.demo import weather
from dr_portal.demo.buildings import BUILDINGS, HIGH_HOURS, MODERATE_HOURS, simulate
from dr_portal.facilities.models import Facility, Meter, WeatherStation
from dr_portal.jobs.models import Priority
from dr_portal.jobs.runner import run_all
from dr_portal.programs import roster
from dr_portal.programs.models import Enrolment, Event, PricePeriod, Program
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_forecast, write_load, write_temperature

MANAGED = ["County Office", "Furniture Store", "Bakery", "Solar Supermarket"]
EVENTS_A_SUMMER = 10


@dataclass(frozen=True)
class Demo:
    users: dict[str, User]
    stations: dict[str, WeatherStation]
    facilities: dict[str, Facility]
    program: Program
    last_day: date = weather.LAST_DAY


def load_once() -> None:
    """Load the demo, all or nothing, unless it is there already."""
    with transaction.atomic():
        if Facility.objects.filter(simulated=True).exists():
            return
        if User.objects.exists() or Facility.objects.exists():
            raise InputError(
                "This portal already holds real users or data, and the demo would mix with them. "
                "Set DR_PORTAL_DATA_DIR to another folder, and leave DATABASE_URL unset."
            )
        demo = _load_buildings()
        ours = [app for app in apps.get_app_configs() if module_has_submodule(app.module, "demo")]
        parts = [import_module(f"{app.name}.demo") for app in ours]
        for stage in ("load", "finish"):
            for part in parts:
                if hasattr(part, stage):
                    getattr(part, stage)(demo)
            run_all(Priority.BULK)


def set_password(password: str) -> None:
    """Give the three demo users this password."""
    User.objects.filter(username__in=Role.values).update(password=make_password(password))


def _load_buildings() -> Demo:
    users = {role: User.objects.create_user(role, role=role) for role in Role.values}
    truth = {climate: weather.true_temperature(climate) for climate in (weather.INLAND, weather.COAST)}
    stations = {climate: _station(climate, series) for climate, series in truth.items()}
    event_days = _hottest_working_days(truth[weather.INLAND])
    program = Program.objects.create(
        name="Critical Peak Pricing (simulated)",
        timezone=weather.ZONE.key,
        season_start="05-01",
        season_end="09-30",
    )
    facilities, readings = {}, {}
    for building in BUILDINGS:
        facilities[building.name] = facility = Facility.objects.create(
            name=building.name,
            type=building.type,
            floor_area_m2=building.floor_area_m2,
            timezone=weather.ZONE.key,
            latitude=building.climate.latitude,
            longitude=building.climate.longitude,
            station=stations[building.climate],
            backup_station=next(one for climate, one in stations.items() if climate != building.climate),
            simulated=True,
        )
        zone = "Inland" if building.climate == weather.INLAND else "Coast"
        nominated_kw = max(20, round(sum(building.shed_kw) / 2, -1))
        Enrolment.objects.create(program=program, facility=facility, nominated_kw=nominated_kw, zone=zone)
        meter = Meter.objects.create(facility=facility, name=f"{building.name} main")
        readings[meter] = [Part.measured(simulate(building, truth[building.climate], event_days))]
    users[Role.MANAGER].facilities.set(facilities[name] for name in MANAGED)
    write_load(readings)
    roster.events_changed(program, [_event(program, day) for day in event_days])
    return Demo(users, {one.name: one for one in stations.values()}, facilities, program)


def _station(climate: weather.Climate, truth: TemperatureSeries) -> WeatherStation:
    station = WeatherStation.objects.create(
        name=climate.name, latitude=climate.latitude, longitude=climate.longitude
    )
    elapsed = weather.days_since_start(truth.times_s)
    # Each station is silent for a day and a half, so that the other has a hole to fill.
    reporting = np.abs(elapsed - 25 * climate.mean_c) > 0.75
    write_temperature(station, weather.only(truth, reporting & (elapsed <= weather.DAYS)))
    write_forecast(station, weather.only(truth, elapsed > weather.DAYS))
    return station


def _hottest_working_days(series: TemperatureSeries) -> list[date]:
    """Events are called on a forecast, so they miss some of the hottest days."""
    highs_c = np.full(weather.DAYS + weather.FORECAST_DAYS + 1, -np.inf)
    np.maximum.at(highs_c, weather.days_since_start(series.times_s).astype(int), series.temp_c)
    highs_c += np.random.default_rng(weather.SEED).normal(0, 2.5, len(highs_c))
    holidays = holidays_between("US", weather.FIRST_DAY, weather.LAST_DAY)
    ranked = [
        weather.FIRST_DAY + timedelta(days=int(number)) for number in np.argsort(-highs_c[: weather.DAYS])
    ]
    working = [day for day in ranked if day.weekday() < 5 and day not in holidays and 6 <= day.month <= 9]
    years = (weather.FIRST_DAY.year, weather.LAST_DAY.year)
    return sorted(
        day for year in years for day in [one for one in working if one.year == year][:EVENTS_A_SUMMER]
    )


def _event(program: Program, day: date) -> Event:
    def at(hour: int) -> datetime:
        return datetime.combine(day, time(hour), weather.ZONE)

    event = program.events.create(
        start=at(MODERATE_HOURS[0]), end=at(HIGH_HOURS[1]), notice=at(15) - timedelta(days=1)
    )
    for name, (start, end) in {"Moderate": MODERATE_HOURS, "High": HIGH_HOURS}.items():
        PricePeriod.objects.create(event=event, name=name, start=at(start), end=at(end))
    return event
