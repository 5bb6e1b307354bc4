"""An estimate of the load that weather adds in the event window of a hot day, or of a cold one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.report.history import EventWindow
from analysis.report.shifts import NORMAL_90
from analysis.series import Floats, Ints
from analysis.timeline import Timeline, known_mean

MIN_DAYS = 20
MIN_EVENTS = 3
LEAST_EVENT_DEGREES_C = 3
DAYS_PER_KNOT = 30
EXTREME_QUANTILE = 0.95
BALANCE_QUANTILES = (0.05, 0.2, 0.35, 0.5, 0.65, 0.8)
LEAST_STANDARD_ERRORS = 3.5
LEAST_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class WeatherLoad:
    """Load at `extreme_c` less load at `balance_c`, where weather starts to matter, with a 90% interval.

    `extreme_c` is that of the season's events if `like_events`, or else is reached one day in twenty.
    `mild_kw` is the load short of the balance point. The arrays hold the window's mean on each day.
    """

    kind: Literal["cooling", "heating"]
    load_kw: float
    low_kw: float
    high_kw: float
    mild_kw: float
    balance_c: float
    extreme_c: float
    like_events: bool
    day_temp_c: Floats
    day_load_kw: Floats


def weather_load(timeline: Timeline, in_season: Ints, rows: Ints, window: EventWindow) -> WeatherLoad | None:
    """None unless load clearly rises toward one end of the season's temperatures.

    Each of `rows` counts once, since readings of one afternoon are far from independent.
    """
    slots = window.slots(timeline.interval_s)
    load_kw, temp_c = (
        known_mean(grid[rows, slots]) for grid in (timeline.load_grid_kw, timeline.temp_grid_c)
    )
    known = np.isfinite(load_kw + temp_c)
    if known.sum() < MIN_DAYS:
        return None
    load_kw, temp_c, calendar = load_kw[known], temp_c[known], _calendar(timeline, rows[known])
    events = in_season[timeline.event_day[in_season]]
    event_c = (
        known_mean(known_mean(timeline.temp_grid_c[events, slots])) if len(events) >= MIN_EVENTS else np.nan
    )
    fits = [
        fit
        for sign in (1, -1)
        for balance in np.quantile(sign * temp_c, BALANCE_QUANTILES)
        if (fit := _fit(load_kw, temp_c, calendar, sign, float(sign * balance), float(event_c)))
    ]
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def _calendar(timeline: Timeline, rows: Ints) -> Floats:
    """An orthonormal basis for weekdays and slow changes, so that term time is not taken for weather."""
    knots = np.linspace(rows[0], rows[-1], len(rows) // DAYS_PER_KNOT, endpoint=False)
    weekdays = timeline.weekday[rows, None] == np.unique(timeline.weekday[rows])
    return np.linalg.qr(np.hstack([weekdays, np.maximum(rows[:, None] - knots, 0)]))[0]


def _fit(
    load_kw: Floats, temp_c: Floats, calendar: Floats, sign: int, balance_c: float, event_c: float
) -> tuple[float, WeatherLoad] | None:
    """The sum of squared errors and the estimate, for degrees above (+1) or below (-1) a balance point."""
    degrees = np.maximum(sign * (temp_c - balance_c), 0)
    x, y = (values - calendar @ (calendar.T @ values) for values in (degrees, load_kw))
    if x @ x < 1e-9:
        return None
    slope = x @ y / (x @ x)
    residual = y - slope * x
    squares = float(residual @ residual)
    # Both weather and errors run in spells, which leaves fewer independent days than were counted.
    spells = np.clip(residual[1:] @ residual[:-1] / (squares or 1) * (x[1:] @ x[:-1]) / (x @ x), 0, 0.8)
    slope_se = np.sqrt(squares / (len(x) - calendar.shape[1] - 2) / (x @ x) * (1 + spells) / (1 - spells))
    like_events = bool(sign * (event_c - balance_c) >= LEAST_EVENT_DEGREES_C)
    extreme = sign * (event_c - balance_c) if like_events else float(np.quantile(degrees, EXTREME_QUANTILE))
    if slope <= LEAST_STANDARD_ERRORS * slope_se or slope * extreme <= LEAST_SHARE * np.abs(load_kw).mean():
        return None
    return squares, WeatherLoad(
        kind="cooling" if sign > 0 else "heating",
        load_kw=float(slope * extreme),
        low_kw=float((slope - NORMAL_90 * slope_se) * extreme),
        high_kw=float((slope + NORMAL_90 * slope_se) * extreme),
        mild_kw=float(np.mean(load_kw - slope * degrees)),
        balance_c=balance_c,
        extreme_c=balance_c + sign * extreme,
        like_events=like_events,
        day_temp_c=temp_c,
        day_load_kw=load_kw,
    )
