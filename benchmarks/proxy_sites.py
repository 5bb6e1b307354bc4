"""Real buildings with proxy events: days on which nothing was shed, so that any shed reported is error."""

import csv
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import NoResult
from analysis.events import Event
from analysis.readers import FileContents, ReadOptions, read_file
from analysis.series import LoadSeries
from analysis.settings import DEFAULT_SETTINGS, Settings
from analysis.site import Site
from analysis.timeline import lay_out
from analysis.training import choose_training
from analysis.zones import day_start_s, parse_zone

DATA = Path(os.environ.get("DR_PORTAL_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
LONDON, LOS_ANGELES = "Europe/London", "America/Los_Angeles"
USC_SEASONS = ((date(2012, 5, 1), date(2012, 9, 30)), (date(2012, 1, 1), date(2012, 4, 30)))
LONDON_WINTERS = ((date(2013, 1, 1), date(2013, 4, 30)), (date(2013, 10, 1), date(2013, 12, 20)))


@dataclass(frozen=True)
class Case:
    """One building in one season. Errors are shares of `scale_kw`, or else of mean load in the events."""

    site: Site
    events: tuple[Event, ...]
    settings: Settings = DEFAULT_SETTINGS
    scale_kw: float | None = None


def cambridge(year: int) -> list[Case]:
    """Hourly, with the 12 hottest working days of the summer from 12:00 to 18:00."""
    folder = f"cambridge-{year}"
    events = tuple(
        record.event for record in _read(folder, "proxy_events.csv", "events", LONDON).events if record.event
    )
    return [Case(replace(site, events=events), events) for site in _sites(folder, LONDON, "GB-ENG")]


def usc() -> list[Case]:
    """Every 15 minutes, with the 10 hottest working days of a season that had no real event."""
    records = _read("usc-2012", "events.csv", "events", LOS_ANGELES).events
    cases = []
    for site in _sites("usc-2012", LOS_ANGELES, "US", stamps="end"):
        real = tuple(one.event for one in records if one.event and one.facility == site.load.name)
        for season in USC_SEASONS:
            # One meter was off for most of the summer.
            with suppress(NoResult):
                cases.append(_extreme_days(replace(site, events=real), *season, 13, 4, 10))
    return cases


def london(hour: int, hours: int, working: bool = True) -> list[Case]:
    """Half-hourly sums of 50 flat-tariff homes, with the coldest days of each heating season."""
    with (DATA / "london-2013" / "groups.csv").open() as file:
        flat_tariff = {row["meter"] for row in csv.DictReader(file) if row["group"] == "control"}
    homes = [home for home in _london_homes() if home.load.name in flat_tariff]
    cases = []
    for group in range(4):
        loads = [home.load for home in homes[group::4]]
        frame = max(loads, key=lambda load: len(load.load_kw))
        each_kw = np.ma.masked_invalid([load.window(frame.start_s, frame.end_s).load_kw for load in loads])
        total = LoadSeries(
            "homes", frame.start_s, frame.interval_s, len(loads) * each_kw.mean(0).filled(np.nan)
        )
        site = replace(homes[0], load=total)
        count = 10 if working else 5
        cases += [_extreme_days(site, *season, hour, hours, count, working, -1) for season in LONDON_WINTERS]
    return cases


def looking_back(case: Case) -> Case:
    return replace(case, settings=replace(case.settings, look_back_only=True))


def six_weeks(case: Case) -> Case:
    """Only the six weeks that end with the last event of July."""
    last = max(event.start.date() for event in case.events if event.start.month == 7)
    start_s, end_s = (day_start_s(last + timedelta(days), case.site.zone) for days in (-41, 1))
    events = tuple(event for event in case.events if start_s <= event.start.timestamp() < end_s)
    return Case(replace(case.site, load=case.site.load.window(start_s, end_s)), events)


def with_gaps(case: Case) -> Case:
    """One reading in 50, and one day in 10, removed at random outside the event days."""
    load, random = case.site.load, np.random.default_rng(0)
    timeline = lay_out(case.site)
    day = timeline.day[np.searchsorted(timeline.starts_s, load.starts_s)]
    lost = (random.random(len(day)) < 0.02) | (random.random(timeline.days) < 0.1)[day]
    load_kw = np.where(lost & ~timeline.event_day[day], np.nan, load.load_kw)
    return replace(case, site=replace(case.site, load=replace(load, load_kw=load_kw)))


def with_solar(case: Case, seed: int) -> Case:
    """Less simulated panels that peak at twice the mean load, under cloud that is random from day to day."""
    load = case.site.load
    day, second = np.divmod(load.starts_s - load.start_s // 86400 * 86400 + load.interval_s // 2, 86400)
    clear_sky = np.maximum(np.cos((second / 3600 - 12) * np.pi / 15), 0)
    sunshine = np.random.default_rng(seed).uniform(0.5, 1, day.max() + 1)[day]
    mean_kw = float(np.nanmean(load.load_kw))
    net = replace(load, load_kw=load.load_kw - 2 * mean_kw * clear_sky * sunshine)
    return replace(case, site=replace(case.site, load=net), scale_kw=mean_kw)


def _extreme_days(
    site: Site,
    first: date,
    last: date,
    hour: int,
    hours: int,
    count: int,
    working: bool = True,
    sign: int = 1,
) -> Case:
    """Events on the warmest days, or with a sign of -1 the coldest, after the season's first month."""
    timeline = lay_out(site)
    days = choose_training(timeline, first, last, working).days
    days = days[days > timeline.row(first) + 30]
    chosen = np.sort(days[np.argsort(-sign * np.nanmean(timeline.temp_grid_c[days], axis=1))[:count]])
    starts = [datetime.combine(timeline.date(day), time(hour), site.zone) for day in chosen]
    return Case(site, tuple(Event(start, start + timedelta(hours=hours)) for start in starts))


@cache
def _london_homes() -> list[Site]:
    return _sites("london-2013", LONDON, "GB-ENG", "load_kwh.csv.gz", stamps="end")


def _sites(folder: str, zone: str, holidays: str, name: str = "load_kwh.csv", **options: Any) -> list[Site]:
    station = _read(folder, "temperature.csv", "weather", zone).stations[0]
    meters = _read(folder, name, "load", zone, unit="kwh", **options).meters
    return [Site(meter.load, parse_zone(zone), station, holidays=holidays) for meter in meters]


def _read(folder: str, name: str, kind: Any, zone: str, **options: Any) -> FileContents:
    return read_file(DATA / folder / name, name, ReadOptions(kind=kind, timezone=zone, **options))
