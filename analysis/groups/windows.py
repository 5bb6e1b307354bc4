"""An event's clock hours on every day of a panel: the rows from which each method predicts."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import NoResult
from analysis.events import Event
from analysis.groups.panel import Panel
from analysis.groups.statistics import mean_present
from analysis.series import Bools, Floats, Ints

MIN_COMPLETE = 0.9


@dataclass(frozen=True)
class Window:
    """`length` intervals from `clock_s` seconds after local midnight.

    `pinned` is (day, first interval) for an event that starts in the repeat of an hour at a clock change.
    """

    clock_s: int
    length: int
    pinned: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class WindowDays:
    """What each day was like in one window at one station. `normal` days have weather and no event."""

    weekday: Ints
    day_off: Bools
    temp_c: Floats
    recent_temp_c: Floats
    max_temp_c: Floats
    normal: Bools
    next_to_event: Bools


def locate(panel: Panel, event: Event) -> tuple[int, Window]:
    """The day on which an event starts, and the intervals that lie wholly inside it."""
    first = -((panel.start_s - int(event.start.timestamp())) // panel.interval_s)
    end = (int(event.end.timestamp()) - panel.start_s) // panel.interval_s
    if end <= first:
        raise NoResult(
            "short_event",
            f"The event holds no whole {panel.interval_s / 60:g}-minute reading.",
            "Use finer readings, or check the event's times.",
        )
    if first < 0 or end > len(panel.clock_s):
        raise NoResult("no_readings", "The readings do not cover the event.", "Add readings for its days.")
    day = int(panel.day_of[first])
    clock_s = int(panel.clock_s[first] % 86400)
    usual = panel.first_intervals(clock_s)[day] == first
    return day, Window(clock_s, end - first, None if usual else (day, first))


def intervals(panel: Panel, window: Window) -> Ints:
    """Days by intervals of the window, as positions in the panel; some may lie outside it."""
    firsts = panel.first_intervals(window.clock_s)
    if window.pinned:
        firsts[window.pinned[0]] = window.pinned[1]
    return firsts[:, None] + np.arange(window.length)


def window_means(values: Floats, positions: Ints) -> Floats:
    """Each row's mean on each day; NaN where the window is under 90% complete."""
    total = np.zeros((len(values), len(positions)))
    count = np.zeros(total.shape)
    for column in positions.T:
        part = values.take(column, axis=1, mode="clip")
        present = np.isfinite(part) & (column >= 0) & (column < values.shape[1])
        total += np.where(present, part, 0)
        count += present
    return np.where(count >= MIN_COMPLETE * positions.shape[1], total / np.maximum(count, 1), np.nan)


def window_days(panel: Panel, positions: Ints) -> list[WindowDays]:
    """The days of a window, for each station."""
    day_of = panel.day_of.take(positions, mode="clip")
    middle = day_of[:, (positions.shape[1] - 1) // 2]
    quiet = ~panel.event_day[day_of].any(axis=1)
    temp_c = window_means(panel.temp_c, positions)
    recent_c = mean_present(panel.recent_temp_c.take(positions, axis=1, mode="clip"), axis=2)
    return [
        WindowDays(
            weekday=panel.weekday[middle],
            day_off=panel.day_off[middle],
            temp_c=temp_c[station],
            recent_temp_c=recent_c[station],
            max_temp_c=max_c[middle],
            normal=quiet & np.isfinite(temp_c[station] + max_c[middle]),
            next_to_event=panel.next_to_event[day_of].max(axis=1),
        )
        for station, max_c in enumerate(panel.max_temp_c)
    ]
