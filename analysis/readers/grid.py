"""Delimited text as a header, a sample of rows, and blocks of columns."""

import csv
import hashlib
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.readers import limits, vocabulary
from analysis.readers.header import Row, find_header
from analysis.readers.log import Log
from analysis.readers.source import Source
from analysis.readers.stamps import MAX_CHARS
from analysis.series import Bools, Ints

SAMPLE_ROWS = 700
SAMPLE_CELLS = 150_000
BLOCK_CELLS = 2_000_000
_BLANKS = ["", "NaN", "nan", "NA", "N/A", "null", "NULL", "-"]


def clean(cell: str) -> str:
    """A cell without its padding, or the marks that make a spreadsheet keep digits as text."""
    cell = (
        cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.replace("\u200b", "")).strip()
    )
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell[:1] == "'" and cell[1:].isdigit() else cell


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive rows. A column is an array of text, of floats, or of stamps as ASCII bytes."""

    lines: Ints
    columns: list[np.ndarray]
    too_long: Bools
    too_short: Bools
    _coded: dict[int, tuple[Ints, np.ndarray]] = field(default_factory=dict)

    def coded(self, column: int) -> tuple[Ints, np.ndarray]:
        """Each row's index into the distinct cells of a column, and those cells."""
        if column not in self._coded:
            cells = self.columns[column]
            self._coded[column] = pd.factorize(
                cells.astype(str).astype(object) if cells.dtype.kind == "S" else cells
            )
        return self._coded[column]

    def texts(self, column: int) -> np.ndarray:
        codes, cells = self.coded(column)
        return np.array([clean(cell) for cell in cells], object)[codes]

    def written(self, column: int, rows: Ints) -> Bools:
        cells = self.columns[column][rows]
        return cells != (b"" if cells.dtype.kind == "S" else "")

    def row(self, index: Any) -> Row:
        return [_text(column[index]) for column in self.columns]


def _text(cell: str | bytes | float) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(cell)
    return clean(cell.decode() if isinstance(cell, bytes) else cell)


@dataclass(frozen=True)
class Grid:
    """`labels` are unique. `names` are as written, and empty where the table has no header."""

    source: Source
    separator: str
    titles: list[Row]
    names: Row
    sample: list[Row]
    first_line: int

    @cached_property
    def labels(self) -> Row:
        seen, labels = Counter[str](), []
        for number, name in enumerate(self.names, 1):
            seen[name.casefold()] += 1
            count = seen[name.casefold()]
            labels.append(f"Column {number}" if not name else name if count == 1 else f"{name} ({count})")
        return labels

    @property
    def has_header(self) -> bool:
        return any(self.names)

    def cells(self, column: int) -> Row:
        """The sample's cells in a column, without the blank ones."""
        return [row[column] for row in self.sample if row[column]]

    def find(self, *names: str) -> int | None:
        keys = [vocabulary.key(name) for name in self.names]
        return next((keys.index(key) for key in map(vocabulary.key, names) if key in keys), None)

    def require(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            raise InputError(f"The table has no column named {names[0]}. Add it, or mend its header.")
        return column

    def fact(self, pattern: str) -> str:
        """What the rows above the header give for a name, beside it or below it."""
        for row in self.titles:
            name, _, value = row[0].partition(":")
            if (
                not any(row[2:])
                and re.fullmatch(pattern, vocabulary.key(name))
                and (value := value.strip() or "".join(row[1:2]))
            ):
                return value
        for names, values in pairwise(self.titles):
            for name, value in zip(names, values, strict=False) if len(names) == len(values) > 2 else ():
                if re.fullmatch(pattern, vocabulary.key(name)) and all(names):
                    return value
        return ""

    def blocks(
        self, numeric: Collection[int] = (), decimal: str = "point", stamps: Collection[int] = ()
    ) -> Iterator[Block]:
        """Columns named in `numeric` and `stamps` skip Python's strings wherever their cells allow."""
        line, width = 1, len(self.names)
        # Room to spare shows that no stamp was cut short.
        sizes = {column: (max(map(len, self.cells(column)), default=0) + 10) // 8 * 8 for column in stamps}
        for text in self.source.texts():
            count = count_lines(text)
            if skipped := min(max(self.first_line - line, 0), count):
                text, line, count = text.split("\n", skipped)[-1], line + skipped, count - skipped
            if re.search(rf"[^\n {self.separator}]", text):
                limits.check((line + count) * width, limits.MAX_CELLS, "cells")
                for first, lines, piece in _pieces(text, line, count, max(BLOCK_CELLS // width, 1)):
                    block = self._parsed(piece, np.arange(first, first + lines), set(numeric), decimal, sizes)
                    yield block or self._split(piece, first)
            line += count

    def _parsed(
        self, text: str, lines: Ints, numeric: set[int], decimal: str, sizes: dict[int, int]
    ) -> Block | None:
        """The quick way, for text in which every line is one row of no more than the header's width."""
        width = len(self.names)
        types: dict[int, Any] = dict.fromkeys(set(range(width)) - numeric, object)
        types |= {column: f"S{size}" for column, size in sizes.items() if size <= MAX_CHARS} | {width: "S1"}
        try:
            with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
                frame = pd.read_csv(
                    io.BytesIO(text.encode()),
                    sep=self.separator,
                    names=range(width + 1),
                    index_col=False,
                    dtype=types,
                    na_values=dict.fromkeys(numeric, _BLANKS),
                    keep_default_na=False,
                    decimal="," if decimal == "comma" else ".",
                    skipinitialspace='"' in text or f"{self.separator} " in text[:10_000],
                    skip_blank_lines=False,
                    low_memory=False,
                )
        except (ValueError, OverflowError, pd.errors.ParserWarning):
            return None
        if len(frame) != len(lines):
            return None
        columns = [_array(frame[column], column in numeric, types.get(column)) for column in range(width + 1)]
        if columns.pop().view(np.uint8).any():
            return None
        if not all(_whole_ascii(columns[column]) for column in sizes if types[column] is not object):
            return self._parsed(text, lines, numeric, decimal, {})
        too_short = np.zeros(len(lines), bool)
        ends_in_number = width - 1 in numeric or not (numeric or width - 1 in sizes)
        if width > 2 and ends_in_number and _has_blanks(columns[-1]):
            too_short = np.array([line.count(self.separator) < width - 1 for line in _lines(text)])
        return Block(lines, columns, np.zeros(len(lines), bool), too_short)

    def _split(self, text: str, line: int) -> Block:
        width = len(self.names)
        records = list(read_rows(text, self.separator, line))
        cells = np.full((len(records), width), "", object)
        for index, (_, row) in enumerate(records):
            cells[index, : len(row)] = row[:width]
        too_long = np.array([any(row[width:]) for _, row in records], bool)
        too_short = np.array([len(row) < width for _, row in records], bool)
        return Block(
            np.array([number for number, _ in records], np.int64), list(cells.T), too_long, too_short
        )


def _array(column: pd.Series, numeric: bool, dtype: Any) -> np.ndarray:
    if not numeric:
        return np.asarray(column.to_numpy(), dtype)
    if column.dtype.kind in "fiu":
        return column.to_numpy(float)
    return np.where(column.isna(), "", column.astype(str).to_numpy(object))


def _has_blanks(cells: np.ndarray) -> bool:
    return bool((np.isnan(cells) if cells.dtype.kind == "f" else cells == "").any())


def _whole_ascii(cells: np.ndarray) -> bool:
    codes = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    return bool(codes.max() < 128 and not codes[:, -1].any())


def count_lines(text: str) -> int:
    return int(np.count_nonzero(np.frombuffer(text.encode(), np.uint8) == ord("\n")))


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _pieces(text: str, first: int, count: int, most: int) -> Iterator[tuple[int, int, str]]:
    """The text in pieces of at most `most` lines, each with its first line's number and its count."""
    lines = _lines(text)
    for offset in range(0, count, most):
        piece = text if count <= most else "".join(islice(lines, most))
        if not piece.isspace():
            yield first + offset, min(most, count - offset), piece


def is_total(row: Row) -> bool:
    return next(filter(None, row), "").lower().rstrip("s:") in ("total", "subtotal", "grand total")


def read_rows(text: str, separator: str, first_line: int = 1) -> Iterator[tuple[int, Row]]:
    """The rows that are not blank, each with its line number."""
    reader, line = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True), first_line
    unclosed = "Line {} opens a quote that is not closed, or has a huge cell. Mend that line."
    try:
        for row in reader:
            limits.check(len(row), limits.MAX_COLUMNS, "columns")
            if first_line + reader.line_num > line + 1 and any(
                _swallows_rows(cell, separator) for cell in row
            ):
                raise InputError(unclosed.format(line))
            if any(row) and any(cells := [clean(cell) for cell in row]):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(unclosed.format(line)) from error


def _swallows_rows(cell: str, separator: str) -> bool:
    return any(separator in line and re.search(r"\d[-/.:]\d", line) for line in cell.split("\n")[1:])


def find_separator(head: str) -> str:
    if declared := re.match(r'"?sep=(.)', head, re.I):
        return declared[1] if declared[1] in ",;|\t" else ","
    lines = [line[:20_000] for line in islice(filter(str.strip, _lines(head)), 100)]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines[len(lines) // 3 :]]
    commas = sum(line.count(",") for line in lines)
    for separator in "\t;|":
        counts = [line.count(separator) for line in lines]
        # Decimal commas can be as many as the separators, but not many more.
        if 2 * np.count_nonzero(counts) >= len(lines) and commas <= 2 * (sum(counts) + len(lines)):
            return separator
    return ","


def open_grid(source: Source, log: Log, *marks: str) -> Grid:
    """`marks` are labels by which a known format's header can be told."""
    last_line = source.head[source.head.rfind("\n") + 1 :]
    limits.check(len(last_line), limits.MAX_LINE_CHARS, "characters in a line", "Check that it is a table.")
    separator = find_separator(source.head)
    records, cells = [], 0
    for line, row in read_rows(source.head, separator):
        if not row[0].lower().startswith(("sep=", "```")):
            records.append((line, row))
            cells += len(row)
        if len(records) >= SAMPLE_ROWS or (cells > SAMPLE_CELLS and len(records) > 30):
            break
    if not records:
        raise InputError("The file has no table at its top. Check that it is the right file.")
    rows = [row for _, row in records]
    header = find_header(rows, marks)
    body = [row for row in rows[header.body :] if not is_total(row)]
    if not body:
        raise InputError("The file has no rows below its first. Export it again, with the data.")
    names = [" ".join(name.split())[: limits.MAX_LABEL_CHARS] for name in header.labels or ()]
    names = names or [""] * Counter(map(len, body)).most_common(1)[0][0]
    sample = [(row + [""] * len(names))[: len(names)] for row in body]
    layout = "|".join([separator, *map(vocabulary.key, names)])
    log.settle(signature=hashlib.sha256(layout.encode()).hexdigest()[:32])
    return Grid(source, separator, rows[: header.row], names, sample, records[header.body][0])
