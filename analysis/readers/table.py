"""A small table as text, with its columns read as numbers or times on request."""

import gzip
import io
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path

import pandas as pd

from analysis.errors import InputError
from analysis.readers.options import ReadOptions
from analysis.series import Floats


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]

    def find(self, *names: str) -> int | None:
        folded = [label.casefold() for label in self.header]
        return next((folded.index(name) for name in names if name in folded), None)

    def require(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            raise InputError(f"The table needs a column named {names[0]}.")
        return column

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int) -> Floats:
        return pd.to_numeric(pd.Series(self.texts(column)), errors="coerce").to_numpy(float)

    def times(self, column: int, zone: tzinfo) -> list[datetime | None]:
        found = [datetime.fromisoformat(text) for text in self.texts(column)]
        return [one if one.tzinfo else one.replace(tzinfo=zone) for one in found]


def read_table(data: bytes | Path, name: str, options: ReadOptions | None = None) -> Table:
    raw = data.read_bytes() if isinstance(data, Path) else data
    raw = gzip.decompress(raw) if name.endswith(".gz") else raw
    cells = pd.read_csv(io.BytesIO(raw), header=None, dtype=object, na_filter=False, skipinitialspace=True)
    rows = [tuple(row) for row in cells.to_numpy()]
    if rows[0][0][:1].isdigit():
        rows.insert(0, ("start", "end"))
    return Table(rows[0], tuple(rows[1:]), tuple(range(2, len(rows) + 1)))
