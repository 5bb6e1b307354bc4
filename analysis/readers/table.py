"""A small table as text, with its columns read as numbers or times on request."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

import numpy as np

from analysis.readers import limits
from analysis.readers.clock import both_passes, place
from analysis.readers.date_order import settle_date_order
from analysis.readers.grid import Grid, is_total, open_grid
from analysis.readers.log import Log, quoted
from analysis.readers.numbers import decimal_mark, is_missing, parse_number
from analysis.readers.options import ReadOptions
from analysis.readers.source import open_source
from analysis.readers.stamps import NONE, Stamps, parse_stamps
from analysis.series import Floats


@dataclass(frozen=True)
class Table:
    """`lines` gives each row's line in the file. A cell that cannot be read raises BadRows."""

    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    grid: Grid
    log: Log

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(self.grid.labels)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names, whatever its case, spaces and punctuation."""
        return self.grid.find(*names)

    def require(self, *names: str) -> int:
        return self.grid.require(*names)

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int) -> Floats:
        """NaN for a blank cell."""
        numbers = self.lenient_numbers(column)
        self.log.require_clean()
        return numbers

    def times(self, column: int, zone: tzinfo) -> list[datetime | None]:
        """None for a blank cell. Times without an offset are on the clock of `zone`."""
        stamps = self.lenient_stamps(column, zone)
        self.log.require_clean()
        known, local = stamps.day_s != NONE, (stamps.day_s != NONE) & (stamps.offset_s == NONE)
        clock_s = stamps.day_s + stamps.time_s.clip(0)
        utc_s = clock_s - stamps.offset_s
        first, second = both_passes(clock_s[local], zone)
        # Only a series, whose times differ from row to row, can be passing through an hour twice.
        is_series = len(np.unique(first)) > 0.9 * len(first) and (second > first).any()
        utc_s[local] = place(clock_s[local], zone).utc_s if is_series else first
        return [
            datetime.fromtimestamp(at, zone) if ok else None
            for at, ok in zip(utc_s.tolist(), known, strict=True)
        ]

    def lenient_numbers(self, column: int) -> Floats:
        """NaN for a cell that cannot be read, whose row is rejected in the log."""
        texts = self.texts(column)
        mark = decimal_mark(texts, self.grid.separator, self.log.options.decimal)
        parsed = [parse_number(text, mark or "point") for text in texts]
        self._reject(column, [number is None for number in parsed], "a number")
        return np.array([np.nan if number is None else number for number in parsed])

    def lenient_stamps(self, column: int, zone: tzinfo | None = None) -> Stamps:
        texts = self.texts(column)
        stamps = parse_stamps(texts, settle_date_order(self.grid, [column], self.log, False), zone)[0]
        self._reject(column, stamps.day_s == NONE, "a date")
        return stamps

    def _reject(self, column: int, unread: Any, what: str) -> None:
        for row in np.flatnonzero(unread):
            if not is_missing(cell := self.rows[row][column]):
                self.log.reject(
                    self.lines[row], f"{quoted(cell)} in column {quoted(self.header[column])} is not {what}"
                )


def read_table(data: bytes | Path, name: str, options: ReadOptions | None = None) -> Table:
    """Any saved table: text in any encoding and separator, or xlsx, perhaps packed, perhaps under a title."""
    log = Log(options or ReadOptions())
    table = whole_table(open_grid(open_source(data, name, log), log), log)
    log.require_clean()
    return table


def checked_lines(grid: Grid) -> int:
    """The lines of a table that will be held whole, if it is small enough for that."""
    lines = sum(text.count("\n") for text in grid.source.texts())
    limits.check(lines * len(grid.names), limits.MAX_SMALL_TABLE_CELLS, "cells for this kind of table")
    return lines


def whole_table(grid: Grid, log: Log) -> Table:
    checked_lines(grid)
    rows, lines = [], []
    for block in grid.blocks():
        log.reject_all(block.lines[block.too_long], "it has more cells than the header")
        cells = zip(*(block.texts(column) for column in range(len(grid.names))), strict=True)
        for line, row, too_long in zip(block.lines.tolist(), cells, block.too_long, strict=True):
            if any(row) and not too_long and list(row) != grid.names and not row[0].startswith("```"):
                rows.append(row)
                lines.append(line)
    if len(rows) > 1 and is_total(list(rows[-1])):
        log.tally("total_rows", 1, "Rows of totals were left out.")
        del rows[-1], lines[-1]
    return Table(tuple(rows), tuple(lines), grid, log)


def moment(clock_s: Any, offset_s: Any, log: Log) -> datetime:
    """One stamp as a time with its offset, or in the file's zone."""
    if offset_s != NONE:
        return datetime.fromtimestamp(clock_s - offset_s, timezone(timedelta(seconds=int(offset_s))))
    local = datetime.fromtimestamp(clock_s, UTC).replace(tzinfo=log.zone())
    message = "Times fall in the hour of a clock change, and were read by the clock before it."
    log.tally("clock_change", local.utcoffset() != local.replace(fold=1).utcoffset(), message)
    return datetime.fromtimestamp(local.timestamp(), local.tzinfo)
