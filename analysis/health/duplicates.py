"""Meters that repeat each other, found through a digest of each day so that no pair is ever compared."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.series import Ints, LoadSeries
from analysis.timeline import DAY_S, ratio

# A day with fewer distinct hourly values than this could match another meter's by chance.
FEWEST_VALUES = 8
FEWEST_DAYS = 3
# Shapes are compared to this many parts of the day's peak.
_GRAIN = 1009.37


@dataclass(frozen=True)
class Twin:
    """Another meter with the same shape on `days` whole days."""

    other: int
    days: int


def day_digests(parts: Sequence[LoadSeries]) -> Ints:
    """A number for each complete UTC day, from its date and its hourly shape.

    The shape is scaled to its peak, so a copy in another unit or at a finer interval has the same digest.
    """
    digests = []
    for part in (part for part in parts if part.interval_s <= 3600):
        known = np.isfinite(part.load_kw)
        first_day, days = part.start_s // DAY_S, -(-part.end_s // DAY_S) - part.start_s // DAY_S
        hour = part.starts_s[known] // 3600 - 24 * first_day
        means = ratio(
            np.bincount(hour, part.load_kw[known], 24 * days), np.bincount(hour, minlength=24 * days)
        )
        hourly = means.reshape(days, 24)
        shapes = np.round(_GRAIN * ratio(hourly, np.abs(hourly).max(axis=1, keepdims=True)))
        varied = (np.diff(np.sort(shapes), axis=1) > 0).sum(axis=1) + 1 >= FEWEST_VALUES
        for day in np.flatnonzero(varied & np.isfinite(shapes).all(axis=1)):
            row = np.append(shapes[day], first_day + day).astype("<i4")
            digests.append(hashlib.blake2b(row.tobytes(), digest_size=8).digest())
    return np.unique(np.frombuffer(b"".join(digests), "<i8"))


def find_twins(digests: Mapping[int, Ints]) -> dict[int, Twin]:
    """For each meter that repeats others, the one it shares most days with."""
    if not digests:
        return {}
    values = np.concatenate(list(digests.values()))
    owners = np.repeat(list(digests), [len(one) for one in digests.values()])
    order = np.lexsort((owners, values))
    values, owners = values[order], owners[order]
    # Pairing neighbours keeps the work linear when many meters are copies of one.
    same = np.flatnonzero(values[:-1] == values[1:])
    shared = Counter(zip(owners[same].tolist(), owners[same + 1].tolist(), strict=True))
    twins: dict[int, Twin] = {}
    for (one, other), days in shared.most_common():
        if days >= FEWEST_DAYS:
            twins.setdefault(one, Twin(other, days))
            twins.setdefault(other, Twin(one, days))
    return twins
