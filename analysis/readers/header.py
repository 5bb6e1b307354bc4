"""Finds the header among title rows, and says whether there is one."""

import re
from collections import Counter
from dataclasses import dataclass

from analysis.readers import vocabulary
from analysis.readers.numbers import looks_numeric
from analysis.readers.stamps import cell_kind

Row = list[str]
SEARCHED_ROWS = 120
_UNIT_WORDS = vocabulary.words("c f deg degc degf").union(
    vocabulary.UNITS, vocabulary.REACTIVE, vocabulary.GAS_UNITS
)
_ALSO_HEADINGS = vocabulary.words("group stratum region area program nominated facility holidays")


@dataclass(frozen=True)
class Header:
    """`row` is the first row that is not a title, and `body` the first row of data, both from 0."""

    labels: Row | None
    row: int
    body: int


def find_header(rows: list[Row], marks: tuple[str, ...] = ()) -> Header:
    """`rows` are the first rows of the file that are not blank."""
    rows = rows[:SEARCHED_ROWS]
    for index, row in enumerate(rows) if marks else ():
        if any(vocabulary.key(cell) in marks for cell in row):
            return Header(row, index, index + 1)
    dated = [_date_column(row) for row in rows]
    votes = Counter(column for column in dated if column is not None)
    if votes:
        # Titles hold dates too, so the last rows decide a tie.
        last = next(column for column in reversed(dated) if column is not None)
        column = max(votes, key=lambda one: (votes[one] + 2 * (one == last), one == last))
        data = [index for index, row in enumerate(rows) if _has_date(row, column)]
        if 2 * len(data) >= len(rows) - data[0] and (found := _above_dates(rows, data, column)):
            return found
    if all(looks_numeric(cell) for cell in rows[0] if cell):
        return Header(None, 0, 0)
    return _with_neighbours(rows, _most_like_headings(rows))


def _has_date(row: Row, column: int) -> bool:
    return column < len(row) and cell_kind(row[column]) == "date"


def _date_column(row: Row) -> int | None:
    ends = [*range(min(len(row), 12)), *range(max(len(row) - 12, 12), len(row))]
    return next((column for column in ends if _has_date(row, column)), None)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _above_dates(rows: list[Row], data: list[int], column: int) -> Header | None:
    width = _filled(rows[data[len(data) // 2]])
    headings = [
        index
        for index, row in enumerate(rows)
        if column < len(row)
        and vocabulary.names_time(row[column])
        and _date_column(row) is None
        and _filled(row) >= max(min(2, width), width / 2)
    ]
    # A title such as “Start date, 2024-01-01” can have its date in the column of the stamps.
    titles = [index for index in data if headings and index < headings[0] and rows[index][0][:1].isalpha()]
    first = data[len(titles)] if len(titles) < min(7, len(data)) else data[0]
    if above := [index for index in headings if index < first]:
        return _with_neighbours(rows, above[-1])
    if len(titles) == len(data):
        return None
    while first and _is_spoilt_data(rows[first - 1], rows[first], column):
        first -= 1
    top = first - 2 if first > 1 and _holds_units(rows[first - 1]) else first - 1
    for index in dict.fromkeys((top, first - 1)) if first else ():
        row = rows[index]
        if len(row) >= width and _filled(row) >= width - 1 and any(row[1:]) and _date_column(row) is None:
            return _with_neighbours(rows, index)
    return Header(None, first, first)


def _is_spoilt_data(row: Row, below: Row, column: int) -> bool:
    if len(row) != len(below):
        return False
    others = [cell for index, cell in enumerate(row) if index != column]
    fractions = any(looks_numeric(cell) and not cell.isdigit() for cell in others)
    return row[column][:1].isdigit() or fractions or any(cell_kind(cell) == "date" for cell in others[:1])


def _most_like_headings(rows: list[Row]) -> int:
    width = max(map(_filled, rows[len(rows) // 2 :]))

    def likeness(index: int) -> tuple[bool, int]:
        row = rows[index][:60]
        known = sum(
            vocabulary.all_known(cell) or bool(vocabulary.words(cell) & _ALSO_HEADINGS) for cell in row
        )
        return _filled(rows[index]) >= width - (not row[0]), known - 2 * sum(map(looks_numeric, row[:1]))

    return max(range(min(len(rows), 30)), key=likeness)


def _is_unit(cell: str) -> bool:
    said = vocabulary.words(cell)
    return said <= _UNIT_WORDS and bool(said or re.search(r"[$£€%]", cell))


def _holds_units(row: Row) -> bool:
    return any(row[1:]) and all(_is_unit(cell) for cell in row[1:60] if cell)


def _with_neighbours(rows: list[Row], index: int) -> Header:
    """Joins a row of units below the header, and names above it that tell equal labels apart."""
    labels, top, body = list(rows[index]), index, index + 1
    below = rows[body] if body < len(rows) else []
    no_data = not any(looks_numeric(cell) or cell_kind(cell) for cell in below)
    if no_data and any(map(_is_unit, below)) and any(map(vocabulary.names_time, labels)):
        for column, cell in enumerate(below[: len(labels)]):
            if _is_unit(cell) or cell.lower() in ("utc", "gmt"):
                labels[column] += f" ({cell.strip('()[]')})"
        body += 1
    counts = Counter(filter(None, labels))
    if index and max(counts.values(), default=0) > 1 and _filled(rows[index - 1][1:]) > 1:
        name, top = "", index - 1
        for column, cell in enumerate((rows[top] + [""] * len(labels))[: len(labels)]):
            name = cell or name
            if counts[labels[column]] > 1:
                labels[column] = f"{name} {labels[column]}".strip()
    return Header(labels, top, body)
