"""From a local clock to UTC, where clock changes skip one hour and repeat another."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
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

    `repeated` ones happened twice; those of them that appear only `once` are placed in the first pass.
    """

    utc_s: Ints
    skipped: Bools
    repeated: Bools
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
    first_year, last_year = int(clock_s.min()) // _YEAR_S - 1, int(clock_s.max()) // _YEAR_S + 2
    moments, offsets = _changes(zone, first_year * _YEAR_S, last_year * _YEAR_S)
    late = np.searchsorted(moments + np.maximum(offsets[:-1], offsets[1:]), clock_s, "right")
    early = np.searchsorted(moments + np.minimum(offsets[:-1], offsets[1:]), clock_s, "right")
    return clock_s - offsets[late], clock_s - offsets[early]


def place(clock_s: Ints, zone: tzinfo) -> Placed:
    """Places one series' clock times, given in the order of the file, oldest or newest first."""
    first, second = both_passes(clock_s, zone)
    repeated, once = second > first, np.zeros(len(clock_s), bool)
    utc_s, rows = first.copy(), np.flatnonzero(repeated)
    if len(rows) and np.sign(np.diff(clock_s)).sum() < 0:
        rows = rows[::-1]
    for day in np.unique(clock_s[rows] // DAY_S):
        today = rows[clock_s[rows] // DAY_S == day]
        stamps = clock_s[today].tolist()
        # Overlapping downloads repeat every row, which must not pass for the repeated hour.
        near = clock_s[~repeated & (abs(clock_s - stamps[0]) <= 3 * 3600)]
        copies = min(Counter(near.tolist()).values(), default=1)
        counts, seen = Counter(stamps), Counter[int]()
        for row, stamp in zip(today, stamps, strict=True):
            once[row] = counts[stamp] <= copies
            if seen[stamp] % 2 and not once[row]:
                utc_s[row] = second[row]
            seen[stamp] += 1
    return Placed(utc_s, second < first, repeated, once)


def standard_offset_s(zone: tzinfo, at_s: int) -> int:
    """The zone's offset without daylight saving, in the year after `at_s`."""
    months = at_s + np.arange(12) * 30 * DAY_S
    return int((clock_seconds(months, zone) - months).min())


def offset_name(offset_s: int) -> str:
    return datetime(2000, 1, 1, tzinfo=timezone(timedelta(seconds=offset_s))).isoformat()[-6:]


def implied_zone(marks: Collection[tuple[int, int]]) -> str | None:
    """A zone whose clock shows these (UTC time, offset) pairs. UTC says nothing about where a site is."""
    times_s, offsets_s = np.array(list(marks), np.int64).reshape(-1, 2).T
    if not offsets_s.any():
        return None
    if len(set(offsets_s)) == 1:
        return offset_name(int(offsets_s[0]))
    for name in _COMMON_ZONES.split():
        if np.array_equal(clock_seconds(times_s, ZoneInfo(name)) - times_s, offsets_s):
            return name
    return None
