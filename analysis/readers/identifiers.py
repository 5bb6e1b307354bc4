"""The columns of a table that name each row's meter or station."""

import re
from itertools import pairwise

from analysis.readers import vocabulary as words
from analysis.readers.grid import SAMPLE_ROWS
from analysis.readers.layout import TIME_ROLES, Layout
from analysis.readers.numbers import is_missing, looks_numeric


def ranked_identifiers(layout: Layout) -> list[int]:
    """The columns with the role of meter, the surest name first."""
    ranks = {column: _rank(layout, column) for column in layout.having("meter")}
    return sorted(
        ranks, key=lambda column: len(words.IDENTIFIERS) if ranks[column] is None else ranks[column] or 0
    )


def names_surely(layout: Layout, column: int) -> bool:
    """Whether a column's cells are names. Those of other columns are used only to tell meters apart."""
    given = layout.given.get(column) == "meter"
    return (
        given or not layout.grid.has_header or _rank(layout, column) not in (None, len(words.IDENTIFIERS) - 1)
    )


def _rank(layout: Layout, column: int) -> int | None:
    """How surely a header says that its column names the series, from 0; None if it does not."""
    said = layout.said(column)
    if said & ({"type", "class", "units", "unit", "event"} | words.QUALITY | words.UNITS.keys()):
        return None
    cells = [cell for cell in layout.grid.cells(column) if not is_missing(cell)]
    if layout.contents[column] == "number" and (said & words.USE or any(map(_is_fraction, cells))):
        return None
    return next((rank for rank, names in enumerate(words.IDENTIFIERS) if said & names), None)


def find_identifiers(layout: Layout) -> None:
    """Marks the columns that name each row's meter or station."""
    if layout.having("meter"):
        return
    grid = layout.grid
    timing = layout.having(*TIME_ROLES)
    stamps = [tuple(row[column] for column in timing) for row in grid.sample]
    repeats = len(set(stamps)) < 0.9 * len(stamps)

    def separates(column: int) -> bool:
        pairs = {(stamp, row[column]) for stamp, row in zip(stamps, grid.sample, strict=True)}
        return repeats and len(pairs) > 1.1 * len(set(stamps))

    def in_runs(column: int) -> bool:
        cells = grid.cells(column)
        return sum(one != other for one, other in pairwise(cells)) <= len(cells) / 20

    numbers = layout.free("number")
    for column in layout.free("text", "number"):
        if _rank(layout, column) is None or not (separates(column) or in_runs(column) or layout.slots):
            continue
        # Under a header such as “Building 7”, whole numbers that seldom change are readings, not names.
        if column not in numbers or (len(numbers) > 1 and _plainly_an_id(layout, column, separates(column))):
            layout.roles[column] = "meter"
    if not layout.having("meter"):
        unseen = len(grid.sample) > SAMPLE_ROWS / 2  # The next meter's rows may lie beyond the sample.
        unnamed = [
            column for column in layout.free("text") if separates(column) or unseen or not grid.has_header
        ]
        if not grid.has_header:
            unnamed += [column for column in numbers[:-1] if separates(column) and _whole(grid.cells(column))]
        for column in [column for column in unnamed if separates(column) or in_runs(column)][:1]:
            layout.roles[column] = "meter"


def _is_fraction(cell: str) -> bool:
    return looks_numeric(cell) and not re.fullmatch(r"[\d ]+(\.0)?|\d[.,]\d+E\+\d\d", cell, re.I)


def _whole(cells: list[str]) -> bool:
    return all(map(str.isdigit, cells))


def _plainly_an_id(layout: Layout, column: int, separates: bool) -> bool:
    said = layout.said(column)
    if (
        separates
        or layout.slots
        or said & (words.IDENTIFIERS[0] | words.IDENTIFIERS[3] | {"number", "no", "nr"})
    ):
        return True
    others = (words.measure(layout.grid.names[other]) for other in layout.free("number") if other != column)
    return words.all_known(layout.grid.names[column]) and any(one.generic or one.foreign for one in others)
