"""A chosen hot weekday with an event on it (Woo and Herter 2006, equations 2 and 3)."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError, NoResult
from analysis.groups.panel import HOUR_S, touched
from analysis.groups.statistics import mean_present
from analysis.groups.trial import Trial
from analysis.groups.windows import WindowDays
from analysis.series import Floats

PATTERN_DAYS = 10
WEDNESDAY = 2
# The share of a day's extra heat that shows in the smoothed temperature.
STORED_SHARE = 0.5


@dataclass(frozen=True)
class HotDay:
    """The event runs from `start_hour` to `end_hour` on the clock."""

    max_temp_c: float
    start_hour: int
    end_hour: int

    def __post_init__(self) -> None:
        if not 0 <= self.start_hour < self.end_hour <= 24:
            raise InputError("The hot day's event must start before it ends, between hours 0 and 24.")

    def share(self, hour: int) -> float:
        return float(self.start_hour <= hour < self.end_hour)


def hottest_event_c(trial: Trial) -> float:
    panel = trial.panel
    max_temp_c = panel.mean_max_temp_c[panel.day_of[touched(panel.starts_s, panel.interval_s, trial.events)]]
    if np.isnan(max_temp_c).all():
        raise NoResult("no_events", "No event has both readings and weather.", "Add them for the event days.")
    return float(np.nanmax(max_temp_c))


def usual_hot_day(trial: Trial) -> HotDay:
    """The hottest event day, with the commonest hours of an event."""
    hottest_c = hottest_event_c(trial)
    starts = [event.start.astimezone(trial.panel.zone).hour for event in trial.events]
    hours = [round((event.end.timestamp() - event.start.timestamp()) / HOUR_S) for event in trial.events]
    spans = list(zip(starts, hours, strict=True))
    start, length = max(spans, key=spans.count)
    return HotDay(hottest_c, start, min(start + max(length, 1), 24))


def with_hot_day(days: WindowDays, highs_c: Floats, max_temp_c: float) -> tuple[WindowDays, Floats]:
    """The days with one more, shaped like the hottest on record; and each day's place in the year.

    `highs_c` and `max_temp_c` are means over all homes, so a cool region stays cooler than the rest.
    """
    hottest = np.argsort(-np.nan_to_num(highs_c, nan=-np.inf), kind="stable")[:PATTERN_DAYS]
    extra_c = max_temp_c - mean_present(highs_c[hottest])
    extended = WindowDays(
        weekday=np.append(days.weekday, WEDNESDAY),
        day_off=np.append(days.day_off, False),
        temp_c=np.append(days.temp_c, mean_present(days.temp_c[hottest]) + extra_c),
        recent_temp_c=np.append(
            days.recent_temp_c, mean_present(days.recent_temp_c[hottest]) + STORED_SHARE * extra_c
        ),
        max_temp_c=np.append(days.max_temp_c, mean_present(days.max_temp_c[hottest]) + extra_c),
        normal=np.append(days.normal, False),
        next_to_event=np.append(days.next_to_event, False),
    )
    return extended, np.append(np.arange(len(days.normal), dtype=float), hottest[0])
