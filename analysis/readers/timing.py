"""When each row of a table is, from whichever columns tell the time."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analysis.readers import vocabulary as words
from analysis.readers.date_order import settle_date_order
from analysis.readers.durations import duration_s
from analysis.readers.grid import Block
from analysis.readers.layout import TIME_ROLES, Layout
from analysis.readers.limits import FIRST_YEAR, LAST_YEAR
from analysis.readers.log import Log, quoted
from analysis.readers.options import Unsettled
from analysis.readers.periods import Numbering, find_numbering, plain_numbers
from analysis.readers.stamps import (
    DAY_S,
    NONE,
    Stamps,
    midnight_s,
    parse_stamps,
)
from analysis.readers.stated_zone import stated_offset_s
from analysis.series import Bools, Floats, Ints
from analysis.zones import parse_zone

_SUMMARY = re.compile(
    r"\b(sub|grand )?(totals?|totaal|totale|sum|summe|gesamt|average|mean|min|max)(imum)?\b", re.I
)
_UNIT_NAMES = {1: "s sec secs seconds", 60: "m min mins minutes", 3600: "h hr hrs hour hours"}


@dataclass(frozen=True, eq=False)
class Times:
    """Each row's stamp on the clock as written, its offset and its end; NONE for what is not given."""

    day_s: Ints
    clock_s: Ints
    offset_s: Ints
    end_s: Ints
    end_offset_s: Ints
    length_s: Ints

    @cached_property
    def known(self) -> Bools:
        return self.clock_s != NONE


class TimeReader:
    """Reads the times of blocks. `side` is what the file says that its stamps mark, if it does."""

    def __init__(self, layout: Layout, log: Log, readings: bool = True) -> None:
        self.layout, self.log, self.readings = layout, log, readings
        self.column = {role: layout.first(role) for role in TIME_ROLES}
        self.lead = self.column["start"] if self.column["start"] is not None else self.column["end"]
        self.anchors = layout.having("date", "year") + ([] if self.lead is None else [self.lead])
        if not self.anchors:
            raise Unsettled("roles", "No column holds dates and times that can be read.")
        self.zone = parse_zone(log.options.timezone) if log.options.timezone else None
        self.dated = [column for column in layout.having(*TIME_ROLES) if layout.contents[column] == "date"]
        self.order = settle_date_order(layout.grid, self.dated, log, readings)
        self.side = self._stated_side()
        self.numbering = Numbering()
        if self.lead is not None and self._is_numbered(self.lead):
            self.numbering = find_numbering(layout, self.lead, self.side, readings, log)
            self.side = "end" if self.numbering.ending else self.side
        self.stated_offset_s = stated_offset_s(layout.grid, self.anchors, self.zone, log)
        self.last_day_s = NONE

    def _stated_side(self) -> str | None:
        if self.column["start"] is None:
            return None if self.lead is None else "end"
        marked = self.layout.said(self.column["start"]) & words.START
        return "start" if self.column["end"] is not None or marked else None

    def _is_numbered(self, column: int | None) -> bool:
        by_day = self.column["date"] is not None or self.column["year"] is not None
        return column is not None and by_day and self.layout.contents[column] == "number"

    def read(self, block: Block) -> Times:
        count = len(block.lines)
        lead, until = self._stamps(block, self.lead) if self.lead is not None else (Stamps.blank(count),) * 2
        day_s, time_s = _either(lead.day_s, self._days(block)), lead.time_s
        if self.lead is None:
            time_s = np.zeros(count, np.int64)
        elif self.readings and (time_s == NONE).any():  # Spreadsheets write midnight as a bare date.
            time_s = np.where((time_s == NONE) & (lead.day_s != NONE), 0, time_s)
        clock_s = day_s + time_s
        clock_s[clock_s < 0] = NONE
        if (column := self.column["minute"]) is not None:
            minutes = _numbers(block, column)
            clock_s = np.where((clock_s != NONE) & (minutes < 60), clock_s + _whole(minutes * 60), NONE)
        if self.column["start"] is not None and self.column["end"] is not None:
            until = self._stamps(block, self.column["end"])[0]
        fallback_s = self._row_offsets_s(block)
        return Times(
            day_s,
            clock_s,
            _either(lead.offset_s, fallback_s),
            self._ends_s(block, day_s, clock_s, until),
            _either(until.offset_s, fallback_s),
            self._lengths_s(block),
        )

    def _stamps(self, block: Block, column: int, time_of_day: bool = True) -> tuple[Stamps, Stamps]:
        if time_of_day and self._is_numbered(column):
            blank = Stamps.blank(len(block.lines))
            return Stamps(
                blank.day_s, _whole(self.numbering.seconds(_numbers(block, column))), blank.offset_s
            ), blank
        if block.columns[column].dtype.kind == "S":
            return parse_stamps(block.columns[column], self.order, self.zone)
        codes, cells = block.coded(column)
        first, second = parse_stamps(cells, self.order, self.zone)
        return first.take(codes), second.take(codes)

    def _days(self, block: Block) -> Ints | int:
        if (column := self.column["date"]) is not None:
            day_s = self._stamps(block, column, time_of_day=False)[0].day_s
            return (
                self._carried_down(block, column, day_s) if self.readings and self.lead is not None else day_s
            )
        parts = [column for part in ("year", "month", "day") if (column := self.column[part]) is not None]
        if len(parts) < 3:
            return NONE
        return midnight_s(*(_whole(_numbers(block, column)).clip(0, 10_000) for column in parts))

    def _carried_down(self, block: Block, column: int, day_s: Ints) -> Ints:
        """Where a sheet gives each date only once, in a merged cell, the blanks below it are that day."""
        if 2 * len(self.layout.grid.cells(column)) > len(self.layout.grid.sample):
            return day_s
        rows = np.arange(len(day_s))
        above = np.maximum.accumulate(np.where(block.written(column, rows), rows + 1, 0))
        day_s = np.append(self.last_day_s, day_s)[above]
        self.last_day_s = int(day_s[-1])
        return day_s

    def _ends_s(self, block: Block, day_s: Ints, clock_s: Ints, until: Stamps) -> Ints:
        end_day_s, time_s = until.day_s, until.time_s
        if (column := self.column["end_date"]) is not None:
            end_day_s = self._stamps(block, column, time_of_day=False)[0].day_s
        if self.column["end"] is None and (end_day_s == NONE).all() and (time_s == NONE).all():
            return time_s
        if self.lead is None or self.column["end"] is not None:
            time_s = np.where((time_s == NONE) & ((until.day_s != NONE) | (self.lead is None)), 0, time_s)
        same_day = day_s + time_s
        end_s = np.where(end_day_s != NONE, end_day_s + time_s, same_day + DAY_S * (same_day < clock_s))
        return np.where((time_s == NONE) | (clock_s == NONE), NONE, end_s)

    def _row_offsets_s(self, block: Block) -> Ints | int:
        if (column := self.column["zone"]) is None:
            return self.stated_offset_s
        codes, cells = block.coded(column)
        return parse_stamps([f"2000-01-01 00:00 {cell}" for cell in cells], None, self.zone)[0].offset_s[
            codes
        ]

    def _lengths_s(self, block: Block) -> Ints:
        if (column := self.column["duration"]) is None:
            return np.broadcast_to(np.int64(NONE), len(block.lines))
        codes, cells = block.coded(column)
        lengths_s = [duration_s(cell, self._bare_unit_s(column, cell)) for cell in cells]
        return np.array([NONE if length is None else length for length in lengths_s], np.int64)[codes]

    def _bare_unit_s(self, column: int, cell: str) -> int | None:
        said = self.layout.said(column)
        named = next((unit_s for unit_s, names in _UNIT_NAMES.items() if said & set(names.split())), None)
        if named or not self.readings:
            return named
        return (
            60
            if cell in ("5", "10", "15", "30", "60")
            else 1
            if cell in ("300", "900", "1800", "3600")
            else None
        )

    def sort_out(self, block: Block, times: Times, has_values: Bools) -> Bools:
        """Which rows are usable. The rest are rejected, unless they are totals or prose."""
        cause = "it has more cells than the header; look for a stray separator or a decimal comma"
        self.log.reject_all(block.lines[times.known & block.too_long], cause)
        undated = np.flatnonzero(~times.known)
        written = np.any([block.written(column, undated) for column in self.anchors], axis=0)
        for index in undated[written | has_values[undated]]:
            row = block.row(index)
            stamp = " ".join(row[column] for column in self.anchors).strip()
            if not stamp[:1].isdigit() and any(_SUMMARY.search(cell) for cell in row[:50] + row[-1:]):
                self.log.tally("total_rows", 1, "Rows of totals were left out.")
            elif has_values[index] or re.match(r"\d", stamp):
                cause = f"{quoted(stamp)} is not a date and time from {FIRST_YEAR} to {LAST_YEAR}"
                self.log.reject(block.lines[index], cause if stamp else "it has no date and time")
        return times.known & ~block.too_long


def _either(first: Ints, fallback: Any) -> Ints:
    lacking = first == NONE
    return np.where(lacking, fallback, first) if np.any(fallback != NONE) and lacking.any() else first


def _numbers(block: Block, column: int) -> Floats:
    codes, cells = block.coded(column)
    return plain_numbers(cells)[codes]


def _whole(numbers: Floats) -> Ints:
    return np.where(np.isnan(numbers), NONE, np.rint(numbers)).astype(np.int64)
