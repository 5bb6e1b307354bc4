"""What commands print: JSON for scripts, and plain tables for people."""

import json
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from analysis.evaluation_json import plain

UNKNOWN = "-"


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)


def to_table(header: Sequence[str], rows: Iterable[Sequence[Any]], decimals: int = 2) -> str:
    """Aligned columns, with numbers to the right and a dash for what is unknown."""
    values = list(rows)
    cells = [list(header), *([_cell(value, decimals) for value in row] for row in values)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    numeric = [
        any(isinstance(row[column], int | float | np.number) for row in values)
        for column in range(len(header))
    ]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in cells
    )


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would act on."""
    return "".join(char if char.isprintable() else " " for char in text)


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:z,.{decimals}f}" if math.isfinite(value) else UNKNOWN
    if isinstance(value, datetime):
        return value.isoformat(" ", "minutes")
    return UNKNOWN if value is None else printable(str(value))
