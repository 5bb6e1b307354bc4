"""Made-up curtailments of known size on real load (Bode et al., section II.A, steps 1 to 4)."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from analysis.errors import NoResult
from analysis.events import Event
from analysis.groups.panel import Panel
from analysis.series import Floats, Ints

PROXY_EVENTS = 15
MIN_PROXY_EVENTS = 3
HOT_DAY_C = (85 - 32) / 1.8
FIRST_START_HOUR, LAST_START_HOUR = 12, 21
# The baselines that look back need some weekdays before the first proxy event.
LEAD_IN_DAYS = 14
# The share of controllable load that is shed grows with the heat, and varies from event to event.
SHARE_GROWTH_PER_C = 0.03
SHARE_NOISE = 0.2


@dataclass(frozen=True, eq=False)
class Proxies:
    """`positions` is events by intervals. Each event sheds `share`: `expected_share` with noise."""

    events: tuple[Event, ...]
    days: Ints
    positions: Ints
    share: Floats
    expected_share: Floats

    def mark(self, panel: Panel) -> Panel:
        in_event = panel.in_event.copy()
        in_event[self.positions] = True
        return replace(panel, in_event=in_event)

    def means(self, load_kw: Floats) -> Floats:
        """Rows by events; NaN where a reading is missing."""
        return np.asarray(load_kw[..., self.positions].mean(axis=-1))

    def curtail(self, load_kw: Floats, controllable_kw: Floats) -> Floats:
        curtailed_kw = load_kw.copy()
        curtailed_kw[self.positions] -= self.share[:, None] * controllable_kw[self.positions]
        return curtailed_kw


def choose_proxies(panel: Panel, shed_share: float, rng: np.random.Generator) -> Proxies:
    """One-hour events on weekdays over 85 °F; where there are few, on the hottest weekdays there are."""
    max_temp_c = panel.mean_max_temp_c
    metered = np.bincount(panel.day_of, np.isfinite(panel.load_kw).mean(axis=0)) / np.bincount(panel.day_of)
    usable = ~panel.event_day & ~panel.day_off & np.isfinite(max_temp_c) & (metered > 0.5)
    usable[: int(np.argmax(usable)) + LEAD_IN_DAYS] = False
    ranked = np.flatnonzero(usable)[np.argsort(-max_temp_c[usable], kind="stable")]
    count = min(PROXY_EVENTS, len(ranked) // 4)
    if count < MIN_PROXY_EVENTS:
        raise NoResult(
            "too_few_days",
            f"Only {len(ranked)} weekdays after the first two weeks have readings, weather and no event.",
            f"The study needs {4 * MIN_PROXY_EVENTS}: add more days.",
        )
    pool = ranked[: max(2 * count, int((max_temp_c[ranked] > HOT_DAY_C).sum()))]
    days = np.sort(rng.choice(pool, count, replace=False))
    hours = rng.integers(FIRST_START_HOUR, LAST_START_HOUR + 1, count)
    firsts = np.array(
        [panel.first_intervals(hour * 3600)[day] for day, hour in zip(days, hours, strict=True)]
    )
    starts = [
        datetime.fromtimestamp(panel.start_s + first * panel.interval_s, panel.zone) for first in firsts
    ]
    expected = shed_share * np.exp(SHARE_GROWTH_PER_C * (max_temp_c[days] - max_temp_c[days].mean()))
    return Proxies(
        events=tuple(Event(start, start + timedelta(hours=1)) for start in starts),
        days=days,
        positions=firsts[:, None] + np.arange(3600 // panel.interval_s),
        share=np.clip(expected * (1 + SHARE_NOISE * rng.standard_normal(count)), shed_share / 10, 1),
        expected_share=np.minimum(expected, 1),
    )
