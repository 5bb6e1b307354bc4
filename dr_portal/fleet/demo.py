"""The demo's simulated load-control program: one summer of homes whose air conditioners can be cycled."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from analysis.calendars import holidays_between
from analysis.fleet.hourly import HOUR_S
from analysis.fleet.synthetic import simulate_fleet
from analysis.series import Bools, Floats, Ints, LoadSeries
from analysis.temperature import temperature_at
from analysis.zones import day_start_s
from dr_portal.demo import weather
from dr_portal.demo.loading import Demo
from dr_portal.facilities.models import Facility, FacilityType, Meter, MeterKind
from dr_portal.fleet.studies import fleet_forecast
from dr_portal.jobs.models import Priority
from dr_portal.jobs.queue import enqueue
from dr_portal.programs import roster
from dr_portal.programs.models import Enrolment, Program, ProgramKind
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_load
from dr_portal.studies.kinds import compute_study

PROGRAM_NAME = "Air-Conditioner Cycling (simulated)"
FIRST_DAY = date(2026, 6, 1)
EVENTS_BY_MONTH = {7: 4, 8: 5, 9: 3}
EVENT_HOURS = (14, 18)
# An event removes half of a called unit's load. A quarter of that energy is used in the three hours after.
REMOVED_SHARE = 0.5
SNAPBACK_SHARES = np.array([0.125, 0.075, 0.05])
IDLE_KW = 0.0004
LARGE_UNIT_KW = 2.8
SEED = 2013


@dataclass(frozen=True)
class Region:
    name: str
    climate: weather.Climate
    homes: int
    rho: float


REGIONS = (Region("Inland", weather.INLAND, 60, 0.2), Region("Coast", weather.COAST, 30, 0.35))


@dataclass(frozen=True, eq=False)
class Homes:
    """A row for each home. `uncontrolled_kw` is what its air conditioner would have used with no event."""

    capacity_kw: Floats
    is_control: Bools
    uncontrolled_kw: Floats
    cooling_kw: Floats
    other_kw: Floats


def load(demo: Demo) -> None:
    program = Program.objects.create(
        name=PROGRAM_NAME,
        kind=ProgramKind.HOMES,
        timezone=weather.ZONE.key,
        season_start="06-01",
        season_end="09-30",
    )
    days = event_days()
    readings: dict[Meter, list[Part]] = {}
    for region in REGIONS:
        readings |= _enrol(demo, program, region, simulate_homes(region, days))
    write_load(readings)
    starts, ends = ([datetime.combine(day, time(hour), weather.ZONE) for day in days] for hour in EVENT_HOURS)
    events = [
        program.events.create(start=start, end=end, notice=start - timedelta(days=1))
        for start, end in zip(starts, ends, strict=True)
    ]
    roster.events_changed(program, events)


def finish(demo: Demo) -> None:
    """Queues the forecast behind all other work, so that it is usually ready before anyone opens it."""
    study = fleet_forecast.draft(Program.objects.get(name=PROGRAM_NAME), {})
    study.save()
    title = f"{fleet_forecast.title}: {PROGRAM_NAME}"
    enqueue(compute_study, study.pk, title=title, priority=Priority.BACKGROUND)


def event_days() -> list[date]:
    """Each month's hottest working days, passing over every third so that hot days remain to compare with."""
    highs_c = _temp_c(weather.INLAND).reshape(-1, 24).max(axis=1)
    holidays = holidays_between("US", FIRST_DAY, weather.LAST_DAY)
    ranked = [FIRST_DAY + timedelta(days=int(number)) for number in np.argsort(-highs_c)]
    chosen = []
    for month, count in EVENTS_BY_MONTH.items():
        working = [day for day in ranked if day.month == month and day.weekday() < 5 and day not in holidays]
        chosen += [day for rank, day in enumerate(working) if rank % 3 != 1][:count]
    return sorted(chosen)


def simulate_homes(region: Region, days: list[date]) -> Homes:
    """Every third home is a control. The summer has no clock change, so each day has 24 hours."""
    temp_c = _temp_c(region.climate)
    hour = np.arange(len(temp_c)) % 24
    fleet = simulate_fleet(hour, temp_c, region.homes, region.rho, SEED + region.homes, persistence=0.5)
    is_control = np.arange(region.homes) % 3 == 2
    cooling_kw = fleet.load_kw.copy()
    for day in days:
        start, end = ((day - FIRST_DAY).days * 24 + at for at in EVENT_HOURS)
        removed_kw = REMOVED_SHARE * cooling_kw[:, start:end] * ~is_control[:, None]
        cooling_kw[:, start:end] -= removed_kw
        cooling_kw[:, end : end + len(SNAPBACK_SHARES)] += np.outer(removed_kw.sum(axis=1), SNAPBACK_SHARES)
    cooling_kw = cooling_kw.clip(IDLE_KW, fleet.capacity_kw[:, None])
    routine = 1 + 0.5 * np.exp(-(((hour - 7.5) / 1.5) ** 2)) + 1.1 * np.exp(-(((hour - 19.5) / 2.5) ** 2))
    noise = np.random.default_rng([SEED, region.homes]).lognormal(0, 0.35, cooling_kw.shape)
    other_kw = 0.16 * fleet.capacity_kw[:, None] * routine * noise
    return Homes(fleet.capacity_kw, is_control, fleet.load_kw, cooling_kw, other_kw)


def _enrol(demo: Demo, program: Program, region: Region, homes: Homes) -> dict[Meter, list[Part]]:
    station = demo.stations[region.climate.name]
    facilities = Facility.objects.bulk_create(
        Facility(
            name=f"{region.name} home {number:02}",
            type=FacilityType.HOME,
            timezone=weather.ZONE.key,
            station=station,
            backup_station=next(one for one in demo.stations.values() if one != station),
            region=region.name,
            stratum="Large homes" if capacity_kw > LARGE_UNIT_KW else "Small homes",
            simulated=True,
        )
        for number, capacity_kw in enumerate(homes.capacity_kw, 1)
    )
    Enrolment.objects.bulk_create(
        Enrolment(program=program, facility=home, zone=region.name, group="control" if held else "treatment")
        for home, held in zip(facilities, homes.is_control, strict=True)
    )
    logged_kw = _with_logger_faults(homes.cooling_kw) if region is REGIONS[0] else homes.cooling_kw
    readings = {}
    for kind, label, load_kw in (
        (MeterKind.WHOLE_BUILDING, "main", homes.cooling_kw + homes.other_kw),
        (MeterKind.AIR_CONDITIONER, "air conditioner", logged_kw),
    ):
        meters = Meter.objects.bulk_create(
            Meter(facility=home, name=f"{home.name} {label}", kind=kind) for home in facilities
        )
        for meter, row_kw in zip(meters, load_kw.round(4), strict=True):
            series = LoadSeries(meter.name, day_start_s(FIRST_DAY, weather.ZONE), HOUR_S, row_kw)
            readings[meter] = [Part.measured(series.trimmed())]
    return readings


def _with_logger_faults(cooling_kw: Floats) -> Floats:
    """One logger sticks in the last week, one is fitted only then, and one loses three days in August."""
    logged_kw = cooling_kw.copy()
    logged_kw[6, -7 * 24 :] = 1.25
    logged_kw[18, : -6 * 24] = np.nan
    logged_kw[30, 75 * 24 : 78 * 24] = np.nan
    return logged_kw


def _temp_c(climate: weather.Climate) -> Floats:
    first_s, end_s = (day_start_s(day, weather.ZONE) for day in (FIRST_DAY, weather.LAST_DAY + timedelta(1)))
    midpoints_s: Ints = np.arange(first_s + HOUR_S // 2, end_s, HOUR_S)
    return temperature_at(midpoints_s, weather.true_temperature(climate))
