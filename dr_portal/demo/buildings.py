"""Simulated buildings: a schedule, cooling that follows the weather, noise and a known response."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from analysis.calendars import holidays_between
from analysis.series import Floats, LoadSeries, TemperatureSeries
from analysis.zones import day_start_s
from dr_portal.demo.weather import (
    COAST,
    DAYS,
    FIRST_DAY,
    INLAND,
    LAST_DAY,
    SEED,
    ZONE,
    Climate,
    days_since_start,
    wandering,
)

INTERVAL_S = 900
MODERATE_HOURS, HIGH_HOURS = (12, 15), (15, 18)


@dataclass(frozen=True)
class Building:
    name: str
    type: str
    floor_area_m2: float
    climate: Climate
    base_kw: float
    busy_kw: float
    cooling_kw_per_c: float
    # In the moderate and the high price period.
    shed_kw: tuple[float, float]
    hours: tuple[float, float] = (6.5, 19)
    # Load on Saturdays and Sundays, as a share of a weekday's.
    weekend: tuple[float, float] = (0.1, 0)
    start_up_kw: float = 0
    rebound_kw: float = 0
    # How much the true shed differs between events, as a share of it.
    shed_varies: float = 0.04
    noise: float = 0.02
    solar_kw: float = 0
    busy_growth_a_year: float = 0
    closes_later_from: date | None = None
    base_rises_from: date | None = None
    outage: date | None = None


# Name, type, area and climate; base, busy and cooling load; shed; then hours and weekend activity.
BUILDINGS = [
    Building("County Office", "office", 12200, INLAND, 95, 190, 9, (45, 85),
             start_up_kw=60, outage=date(2026, 6, 10)),
    Building("Furniture Store", "retail", 27900, COAST, 330, 620, 16, (100, 85), (8, 21), (1.05, 1),
             rebound_kw=110, closes_later_from=date(2026, 2, 2)),
    Building("Bakery", "industrial", 9400, COAST, 270, 230, 0, (0, 105), (1, 22), (0.5, 0.6),
             noise=0.06, busy_growth_a_year=0.22),
    Building("Solar Supermarket", "retail", 4600, INLAND, 120, 70, 4, (22, 30), (6, 23), (1, 1),
             solar_kw=270),
    Building("Harbour Tower", "office", 31000, COAST, 260, 560, 21, (90, 150), rebound_kw=25),
    Building("Orchard Offices", "office", 7400, INLAND, 55, 120, 6, (25, 40), shed_varies=0.55),
    Building("Civic Library", "public", 5200, COAST, 30, 95, 3, (12, 18), (8.5, 20), (0.8, 0),
             start_up_kw=25),
    Building("Valley College", "education", 18500, INLAND, 170, 260, 13, (40, 60), (6.5, 21.5), (0.3, 0.1)),
    Building("Bayside Hotel", "lodging", 14800, COAST, 210, 90, 9, (3, 4), (5.5, 23), (1.05, 1.05)),
    Building("Cold Store", "warehouse", 8800, INLAND, 380, 60, 8, (150, 190), (5, 17), (0.4, 0),
             rebound_kw=120),
    Building("Hillside Clinic", "health", 6100, INLAND, 85, 110, 6, (15, 22),
             base_rises_from=date(2026, 4, 13)),
    Building("Machine Shop", "industrial", 5600, INLAND, 25, 210, 2, (60, 60), (6, 18.5), (0, 0), noise=0.05),
]  # fmt: skip


def simulate(building: Building, weather: TemperatureSeries, event_days: Sequence[date]) -> LoadSeries:
    random = np.random.default_rng([SEED, zlib.crc32(building.name.encode())])
    start_s, end_s = day_start_s(FIRST_DAY, ZONE), day_start_s(LAST_DAY + timedelta(days=1), ZONE)
    middles_s = np.arange(start_s, end_s, INTERVAL_S, dtype=np.int64) + INTERVAL_S // 2
    elapsed = days_since_start(middles_s)
    temp_c = np.interp(middles_s, weather.times_s, weather.temp_c)
    load_kw = _normal_load(building, random, elapsed, temp_c)
    load_kw += _response(building, random, elapsed, [_number(day) for day in event_days])
    load_kw *= 1 + building.noise * wandering(random, len(load_kw), 0.6)
    load_kw -= building.solar_kw * _sunshine(random, elapsed)
    if building.outage:
        load_kw[np.abs(elapsed - _number(building.outage) - 0.5) < 0.15] = 0
    for gap in random.integers(len(load_kw), size=5):
        load_kw[gap : gap + random.integers(2, 120)] = np.nan
    return LoadSeries(building.name, start_s, INTERVAL_S, load_kw.round(2))


def _normal_load(building: Building, random: np.random.Generator, elapsed: Floats, temp_c: Floats) -> Floats:
    day, hour = elapsed.astype(int), elapsed % 1 * 24
    weekday = (np.arange(DAYS) + FIRST_DAY.weekday()) % 7
    weekday[[_number(holiday) for holiday in holidays_between("US", FIRST_DAY, LAST_DAY)]] = 6
    activity = np.array([1, 1, 1, 1, 0.96, *building.weekend])[weekday]
    activity *= 1 + 1.3 * building.noise * wandering(random, DAYS, 0.5)
    opens = building.hours[0] + random.normal(0, 0.1, DAYS)[day]
    closes = (
        building.hours[1]
        + random.normal(0, 0.15, DAYS)[day]
        + 1.5 * _since(building.closes_later_from, elapsed)
    )
    occupied = np.clip(np.minimum((hour - opens) / 2, (closes - hour) / 1.25), 0, 1) * activity[day]
    # Walls store heat, so cooling follows the last half day as well as the hour.
    felt_c = 0.75 * temp_c + 0.25 * np.convolve(np.pad(temp_c, (47, 0), "edge"), np.ones(48) / 48, "valid")
    cooling_kw = building.cooling_kw_per_c * (0.2 + 0.8 * occupied) * 2 * np.logaddexp(0, (felt_c - 17) / 2)
    drift = np.interp(elapsed, np.arange(DAYS), building.noise * wandering(random, DAYS, 0.6))
    return (
        building.base_kw * (1 + drift + 0.3 * _since(building.base_rises_from, elapsed))
        + building.busy_kw * occupied * (1 + building.busy_growth_a_year * elapsed / 365)
        + building.start_up_kw * activity[day] * 2 * np.exp(-(((hour - opens - 0.4) / 0.35) ** 2))
        + cooling_kw
    )


def _response(
    building: Building, random: np.random.Generator, elapsed: Floats, days: Sequence[int]
) -> Floats:
    strength = np.zeros(DAYS)
    strength[days] = np.maximum(0, 1 + building.shed_varies * random.standard_normal(len(days)))
    hour = elapsed % 1 * 24
    change_kw = (
        building.rebound_kw * 1.6 * np.exp(-(hour - HIGH_HOURS[1]).clip(0) / 0.8) * (hour >= HIGH_HOURS[1])
    )
    for (start, end), shed_kw in zip((MODERATE_HOURS, HIGH_HOURS), building.shed_kw, strict=True):
        # Raising a set point sheds most at first, and less as the building warms.
        change_kw -= shed_kw * (1.12 - 0.08 * (hour - start)) * ((hour >= start) & (hour < end))
    return change_kw * strength[elapsed.astype(int)]


def _sunshine(random: np.random.Generator, elapsed: Floats) -> Floats:
    summer = np.cos(2 * np.pi * (elapsed - 51) / 365)
    height = np.cos(np.pi * ((elapsed % 1 * 24 - 13) / (12 + 2.5 * summer)).clip(-0.5, 0.5))
    clouds = np.abs(random.standard_normal(DAYS))[elapsed.astype(int)] * (0.2 - 0.17 * summer)
    return height * (0.8 + 0.15 * summer) * (1 - clouds).clip(0.1)


def _since(day: date | None, elapsed: Floats) -> Floats:
    return (elapsed >= (_number(day) if day else np.inf)).astype(float)


def _number(day: date) -> int:
    return (day - FIRST_DAY).days
