"""From a local clock to UTC, where clock changes skip one hour and repeat another."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from statistics import median_low
from zoneinfo import ZoneInfo

import numpy as np

from analysis.readers.stamps import DAY_S
from analysis.series import Bools, Ints
from analysis.zones import clock_seconds

_YEAR_S = 365 * DAY_S
_COMMON_ZONES = (
    "America/New_York America/Chicago America/Denver America/Los_Angeles America/Anchorage America/Halifax "
    "America/St_Johns Europe/London Europe/Berlin Europe/Helsinki Australia/Sydney Australia/Adelaide "
    "Pacific/Auckland America/Santiago"
)


@dataclass(frozen=True, eq=False)
class Placed:
    """UTC times for clock times. A `skipped` clock time never happened, and is placed an hour later.

    One that happened twice but appears only `once` is placed in the first pass.
    """

    utc_s: Ints
    skipped: Bools
    once: Bools


@lru_cache(maxsize=64)
def _changes(zone: tzinfo, first_s: int, last_s: int) -> tuple[Ints, Ints]:
    """When the offset changes, in UTC, and the offsets before, between and after."""
    days = np.arange(first_s, last_s, DAY_S)
    offsets = clock_seconds(days, zone) - days
    changed = np.flatnonzero(np.diff(offsets))
    moments = []
    for day in changed:
        quarters = days[day] + np.arange(0, DAY_S + 1, 900)
        moments.append(quarters[np.argmax(clock_seconds(quarters, zone) - quarters != offsets[day])])
    return np.array(moments, np.int64), np.concatenate([offsets[:1], offsets[changed + 1]])


def both_passes(clock_s: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """UTC by the offset before a clock change, and by the one after. They differ only inside the change."""
    if not len(clock_s):
        return clock_s, clock_s
    days = clock_s // DAY_S
    first_day, last_day = int(days.min()), int(days.max())
    moments, offsets = _changes(zone, (first_day // 365 - 1) * _YEAR_S, (last_day // 365 + 2) * _YEAR_S)
    ends, begins = (moments + pick(offsets[:-1], offsets[1:]) for pick in (np.maximum, np.minimum))
    # Most days have one offset, which a table gives faster than a search.
    midnights = np.arange(first_day, last_day + 2) * DAY_S
    changed = np.searchsorted(ends, midnights[:-1], "right") != np.searchsorted(
        begins, midnights[1:], "right"
    )
    days -= first_day
    first = clock_s - offsets[np.searchsorted(ends, midnights, "right")].take(days)
    second, near = first.copy(), np.flatnonzero(changed.take(days))
    for utc_s, edges in ((first, ends), (second, begins)):
        utc_s[near] = clock_s[near] - offsets[np.searchsorted(edges, clock_s[near], "right")]
    return first, second


def newest_first(times: np.ndarray) -> bool:
    return bool(np.count_nonzero(times[1:] < times[:-1]) > np.count_nonzero(times[1:] > times[:-1]))


def place(clock_s: Ints, zone: tzinfo) -> Placed:
    """Places one series' clock times, given in the order of the file, oldest or newest first."""
    first, second = both_passes(clock_s, zone)
    skipped, once = second < first, np.zeros(len(clock_s), bool)
    utc_s, rows = first, np.flatnonzero(second > first)
    if len(rows) and newest_first(clock_s):
        rows = rows[::-1]
    for day in np.unique(clock_s[rows] // DAY_S):
        today = rows[clock_s[rows] // DAY_S == day]
        stamps = clock_s[today].tolist()
        # Overlapping downloads repeat every row, which must not pass for the repeated hour.
        around = np.unique((today[:, None] + np.arange(-4, 5)).clip(0, len(clock_s) - 1))
        near = clock_s[np.setdiff1d(around, today)]
        copies = median_low(Counter(near.tolist()).values()) if len(near) else 1
        counts, seen = Counter(stamps), Counter[int]()
        for row, stamp in zip(today, stamps, strict=True):
            once[row] = counts[stamp] <= copies
            if seen[stamp] % 2 and not once[row]:
                utc_s[row] = second[row]
            seen[stamp] += 1
    return Placed(utc_s, skipped, once)


def standard_offset_s(zone: tzinfo, at_s: int) -> int:
    """The zone's offset without daylight saving, in the year after `at_s`."""
    months = at_s + np.arange(12) * 30 * DAY_S
    return int((clock_seconds(months, zone) - months).min())


def offset_name(offset_s: int) -> str:
    return datetime(2000, 1, 1, tzinfo=timezone(timedelta(seconds=offset_s))).isoformat()[-6:]


def implied_zone(times_s: Ints, offsets_s: Ints) -> str | None:
    """A zone whose clock has these offsets at these times. UTC says nothing about where a site is."""
    if not offsets_s.any():
        return None
    if len(set(offsets_s)) == 1:
        return offset_name(int(offsets_s[0]))
    for name in _COMMON_ZONES.split():
        if np.array_equal(clock_seconds(times_s, ZoneInfo(name)) - times_s, offsets_s):
            return name
    return None
