"""A simulated office whose truth is known: weather that runs in spells, and noise that wanders."""

from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from analysis.series import LoadSeries, TemperatureSeries
from analysis.site import Site
from analysis.zones import clock_seconds, day_start_s

ZONE = ZoneInfo("America/Los_Angeles")


@dataclass(frozen=True)
class Building:
    """Each of `base`, `busy` and `later` maps the day's number to a factor, a factor and hours added."""

    seed: int = 0
    first_day: date = date(2023, 5, 1)
    days: int = 153
    interval_s: int = 900
    base_kw: float = 80
    busy_kw: float = 120
    cooling_kw_per_c: float = 4
    wander: float = 0.025
    persistence: float = 0.6
    warmer_c: object = None
    base: object = None
    busy: object = None
    later: object = None

    def day(self, number):
        return self.first_day + timedelta(days=int(number))

    def site(self, **changes):
        random = np.random.default_rng(self.seed)
        start_s = day_start_s(self.first_day, ZONE)
        times_s = np.arange(start_s, day_start_s(self.day(self.days), ZONE), self.interval_s)
        middles_s = times_s + self.interval_s // 2
        clock_days = clock_seconds(middles_s, ZONE) / 86400 - (self.first_day - date(1970, 1, 1)).days
        day, hour = clock_days.astype(int), clock_days % 1 * 24

        def daily(sd, persistence):
            return sd * _wandering(random, self.days, persistence)

        def smooth(values):
            return np.interp(clock_days, np.arange(self.days) + 0.5, values)

        def planted(function, otherwise):
            return otherwise if function is None else function(day)

        year = 2 * np.pi * (clock_days + self.first_day.timetuple().tm_yday - 205) / 365
        mean_c = 16 + 7 * np.cos(year) + smooth(daily(3, 0.75)) + planted(self.warmer_c, 0)
        temp_c = mean_c + (5 + smooth(daily(1, 0.4))) * np.cos(2 * np.pi * (hour - 15) / 24)
        # The building feels more than its station reports: stored heat, and its own sun and humidity.
        stored_c = np.interp(clock_days - 0.5, clock_days, mean_c)
        felt_c = 0.8 * temp_c + 0.2 * stored_c + smooth(daily(0.8, 0.5))

        opens, closes = 6 + daily(0.15, 0.2)[day], 19 + daily(0.25, 0.3)[day] + planted(self.later, 0)
        occupied = np.clip(np.minimum(hour - opens, closes - hour) / 2, 0, 1)
        occupied *= (day + self.first_day.weekday()) % 7 < 5
        load_kw = (
            self.base_kw * planted(self.base, 1) * (1 + smooth(daily(self.wander, self.persistence)))
            + self.busy_kw
            * planted(self.busy, 1)
            * occupied
            * (1 + daily(1.5 * self.wander, self.persistence)[day])
            + self.cooling_kw_per_c * (0.25 + 0.75 * occupied) * np.logaddexp(0, (felt_c - 17) / 2) * 2
        )
        load_kw *= 1 + 0.02 * _wandering(random, len(load_kw), 0.7)
        fields = {
            "load": LoadSeries("Simulated office", start_s, self.interval_s, load_kw),
            "temperature": TemperatureSeries("Simulated station", middles_s, temp_c),
        }
        return Site(zone=ZONE, **fields | changes)


def varied(seed, **changes):
    """A building of random size, weather sensitivity and noise."""
    random = np.random.default_rng([seed, 1])
    drawn = {
        "base_kw": random.uniform(40, 160),
        "cooling_kw_per_c": random.uniform(0, 7),
        "wander": random.uniform(0.01, 0.04),
        "persistence": random.uniform(0.3, 0.85),
        "interval_s": int(random.choice([900, 1800, 3600])),
    }
    return Building(seed, **drawn | changes)


def _wandering(random, count, persistence):
    """A first-order autoregression with a variance of 1."""
    weights = persistence ** np.arange(60) * np.sqrt(1 - persistence**2)
    return np.convolve(random.standard_normal(count + 59), weights, mode="valid")
