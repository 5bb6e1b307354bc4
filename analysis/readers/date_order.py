"""Whether dates such as 01/02/2024 put the day or the month first."""

import re
from collections.abc import Sequence

import numpy as np

from analysis.errors import InputError
from analysis.readers.grid import Grid
from analysis.readers.log import Log, quoted
from analysis.readers.options import CHOICES, Unsettled
from analysis.readers.stamps import DAY_S, NONE, order_matters, parse_stamps
from analysis.series import Ints


def settle_date_order(grid: Grid, columns: list[int], log: Log, consecutive: bool) -> str | None:
    """The order of day and month in these columns. Reads on through the file until something settles it."""
    columns = [column for column in columns if any(map(order_matters, grid.cells(column)))]
    if not columns:
        return log.options.date_order
    order: str = log.options.date_order or ""
    by_sequence = False
    dates = {_date_part(cell) for row in grid.titles for cell in row}
    blocks = grid.blocks(numeric=set(range(len(grid.names))) - set(columns))
    question = None
    for block in blocks if not order else ():
        dates |= {_date_part(cell) for column in columns for cell in block.coded(column)[1]}
        try:
            order, by_sequence = _order(sorted(filter(order_matters, dates)), consecutive)
        except Unsettled as error:
            order, question = "", error
        if order and not by_sequence and len(dates) > 12:
            break
    if not order:
        raise question or InputError("The dates cannot be read.")
    if by_sequence:
        label = CHOICES["date_order"][order].lower()
        log.warn(
            "date_order", f"Dates were read {label}, the only order in which the days follow one another."
        )
    log.settle(date_order=order)
    return order


def _date_part(cell: str) -> str:
    match = re.search(r"(?<![\d/.-])\d\d?[-/.] ?\d\d?[-/.] ?(\d{4}|\d\d)(?!\d)", cell[:80])
    return match[0] if match else ""


def _order(texts: Sequence[str], consecutive: bool) -> tuple[str, bool]:
    """The order of day and month in these dates, and whether it rests only on their being `consecutive`."""
    days = {order: parse_stamps(texts, order)[0].day_s for order in ("mdy", "dmy", "ymd")}
    readable = {order: int((day_s != NONE).sum()) for order, day_s in days.items()}
    possible = [order for order in days if readable[order] == max(readable.values())]
    if all(np.array_equal(days[order], days[possible[0]]) for order in possible):
        return possible[0], False
    unbroken = [order for order in possible if _runs_daily(days[order])] if consecutive else []
    if len(unbroken) == 1:
        return unbroken[0], len({"mdy", "dmy"} & set(possible)) > 1 or unbroken == ["ymd"]
    usual = [order for order in possible if order != "ymd"]
    dashed = re.match(r"\s*\d\d-\d\d-\d\d\b", texts[0])
    if len(usual) == 1 and not dashed:
        return usual[0], False
    differs = int(np.argmax(days[possible[0]] != days[possible[1]]))
    raise Unsettled("date_order", f"The date {quoted(texts[differs])} can be read in more than one order.")


def _runs_daily(day_s: Ints) -> bool:
    steps = np.diff(np.unique(day_s[day_s != NONE]))
    return len(steps) > 0 and bool(np.mean(steps == DAY_S) > 0.6)
