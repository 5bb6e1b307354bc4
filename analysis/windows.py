"""An event placed on a timeline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.events import Event
from analysis.series import Floats, Ints
from analysis.settings import Adjustment
from analysis.timeline import DAY_S, Timeline

REBOUND_S = 3600
LEAD_S = 4 * 3600


@dataclass(frozen=True, eq=False)
class Window:
    """The whole days that hold an event, the hours that lead up to it and the hour after it.

    `span` is their place in the timeline's per-interval arrays. The event itself touches `first_day` to
    `last_day`. Same-day corrections look at the hours before `anchor_s`: the event's start (or its notice),
    or the start of an earlier event that disturbed those hours.
    """

    event: Event
    start_s: int
    end_s: int
    anchor_s: int
    first_day: int
    last_day: int
    days: range
    span: slice
    starts_s: Ints
    interval_s: int

    def weights(self, start_s: float, end_s: float) -> Floats:
        """The share of each interval of the span that lies in [start_s, end_s)."""
        return overlap(self.starts_s, self.interval_s, start_s, end_s)

    def whole_intervals(self, start_s: int, end_s: int) -> tuple[int, int]:
        """The bounds, moved back if need be so that they take in no interval that runs past the anchor."""
        clean_until_s = self.anchor_s - (self.anchor_s - int(self.starts_s[0])) % self.interval_s
        shift_s = max(end_s - clean_until_s, 0)
        return start_s - shift_s, end_s - shift_s

    def lead_up(self, from_minutes: int, to_minutes: int) -> tuple[int, int]:
        """The bounds of a stretch given in minutes before the anchor."""
        return self.whole_intervals(self.anchor_s - 60 * from_minutes, self.anchor_s - 60 * to_minutes)

    @property
    def rebound_s(self) -> tuple[float, float]:
        return hour_after(self.starts_s, self.interval_s, self.end_s)

    @cached_property
    def event_weights(self) -> Floats:
        return self.weights(self.start_s, self.end_s)


def overlap(starts_s: Ints, interval_s: int, start_s: float, end_s: float) -> Floats:
    """The share of each interval that lies in [start_s, end_s)."""
    inside_s = np.minimum(starts_s + interval_s, end_s) - np.maximum(starts_s, start_s)
    return np.maximum(inside_s, 0) / interval_s


def hour_after(starts_s: Ints, interval_s: int, end_s: float) -> tuple[float, float]:
    """The hour of the rebound, begun at the first interval that holds none of the event."""
    start_s = end_s + (int(starts_s[0]) - end_s) % interval_s
    return start_s, start_s + REBOUND_S


def place(timeline: Timeline, event: Event, adjustment: Adjustment | None = None) -> Window:
    """The event's window, with room for the hours of the adjustment."""
    start_s, end_s = int(event.start.timestamp()), int(event.end.timestamp())
    lead_s, anchor_s = LEAD_S, start_s
    if adjustment:
        lead_s = adjustment.from_minutes * 60
        if adjustment.before_notice and event.notice:
            anchor_s = min(max(int(event.notice.timestamp()), start_s - DAY_S), start_s)
    anchor_s = _before_earlier_events(timeline, anchor_s, lead_s)

    def day_at(time_s: int) -> int:
        return int(timeline.day[max(int(np.searchsorted(timeline.starts_s, time_s, side="right")) - 1, 0)])

    earliest_s = anchor_s - (anchor_s - int(timeline.starts_s[0])) % timeline.interval_s - max(lead_s, LEAD_S)
    latest_s = int(hour_after(timeline.starts_s, timeline.interval_s, end_s)[1])
    days = range(day_at(earliest_s), day_at(latest_s - 1) + 1)
    span = timeline.intervals(days[0], days[-1])
    return Window(
        event=event,
        start_s=start_s,
        end_s=end_s,
        anchor_s=anchor_s,
        first_day=day_at(start_s),
        last_day=day_at(end_s - 1),
        days=days,
        span=span,
        starts_s=timeline.starts_s[span],
        interval_s=timeline.interval_s,
    )


def _before_earlier_events(timeline: Timeline, anchor_s: int, lead_s: int) -> int:
    earliest_s = anchor_s - DAY_S
    for start_s, end_s in reversed(timeline.event_bounds_s):
        if earliest_s <= start_s < anchor_s and end_s + REBOUND_S > anchor_s - lead_s:
            anchor_s = start_s
    return anchor_s
