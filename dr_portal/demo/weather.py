"""Simulated weather for two places on the Californian coast and inland of it."""

from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from analysis.series import Bools, Floats, Ints, TemperatureSeries
from analysis.zones import clock_seconds, day_start_s

ZONE = ZoneInfo("America/Los_Angeles")
FIRST_DAY = date(2025, 5, 1)
LAST_DAY = date(2026, 9, 30)
FORECAST_DAYS = 3
DAYS = (LAST_DAY - FIRST_DAY).days + 1
SEED = 2011


@dataclass(frozen=True)
class Climate:
    name: str
    latitude: float
    longitude: float
    mean_c: float
    yearly_swing_c: float
    daily_swing_c: float


INLAND = Climate("Inland (simulated)", 37.99, -122.05, 16.5, 7, 7)
COAST = Climate("Coast (simulated)", 37.72, -122.22, 15, 4.5, 4.5)


def wandering(random: np.random.Generator, count: int, persistence: float) -> Floats:
    """Noise of unit variance in which each value keeps `persistence` of the one before."""
    weights = persistence ** np.arange(60) * np.sqrt(1 - persistence**2)
    return np.convolve(random.standard_normal(count + 59), weights, mode="valid")


def days_since_start(times_s: Ints) -> Floats:
    """Local days, with their fractions, since the first day began."""
    return clock_seconds(times_s, ZONE) / 86400 - (FIRST_DAY - date(1970, 1, 1)).days


def true_temperature(climate: Climate) -> TemperatureSeries:
    """Hourly, to the end of the forecast. Both places share their hot spells."""
    days = DAYS + FORECAST_DAYS
    end_s = day_start_s(FIRST_DAY + timedelta(days=days), ZONE)
    times_s = np.arange(day_start_s(FIRST_DAY, ZONE), end_s + 1, 3600, dtype=np.int64)
    elapsed = days_since_start(times_s)
    spells_c = np.interp(
        elapsed, np.arange(days) + 0.6, 2.8 * wandering(np.random.default_rng(SEED), days, 0.7)
    )
    season = np.cos(2 * np.pi * (elapsed - 85) / 365)
    swing_c = climate.daily_swing_c * (0.85 + 0.15 * season) + 0.25 * spells_c
    local_c = 0.6 * wandering(np.random.default_rng([SEED, int(climate.mean_c)]), len(times_s), 0.85)
    temp_c = climate.mean_c + climate.yearly_swing_c * season + spells_c + local_c
    temp_c += swing_c * np.cos(2 * np.pi * (elapsed - 15.5 / 24))
    return TemperatureSeries(climate.name, times_s, temp_c.round(1))


def only(series: TemperatureSeries, kept: Bools) -> TemperatureSeries:
    return TemperatureSeries(series.name, series.times_s[kept], series.temp_c[kept])
