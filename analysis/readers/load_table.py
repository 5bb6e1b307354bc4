"""Meter readings from a table in any of the layouts that utilities and loggers use."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers import vocabulary as words
from analysis.readers.channels import ALL, Channel, Channels, Rows, runs
from analysis.readers.contents import FileContents, MeterReadings
from analysis.readers.grid import Block, Grid
from analysis.readers.identifiers import names_surely, ranked_identifiers
from analysis.readers.layout import Layout
from analysis.readers.load_columns import Series, coded_flow, find_series
from analysis.readers.log import Log
from analysis.readers.meters import NO_ELECTRICITY, build_meters
from analysis.readers.numbers import parse_number
from analysis.readers.stamps import NONE
from analysis.readers.timing import TimeReader, Times
from analysis.readers.values import ValueReader
from analysis.readers.vocabulary import Measure, measure
from analysis.series import Bools, Floats, Ints

_METER_FACTS = (
    "mpan|mprn|esiid|nmi|ean|identifiantprm",
    "meter(number|id|no|name|serial(number)?)?",
    "account(number|id|no)?",
)


def read_load_table(layout: Layout, log: Log) -> FileContents:
    grid = layout.grid
    if measure(grid.fact("commodity|resource|fuel|servicetype|typeofreadings|uom|units?")).gas:
        raise InputError(NO_ELECTRICITY)
    reader = _Reader(layout, log)
    for block, values in reader.values.blocks():
        reader.add(block, values)
    if reader.gas_rows and not reader.channels.count:
        raise InputError(NO_ELECTRICITY)
    log.tally("gas_left_out", reader.gas_rows, "Rows of gas or water readings were left out.")
    meters = build_meters(reader.channels, reader.side(), grid.source.stem, log)
    _check_total(grid, meters, log)
    return FileContents("load", "day-per-row table" if layout.slots else "table", meters=meters)


class _Reader:
    def __init__(self, layout: Layout, log: Log) -> None:
        self.layout, self.log, self.grid = layout, log, layout.grid
        self.series = find_series(layout, log)
        self.times = TimeReader(layout, log)
        columns = [column for one in self.series for column in one.columns]
        self.values = ValueReader(self.grid, columns, log, self.times.dated)
        self.position = {column: index for index, column in enumerate(columns)}
        self.identifiers = ranked_identifiers(layout)
        self.descriptions = sorted({column for one in self.series for column in one.described_by})
        titled = next(filter(None, map(self.grid.fact, _METER_FACTS)), "")
        self.titled_meter = f"{titled} {self.grid.fact('service')}".strip() if titled else ""
        self.surely_named = bool(self.identifiers) and names_surely(layout, self.identifiers[0])
        self.titled_unit = _titled_unit(self.grid)
        self.channels, self.gas_rows, self.headers = Channels(), 0, [""]
        self.section = 0
        self.has_ends = self.ends_days = False

    def side(self) -> str | None:
        if self.layout.slots or self.has_ends or self.times.numbering.periods:
            return "start"
        return self.log.answer("stamps", self.times.side or ("end" if self.ends_days else None))

    def add(self, block: Block, values: Floats) -> None:
        times = self.times.read(block)
        usable = self.times.sort_out(block, times, self.values.present(values))
        self.values.reject_unreadable(block, values, usable)
        sections, rows = self._sections(block, times), self._rows(block, times, usable)
        order, spans = self._groups(block, sections, usable)
        rows, firsts = rows[order], np.arange(len(usable))[order][[span.start for span in spans]]
        told = {column: block.texts(column)[firsts] for column in self.identifiers + self.descriptions}
        for one in self.series:
            filled, width = self._filled(one, rows, values, order), len(one.columns)
            for group, span in enumerate(spans):
                names = tuple(told[column][group] for column in self.identifiers)
                described = tuple(told[column][group] for column in one.described_by)
                says = _described(one.says, self.headers[sections[firsts[group]]], described)
                self.gas_rows += says.gas * (span.stop - span.start)
                if not says.gas and not says.foreign:
                    self.channels.add(
                        self._channel(one, names, says), filled, slice(span.start * width, span.stop * width)
                    )

    def _rows(self, block: Block, times: Times, usable: Bools) -> Rows:
        """The block's rows without their values. Those that are not usable hold nonsense."""
        clock_s, length_s = times.clock_s, self._lengths_s(times)
        self.ends_days |= bool(((clock_s - times.day_s == 86_400) & usable).any())
        if not self.identifiers and not self.descriptions:
            _refuse_seconds(clock_s[:1000][usable[:1000]])
        if self.times.numbering.periods:
            side = self.log.answer("stamps", self.times.side)
            self.log.settle(stamps=side or "start")
            clock_s, length_s = (
                clock_s - self.times.numbering.unit_s * (side == "end"),
                self.times.numbering.unit_s,
            )
        offset_s = times.offset_s if (times.offset_s != NONE).any() else NONE
        rows = Rows.of(clock_s, np.nan, block.lines, offset_s, length_s, self._estimated(block))
        if self.times.numbering.periods:
            rows.slot[usable] = (clock_s - times.day_s)[usable] // 60
        return rows

    def _lengths_s(self, times: Times) -> Ints | int:
        """What each row says of its length; 0 where it says nothing that can be trusted."""
        ended = times.end_s != NONE
        if not ended.any() or self.layout.slots:
            return 0 if self.times.column["duration"] is None else times.length_s.clip(0)
        self.has_ends = True
        absolute = (times.offset_s != NONE) & (times.end_offset_s != NONE)
        length_s = times.end_s - times.clock_s - np.where(absolute, times.end_offset_s - times.offset_s, 0)
        minutes = (length_s + 30) // 60
        minutes += (minutes % 5 == 4) & (minutes > 4)  # An end of 00:14 is the interval's last minute.
        # Across a clock change an end is an hour out, and can even seem to fall on the next day.
        usual = np.median(minutes[ended])
        astray = ~absolute & np.isin((minutes - usual) % 1440, (60, 1380))
        return np.where(ended & ~astray, minutes * 60, 0).clip(0)

    def _estimated(self, block: Block) -> Bools:
        estimated = np.zeros(len(block.lines), bool)
        for column in self.layout.having("quality"):
            codes, cells = block.coded(column)
            yes = {"y", "yes", "true", "1"} if self.layout.said(column) & {"estimated", "estimate"} else set()
            estimated |= np.array(
                [words.is_estimated(cell) or cell.strip().lower() in yes for cell in cells]
            )[codes]
        return estimated

    def _sections(self, block: Block, times: Times) -> np.ndarray:
        """For each row, which of `headers` its readings are under, where a file repeats it in other words."""
        sections = np.full(len(block.lines), self.section, np.int32)
        anchor = self.times.anchors[0]
        undated = np.flatnonzero(~times.known)
        for index in undated[block.written(anchor, undated)]:
            row = block.row(index)
            if self._is_header(row, anchor):
                if (header := self._section(row, int(block.lines[index]))) not in self.headers:
                    self.headers.append(header)
                    limits.check(len(self.headers), 50, "different headers")
                self.section = sections[index:] = self.headers.index(header)
        return sections

    def _is_header(self, row: list[str], anchor: int) -> bool:
        headed = [row[one.column] for one in self.series[:5]]
        if not words.names_time(row[anchor]) or re.search(r"\d[-/.:]\d", " ".join(row[:50])):
            return False
        same_start = words.key(row[anchor]) == words.key(self.grid.names[anchor])
        return all(headed) and (same_start or all(measure(cell).unit for cell in headed))

    def _section(self, row: list[str], line: int) -> str:
        if all(words.key(row[one.column]) == words.key(self.grid.names[one.column]) for one in self.series):
            return ""
        if len(self.series) > 1 or not measure(row[self.series[0].column]).unit:
            raise InputError(
                f"Line {line} starts another table with other columns. Put it in a file of its own."
            )
        return row[self.series[0].column]

    def _groups(self, block: Block, sections: np.ndarray, usable: Bools) -> tuple[Any, list[slice]]:
        """An order for the usable rows, and the stretches of it that share a meter and a description."""
        parts = [block.coded(column)[0] for column in self.identifiers + self.descriptions] + [sections]
        parts = [part for part in parts if (part != part[0]).any()]
        if not parts and usable.all():
            return ALL, [slice(0, len(usable))]
        index = np.flatnonzero(usable)
        codes = np.zeros(len(index), np.int64)
        for part in parts:
            codes = pd.factorize(codes * (len(part) + len(self.headers)) + part[index])[0]
        order = np.argsort(codes, kind="stable")
        return index[order], list(runs(codes[order]))

    def _channel(self, one: Series, names: tuple[str, ...], says: Measure) -> Channel:
        first, *others = names if self.surely_named else ("" if one.meter else self.titled_meter, *names)
        meter = (" ".join(f"{first} {one.meter}".split()), *others)
        return Channel(meter, says.side, says.unit or self.titled_unit, says.tariff, says.register)

    def _filled(self, one: Series, rows: Rows, values: Floats, order: Any) -> Rows:
        first, width = self.position[one.column], len(one.columns)
        if not one.slots:
            return replace(rows, value=values[first][order])
        filled = rows[np.repeat(np.arange(len(rows)), width)]
        filled.value = values[first : first + width, order].T.ravel()
        filled.slot[:] = np.tile(np.array(one.slots.start_s) // 60, len(rows))
        filled.minute += filled.slot
        filled.length[:] = one.slots.minutes
        return filled


@lru_cache(maxsize=1024)
def _described(says: Measure, header: str, cells: tuple[str, ...]) -> Measure:
    """What a column's readings are in rows that have these descriptions, under this repeated header."""
    says = measure(header) if header else says
    for cell in cells:
        told, coded = measure(cell), coded_flow(cell)
        says = replace(
            says,
            flow=coded or (told.flow if told.flow != "load" else says.flow),
            unit=told.unit or says.unit,
            tariff=(cell.upper()[-2:] if coded else told.tariff) or says.tariff,
            register=says.register or told.register,
            gas=says.gas or told.gas or cell.lower() == "m3",
            foreign=says.foreign or told.foreign or coded == "other",
        )
    return says


def _refuse_seconds(clock_s: Ints) -> None:
    steps = np.diff(np.unique(clock_s))
    if len(steps) and np.median(steps) < 45:
        raise InputError(
            "The readings are less than a minute apart. Average them to 1, 5 or 15 minutes first."
        )


def _titled_unit(grid: Grid) -> str | None:
    if unit := measure(grid.fact("uom|units?|unitofmeasure(ment)?|einheit|unite")).unit:
        return unit
    units = {
        measure(cell).unit for row in grid.titles for cell in row if not re.search(r"\d\s*[km]?w", cell, re.I)
    }
    stated = [row for row in grid.titles if re.search(r"total|peak|max|capacity|contract", row[0], re.I)]
    return units.pop() if len(units := units - {None, "w"}) == 1 and not stated else None


def _check_total(grid: Grid, meters: tuple[MeterReadings, ...], log: Log) -> None:
    stated = parse_number(grid.fact("total(usage|consumption|kwh)(kwh)?"), log.understood.decimal or "point")
    total_kwh = sum(part.total_kwh for meter in meters for part in meter.parts)
    if stated and abs(stated - total_kwh) > 0.001 * abs(stated) + 0.5:
        message = f"The file states a total of {stated:,.1f}, but its rows add up to {total_kwh:,.1f} kWh."
        log.warn("total_differs", message)
