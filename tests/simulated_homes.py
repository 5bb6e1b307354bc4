"""Homes with known reductions, a level and a weather response each, and shocks that all of them share."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from analysis.events import Event
from analysis.groups.trial import build_trial
from analysis.series import LoadSeries, TemperatureSeries
from analysis.site import Site

ZONE = ZoneInfo("America/Chicago")
START = datetime(2023, 5, 1, tzinfo=ZONE)


def event_on(day, hour=15, hours=3, start=START):
    begins = start + timedelta(days=int(day), hours=hour)
    return Event(begins, begins + timedelta(hours=hours))


@dataclass
class Homes:
    start_s: int
    load_kw: np.ndarray
    temp_c: np.ndarray

    @property
    def starts_s(self):
        return self.start_s + 3600 * np.arange(len(self.temp_c))

    def during(self, event):
        return (self.starts_s >= event.start.timestamp()) & (self.starts_s < event.end.timestamp())

    def shed(self, event, homes, kw):
        self.load_kw[np.ix_(homes, self.during(event))] -= kw

    def sites(self, events=()):
        weather = TemperatureSeries("station", self.starts_s + 1800, self.temp_c)
        return [
            Site(LoadSeries(f"home {index}", self.start_s, 3600, row), ZONE, weather, events=tuple(events))
            for index, row in enumerate(self.load_kw)
        ]

    def trial(self, events, treated, kw=0.0):
        """The trial in which the treated homes shed `kw` in every event."""
        curtailed = replace(self, load_kw=self.load_kw.copy())
        for event in events:
            curtailed.shed(event, treated, kw)
        return build_trial(curtailed.sites(events), treated)


def simulate(homes=60, days=100, seed=0, noise_kw=0.3, shock_kw=0.1, gaps=0.0, start=START):
    rng = np.random.default_rng(seed)
    hour = np.arange(days * 24)
    weather_c = np.convolve(rng.normal(0, 2, days + 3), [0.5, 1, 1, 0.5], "valid")
    temp_c = 24 + np.interp(hour / 24, np.arange(days), weather_c) + 5 * np.sin((hour - 9) * np.pi / 12)
    load_kw = rng.normal(0, noise_kw, (homes, len(hour)))
    load_kw += rng.lognormal(0, 0.4, (homes, 1)) + np.repeat(rng.normal(0, shock_kw, days), 24)
    load_kw += np.repeat(rng.normal(0, noise_kw / 2, (homes, days)), 24, axis=1)
    load_kw += rng.uniform(0.02, 0.1, (homes, 1)) * (temp_c - 10)
    for row in load_kw if gaps else ():
        for first in rng.integers(0, len(hour), int(gaps * len(hour) / 12)):
            row[first : first + 12] = np.nan
    return Homes(int(start.timestamp()), load_kw, temp_c)


def half(homes=60):
    return np.arange(homes) % 2 == 0
