"""Fleets of air conditioners as sites: simulated ones with a known truth, and one real unit."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from analysis.events import Event
from analysis.fleet.synthetic import simulate_fleet, simulate_summer
from analysis.readers import ReadOptions, read_file
from analysis.series import LoadSeries, TemperatureSeries
from analysis.site import Site
from analysis.zones import clock_seconds, day_start_s
from tests.real_data import real_data

ZONE = ZoneInfo("America/New_York")
FIRST_DAY = date(2010, 7, 1)


def day(number):
    return FIRST_DAY + timedelta(days=number)


def afternoon_event(number):
    return Event(*(datetime.combine(day(number), time(hour), ZONE) for hour in (14, 18)))


@dataclass(frozen=True)
class SimulatedFleet:
    """Hourly load for `days`, and weather for three days more."""

    units: int = 8
    days: int = 30
    rho: float = 0.25
    seed: int = 1
    persistence: float = 0.0
    name: str = "unit"
    first_day: date = FIRST_DAY

    @cached_property
    def _weather(self):
        starts_s = day_start_s(self.first_day, ZONE) + 3600 * np.arange((self.days + 3) * 24)
        hour = clock_seconds(starts_s, ZONE) // 3600 % 24
        return starts_s, hour, simulate_summer(hour, self.seed + 1000)

    @property
    def hour(self):
        return self._weather[1][: self.days * 24]

    @property
    def temp_c(self):
        return self._weather[2][: self.days * 24]

    @cached_property
    def station(self):
        return TemperatureSeries("Airport", self._weather[0] + 1800, self._weather[2])

    @cached_property
    def truth(self):
        return simulate_fleet(self.hour, self.temp_c, self.units, self.rho, self.seed, self.persistence)

    def sites(self, load_kw=None, events=(), interval_s=3600):
        start_s = day_start_s(self.first_day, ZONE)
        return [
            Site(
                LoadSeries(f"{self.name} {row}", start_s, interval_s, kw),
                ZONE,
                self.station,
                events=tuple(events),
            )
            for row, kw in enumerate(self.truth.load_kw if load_kw is None else load_kw)
        ]

    def cycled(self, event_days, share):
        """The load with a share of it removed during `afternoon_event` on those days."""
        load_kw = self.truth.load_kw.copy()
        for number in event_days:
            load_kw[:, number * 24 + 14 : number * 24 + 18] *= 1 - share
        return load_kw


def umass_air_conditioner():
    """The site, and the first and last day of the two summer months on which it is scored."""
    folder = real_data("umass-home-2014")
    load = read_file(folder / "load_30min.csv", "load.csv", ReadOptions(kind="load", timezone=ZONE.key))
    options = ReadOptions(kind="weather", timezone=ZONE.key, temp_unit="F")
    weather = read_file(folder / "weather_hourly.csv", "weather.csv", options)
    [circuit] = (meter.load for meter in load.meters if meter.name.startswith("AC"))
    return Site(circuit, ZONE, weather.stations[0], holidays="US"), date(2014, 7, 15), date(2014, 9, 15)
