"""Readings as a file lists them, sorted into channels, before their times and units are worked out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.readers import limits
from analysis.series import Bools, Floats, Ints

LOCAL = -10_000
NO_SLOT = -1_000
LONGEST = 30_000
ALL = slice(None)


@dataclass(eq=False)
class Rows:
    """Readings as parallel arrays, in narrow types since a file can hold tens of millions.

    `minute` counts from 1970 on the clock as written. `offset` is LOCAL where the stamp has none, and
    `length` 0 where the file does not give it. `slot` is the minute of the day at which a numbered period,
    or a column of a day's row, starts.
    """

    minute: np.ndarray
    value: Floats
    line: np.ndarray
    offset: np.ndarray
    length: np.ndarray
    slot: np.ndarray
    estimated: Bools

    @staticmethod
    def of(
        clock_s: Ints, value: Any, lines: Any, offset_s: Any, length_s: Any = 0, estimated: Any = False
    ) -> "Rows":
        """From times in seconds. All but `clock_s` can be one value for every row."""

        def filled(values: Any, dtype: type) -> np.ndarray:
            return np.full(len(clock_s), values, dtype)

        return Rows(
            ((clock_s + 30) // 60).astype(np.int32),
            filled(value, np.float64),
            filled(lines, np.int32),
            filled(np.maximum(offset_s // 60, LOCAL), np.int16),  # NONE is far below LOCAL.
            filled(np.clip((length_s + 30) // 60, 0, LONGEST), np.int16),
            filled(NO_SLOT, np.int16),
            filled(estimated, np.bool_),
        )

    @staticmethod
    def joined(pieces: Sequence["Rows"]) -> "Rows":
        return Rows(*map(np.concatenate, zip(*(vars(piece).values() for piece in pieces), strict=True)))

    def __len__(self) -> int:
        return len(self.minute)

    def __getitem__(self, index: Any) -> "Rows":
        return Rows(*(column[index] for column in vars(self).values()))

    def where(self, chosen: Bools) -> "Rows":
        """The chosen rows, which are these very rows if all are chosen."""
        return self if chosen.all() else self[np.flatnonzero(chosen)]

    def in_time_order(self) -> "Rows":
        return self[np.argsort(self.minute, kind="stable")]

    @property
    def as_written(self) -> np.ndarray:
        """Minutes in UTC where the stamp has an offset, and on the local clock elsewhere."""
        return self.minute - self.offset * (self.offset != LOCAL)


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


def runs(codes: Ints) -> Iterator[slice]:
    """The stretches of equal codes."""
    edges = [0, *(np.flatnonzero(np.diff(codes)) + 1).tolist(), len(codes)] if len(codes) else []
    return map(slice, edges, edges[1:])


class Channels:
    """Holds stretches of shared rows, and copies a channel's out only when it is wanted."""

    def __init__(self) -> None:
        self._pieces: dict[Channel, list[tuple[Rows, slice]]] = defaultdict(list)
        self.count = 0

    def __iter__(self) -> Iterator[Channel]:
        return iter(self._pieces)

    def add(self, channel: Channel, rows: Rows, span: slice = ALL) -> None:
        self._pieces[channel].append((rows, span))
        self.count += len(rows.minute[span])
        limits.check(len(self._pieces), limits.MAX_SERIES, "meters and channels")
        limits.check(self.count, limits.MAX_INTERVALS, "readings")

    def pieces(self, channel: Channel) -> list[Rows]:
        return [rows[span] for rows, span in self._pieces[channel]]

    def pop(self, channels: list[Channel]) -> Rows:
        """The rows of channels that are really one, in the order of the file."""
        rows = Rows.joined([rows[span] for channel in channels for rows, span in self._pieces.pop(channel)])
        return rows[np.argsort(rows.line, kind="stable")] if len(channels) > 1 else rows
