"""The numbers in a table's value columns, a block at a time."""

from collections.abc import Iterator

import numpy as np

from analysis.readers.grid import Block, Grid, clean
from analysis.readers.log import Log, quoted
from analysis.readers.numbers import decimal_mark, parse_number, unit_suffix
from analysis.series import Bools, Floats

_SAMPLED_CELLS = 20_000


class ValueReader:
    """A cell that is not a number reads as infinity, until `reject_unreadable` has had its say."""

    def __init__(self, grid: Grid, columns: list[int], log: Log, stamps: list[int]) -> None:
        self.grid, self.columns, self.log, self.stamps = grid, columns, log, stamps
        self.suffixes = {column: unit_suffix(grid.cells(column)) for column in columns}
        rows = grid.sample[: max(_SAMPLED_CELLS // len(columns), 20)]
        cells = (row[column] for row in rows for column in columns)
        self.mark = decimal_mark(cells, grid.separator, log.options.decimal)
        if not self.mark and grid.separator == "," and '"' not in grid.source.head:
            self.mark = "point"
        log.settle(decimal=self.mark)

    def blocks(self) -> Iterator[tuple[Block, Floats]]:
        """Each block with its values, a row of the array for each value column."""
        for block in self.grid.blocks(self.columns if self.mark else (), self.mark or "point", self.stamps):
            if not self.mark:
                cells = {clean(cell) for column in self.columns for cell in block.coded(column)[1]}
                self.mark = decimal_mark(sorted(cells), self.grid.separator, None)
                self.log.settle(decimal=self.mark)
            yield block, np.array([self._column(block, column) for column in self.columns])

    def _column(self, block: Block, column: int) -> Floats:
        if block.columns[column].dtype.kind == "f":
            return block.columns[column]
        codes, cells = block.coded(column)
        parsed = [parse_number(clean(cell), self.mark or "point", self.suffixes[column]) for cell in cells]
        return np.array([np.inf if value is None else value for value in parsed])[codes]

    @staticmethod
    def present(values: Floats) -> Bools:
        """Which rows hold a number."""
        return np.asarray(np.isfinite(values).any(axis=0))

    def reject_unreadable(self, block: Block, values: Floats, usable: Bools) -> None:
        """Rejects the usable rows that hold such a cell, and makes that cell alone missing."""
        short = block.lines[block.too_short & usable & self.present(values)]
        if len(short) and len(self.columns) > 1 and self.columns[-1] == len(self.grid.names) - 1:
            message = (
                f"Rows such as line {short[0]} have fewer cells than the header, so values may be shifted."
            )
            self.log.tally("short_rows", len(short), message)
        unreadable = abs(values) > 1e15
        if not unreadable.any():
            return
        for index, row in zip(*np.nonzero(unreadable & usable), strict=True):
            column = self.columns[index]
            cell, label = quoted(block.columns[column][row]), quoted(self.grid.labels[column])
            self.log.reject(block.lines[row], f"{cell} in column {label} is not a usable number")
        values[unreadable] = np.nan
