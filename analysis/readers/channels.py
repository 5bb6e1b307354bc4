"""Readings as a file lists them, sorted into channels, before their times and units are worked out."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.readers import limits
from analysis.readers.stamps import NONE
from analysis.series import Ints

LOCAL = np.iinfo(np.int16).min
NO_SLOT = -1_000

# Packed tight, since a file can hold tens of millions. Times are minutes since 1970 on the clock as written.
# `offset` is LOCAL where the stamp has none, and `length` 0 where the file does not give it. `slot` is the
# minute of the day at which a numbered period, or a column of a day's row, starts.
ROW = np.dtype(
    [
        ("minute", np.int32),
        ("value", np.float64),
        ("line", np.int32),
        ("offset", np.int16),
        ("length", np.int16),
        ("slot", np.int16),
        ("estimated", np.bool_),
    ]
)
Rows = np.ndarray


@dataclass(frozen=True)
class Channel:
    """Readings of one kind from one meter. Channels that differ only in `tariff` add up.

    `meter` holds the names that the file gives, the surest first. `flow` is import, export or net.
    """

    meter: tuple[str, ...]
    flow: str
    unit: str | None
    tariff: str = ""
    register: bool = False


def new_rows(clock_s: Ints, lines: Any, offset_s: Any, length_s: Any = 0, estimated: Any = False) -> Rows:
    rows = np.zeros(len(clock_s), ROW)
    rows["minute"], rows["line"], rows["estimated"] = (clock_s + 30) // 60, lines, estimated
    rows["offset"] = np.where(np.equal(offset_s, NONE), LOCAL, np.floor_divide(offset_s, 60))
    rows["length"] = np.clip(np.add(length_s, 30) // 60, 0, 30_000)
    rows["slot"] = NO_SLOT
    return rows


def minutes_as_written(rows: Rows) -> Ints:
    """UTC where the stamp has an offset, and the local clock elsewhere."""
    return rows["minute"].astype(np.int64) - np.where(rows["offset"] == LOCAL, 0, rows["offset"])


def rows_by_code(codes: Ints) -> Iterator[Ints]:
    """The positions of each distinct code, in their order."""
    order = np.argsort(codes, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else ()


class Channels:
    def __init__(self) -> None:
        self.pieces: dict[Channel, list[Rows]] = defaultdict(list)
        self.count = 0

    def add(self, channel: Channel, rows: Rows) -> None:
        self.pieces[channel].append(rows)
        self.count += len(rows)
        limits.check(len(self.pieces), limits.MAX_SERIES, "meters and channels")
        limits.check(self.count, limits.MAX_INTERVALS, "readings")

    def pop(self, channels: list[Channel]) -> Rows:
        """The rows of channels that are really one, in the order of the file."""
        pieces = [piece for channel in channels for piece in self.pieces.pop(channel)]
        rows = np.concatenate(pieces)
        return rows.take(np.argsort(rows["line"], kind="stable")) if len(channels) > 1 else rows
