"""Proxy events: days on which nothing was shed, chosen to resemble those on which events are called."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal

import numpy as np

from analysis.errors import InputError, NoResult
from analysis.events import Event
from analysis.seasons import Season, season_of
from analysis.series import Ints
from analysis.settings import Settings
from analysis.site import Site
from analysis.timeline import Timeline, known_mean, lay_out, local_date
from analysis.training import screen_days

DayChoice = Literal["hottest", "coldest", "random"]
Hours = tuple[time, time]

MIN_PROXIES, MAX_PROXIES = 3, 30
# Proxy days cannot train a baseline, so they take at most this share of the usable days.
MAX_SHARE_OF_DAYS = 0.25
# A day-matching rule needs this many earlier days.
HISTORY_DAYS = 10
# In a season cooler than this on average, demand peaks on cold evenings.
HEATING_SEASON_C = 11.0
AFTERNOON, EVENING = (time(12), time(18)), (time(16), time(19))


@dataclass(frozen=True)
class ProxyPlan:
    """What to simulate. `day_in_season`, `hours` and `days` are chosen from the data when they are None."""

    day_in_season: date | None = None
    hours: Hours | None = None
    days: DayChoice | None = None
    count: int = 12

    def __post_init__(self) -> None:
        if not MIN_PROXIES <= self.count <= MAX_PROXIES:
            raise InputError(f"The number of proxy events must be from {MIN_PROXIES} to {MAX_PROXIES}.")
        if self.hours and self.hours[0] == self.hours[1]:
            raise InputError("A proxy event must end at another time than it starts.")


@dataclass(frozen=True)
class Proxies:
    """`days` says how they were chosen; "given" means by the user."""

    events: tuple[Event, ...]
    days: Literal["hottest", "coldest", "random", "given"]


def choose_proxies(site: Site, plan: ProxyPlan, settings: Settings) -> Proxies:
    """Events on the usable working days of one season (Bode, Sullivan, Berghman and Eto, section II.A)."""
    timeline = lay_out(site, max_temperature_gap_hours=settings.thresholds.max_temperature_gap_hours)
    season = _season(timeline, plan, settings)
    usable = _usable_days(timeline, season, settings)
    temp_c = timeline.temp_grid_c
    mean_c = known_mean(temp_c[usable].reshape(1, -1))[0]
    days = plan.days or (
        "random" if np.isnan(mean_c) else "coldest" if mean_c < HEATING_SEASON_C else "hottest"
    )
    if days != "random" and len(usable) and np.isnan(mean_c):
        raise NoResult(
            "no_weather",
            f"The {days} days cannot be found without temperatures for {season.label}.",
            "Add weather, or choose random days.",
        )
    hours = plan.hours or _usual_hours(site) or (EVENING if days == "coldest" else AFTERNOON)
    candidates = _candidates(timeline, usable, hours)
    count = min(plan.count, int(MAX_SHARE_OF_DAYS * len(usable)), len(candidates))
    if count < MIN_PROXIES:
        raise NoResult(
            "too_few_days",
            f"{season.label} has {len(usable)} usable working days with no event, too few for a backtest.",
            "It needs about a month of meter data in one season.",
        )
    if days == "random":
        order = np.random.default_rng(0).permutation(len(candidates))
    else:
        grid_c = temp_c[candidates]
        order = np.argsort(-np.fmax.reduce(grid_c, axis=1) if days == "hottest" else known_mean(grid_c))
    chosen = np.sort(candidates[order[:count]])
    return Proxies(tuple(_event(timeline, day, hours) for day in chosen), days)


def seasons_spanned(first: date, last: date, settings: Settings) -> list[Season]:
    """The seasons of the days from `first` to `last`, latest first."""
    days = (first + timedelta(days=offset) for offset in range((last - first).days, -1, -1))
    return list(dict.fromkeys(season_of(day, settings.season) for day in days))


def _season(timeline: Timeline, plan: ProxyPlan, settings: Settings) -> Season:
    """The latest with plenty of days, one with real events if there is one; otherwise the fullest."""
    if plan.day_in_season:
        return season_of(plan.day_in_season, settings.season)
    site = timeline.site
    called = {season_of(local_date(one.start.timestamp(), site.zone), settings.season) for one in site.events}

    def merit(season: Season) -> tuple[int, bool]:
        return min(
            len(_usable_days(timeline, season, settings)), settings.thresholds.wanted_days
        ), season in called

    return max(seasons_spanned(timeline.dates[0], timeline.dates[-1], settings), key=merit)


def _usable_days(timeline: Timeline, season: Season, settings: Settings) -> Ints:
    """Days with no temperature count only in a season that has none at all."""
    rows = timeline.rows(season.first_day, season.last_day)
    rows = rows[timeline.working[rows]]
    has_weather = bool(np.isfinite(timeline.temp_grid_c[rows]).any())
    unfit = screen_days(timeline, rows, settings.thresholds, needs_weather=has_weather)
    return rows[~np.isin(rows, list(unfit))]


def _candidates(timeline: Timeline, usable: Ints, hours: Hours) -> Ints:
    """Usable days with some history, whose event would not run on into the day of a real one."""
    metered = np.isfinite(timeline.load_grid_kw).any(axis=1) & timeline.working & ~timeline.event_day
    days = usable[np.cumsum(metered)[usable] > HISTORY_DAYS]
    if time() < hours[1] < hours[0]:
        days = days[np.isin(days + 1, np.flatnonzero(~timeline.event_day))]
    return days


def _usual_hours(site: Site) -> Hours | None:
    """The commonest clock window of the site's real events."""
    windows = Counter(
        (event.start.astimezone(site.zone).time(), event.end.astimezone(site.zone).time())
        for event in site.events
        if timedelta(0) < event.end - event.start < timedelta(days=1)
    )
    return windows.most_common(1)[0][0] if windows else None


def _event(timeline: Timeline, day: int, hours: Hours) -> Event:
    zone, (start, end) = timeline.site.zone, hours
    return Event(
        datetime.combine(timeline.date(day), start, zone),
        datetime.combine(timeline.date(day + (end < start)), end, zone),
    )
