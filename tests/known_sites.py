"""Sites whose load is known by construction, so that a baseline's right answer is known too."""

from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from analysis.evaluation import evaluate
from analysis.events import Event
from analysis.series import LoadSeries, TemperatureSeries
from analysis.settings import Settings
from analysis.site import OccupiedHours, Site

PACIFIC = ZoneInfo("America/Los_Angeles")
OFFICE_HOURS = OccupiedHours(((420, 1140),) * 7)


def at(text, zone=PACIFIC):
    return datetime.fromisoformat(text).replace(tzinfo=zone)


def event_at(text, hours=4, zone=PACIFIC, **details):
    """An event that lasts `hours` of real time, whatever the clock does."""
    start = at(text, zone)
    return Event(start, datetime.fromtimestamp(start.timestamp() + hours * 3600, zone), **details)


def clock_of(site):
    return pd.to_datetime(site.load.starts_s, unit="s", utc=True).tz_convert(site.zone)


def office(first="2023-05-01", days=153, minutes=60, noise_kw=0, zone=PACIFIC, seed=0, **details):
    """Follows the towt equations exactly but for the noise. Temperature is observed at each midpoint."""
    random = np.random.default_rng(seed)
    start = at(first, zone)
    starts_s = np.arange(int(start.timestamp()), int((start + timedelta(days)).timestamp()), 60 * minutes)
    clock = pd.to_datetime(starts_s, unit="s", utc=True).tz_convert(zone)
    hour, weekday = np.asarray(clock.hour + clock.minute / 60), np.asarray(clock.day_of_week)
    elapsed = (starts_s - starts_s[0]) / 86400
    temp_c = np.interp(elapsed, np.arange(days + 1), random.uniform(12, 28, days + 1))
    temp_c += 4 * np.cos(2 * np.pi * (hour - 15) / 24)
    occupied = (hour >= 7) & (hour < 19)
    load_kw = 100 + occupied * np.where(weekday < 5, 80 + weekday, 20) + np.where(occupied, 2, 0.5) * temp_c
    load_kw += noise_kw * random.normal(size=len(hour))
    load = LoadSeries("Office", int(starts_s[0]), 60 * minutes, load_kw)
    station = TemperatureSeries("Roof", starts_s + 30 * minutes, temp_c)
    return Site(load, zone, station, **{"occupied": OFFICE_HOURS, **details})


def changed(site, event, add_kw=0, times=1):
    """The site with its load changed in the intervals that start inside the event."""
    starts_s = site.load.starts_s
    inside = (starts_s >= event.start.timestamp()) & (starts_s < event.end.timestamp())
    return with_load(site, np.where(inside, site.load.load_kw * times + add_kw, site.load.load_kw))


def with_load(site, load_kw):
    return replace(site, load=replace(site.load, load_kw=np.asarray(load_kw, dtype=float)))


def result_of(site, event, method="towt", **settings):
    return evaluate(site, [event], Settings(method, **settings)).events[0]


def codes(result):
    return {notice.code for notice in result.warnings}
