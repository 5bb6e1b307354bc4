"""What each column of a table holds, judged by its header and its first cells."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.errors import InputError
from analysis.readers import vocabulary as words
from analysis.readers.grid import Grid
from analysis.readers.log import Log, listed, quoted
from analysis.readers.numbers import is_missing, looks_numeric
from analysis.readers.options import ROLES, Column
from analysis.readers.slots import Slots, find_slots
from analysis.readers.stamps import NONE, cell_kind, letters_offset_s, parse_stamps

TIME_ROLES = ("start", "end", "date", "end_date", "year", "month", "day", "minute", "zone", "duration")
VALUE_ROLES = ("load", "import", "export", "net")
_DATE_PARTS = {"year": {"year", "yr"}, "month": {"month", "mo"}, "day": {"day", "dy"}}
_OF_THE_DAY = frozenset(
    {"hour", "hr", "he", "period", "interval", "time", "hh", "slot", "hora", "ora", "stunde"}
)
_NOT_OF_READINGS = words.BOOKKEEPING | {"notice", "notified", "notification", "announced", "peak", "max"}


@dataclass(frozen=True)
class Layout:
    """`roles` maps a column to a key of ROLES; a column that is absent has no role yet.

    `given` holds the roles that the user chose.
    """

    grid: Grid
    roles: dict[int, str]
    slots: list[Slots] = field(default_factory=list)
    given: dict[int, str] = field(default_factory=dict)

    def having(self, *roles: str) -> list[int]:
        return sorted(column for column, role in self.roles.items() if role in roles)

    def first(self, role: str) -> int | None:
        return next(iter(self.having(role)), None)

    def free(self, *contents: str) -> list[int]:
        """The columns without a role whose cells are of one of these kinds."""
        return [
            column
            for column, kind in enumerate(self.contents)
            if kind in contents and column not in self.roles
        ]

    def said(self, column: int) -> frozenset[str]:
        return words.words(self.grid.names[column])

    @cached_property
    def contents(self) -> list[str]:
        """For each column: date, clock, number, text or empty."""
        return [_content(self.grid.cells(column)) for column in range(len(self.grid.names))]

    def is_dense(self) -> bool:
        """Whether the rows mostly start within an hour of one another, as readings do and events do not."""
        columns = self.having("date", "start")
        texts = [" ".join(row[column] for column in columns) for row in self.grid.sample]
        for order in ("mdy", "dmy"):
            stamps = parse_stamps(texts, order)[0]
            steps = np.diff(np.unique((stamps.day_s + stamps.time_s.clip(0))[stamps.day_s != NONE]))
            if len(steps) and np.median(steps) <= 3600:
                return True
        return False

    def publish(self, log: Log) -> None:
        grid = self.grid
        log.settle(
            columns=tuple(
                Column(
                    label,
                    self.roles.get(column, "ignore"),
                    tuple(cell[:80] for cell in grid.cells(column)[:3]),
                )
                for column, label in enumerate(grid.labels)
            )
        )


def _content(cells: list[str]) -> str:
    spread = [cell for cell in cells[:: max(len(cells) // 25, 1)] if not is_missing(cell)]
    kinds = [cell_kind(cell) or ("number" if looks_numeric(cell) else "text") for cell in spread]
    best = max(("date", "clock", "number"), key=kinds.count)
    return "empty" if not kinds else best if 3 * kinds.count(best) >= len(kinds) else "text"


def find_layout(grid: Grid, log: Log) -> Layout:
    """The roles that the user gave, and those of the columns that tell the time."""
    given = _given_roles(grid, log)
    layout = Layout(grid, dict(given), given=given)
    if not layout.having("start", "end", "date", "year"):
        _find_dates(layout)
    if layout.having("date", "year") and not layout.having("start", "end"):
        layout.slots.extend(find_slots(grid.names, log))
        if not layout.slots:
            _find_times_of_day(layout)
    for run in layout.slots:
        for column in run.columns:
            layout.roles.setdefault(column, "load")
    for column in layout.free("text", "clock"):
        if layout.said(column) & words.ZONE and all(map(_is_zone, set(grid.cells(column)))):
            layout.roles[column] = "zone"
    for column in layout.free("number", "text", "clock") if not layout.slots else ():
        if _is_duration(layout, column):
            layout.roles[column] = "duration"
    layout.publish(log)
    return layout


def _given_roles(grid: Grid, log: Log) -> dict[int, str]:
    columns = {label.casefold(): column for column, label in enumerate(grid.labels)}
    roles = {}
    for label, role in log.options.roles.items():
        if role not in ROLES:
            raise InputError(f"{quoted(role)} is not a role for a column. Use one of: {', '.join(ROLES)}.")
        if (column := columns.get(label.strip().casefold())) is None:
            raise InputError(
                f"There is no column {quoted(label)}. The columns are {listed(grid.labels, 12)}."
            )
        roles[column] = role
    return roles


def _is_zone(cell: str) -> bool:
    return letters_offset_s(cell.lower()) is not None or bool(
        re.fullmatch(r"(UTC|GMT)?[-+]\d\d?(:?\d\d)?", cell)
    )


def _is_duration(layout: Layout, column: int) -> bool:
    said, cells = layout.said(column), layout.grid.cells(column)
    other = words.USE | words.UNITS.keys() | {"notice", "notification", "type", "number", "id"}
    if not said & (words.DURATION | {"hours", "hrs"}) or said & other:
        return False
    plain = said & {"duration", "length", "dauer", "duree"}
    return bool(plain) or len(set(cells)) <= min(3, len(cells) / 2) or not layout.is_dense()


def _find_dates(layout: Layout) -> None:
    dated = layout.free("date")
    dated = [column for column in dated if not layout.said(column) & _NOT_OF_READINGS] or dated
    if dated := dated or _numeric_stamps(layout):
        dated.sort(key=lambda column: _precision(layout, column), reverse=True)
        for column in _start_and_end(layout, dated):
            timed = _has_times(layout, column)
            ending = _is_end(layout, column) or bool(layout.having("start", "date"))
            layout.roles[column] = (
                ("end" if timed else "end_date") if ending else "start" if timed else "date"
            )
        if not layout.having("start", "end", "date"):
            layout.roles[layout.having("end_date")[0]] = "date"
    else:
        parts = {
            role: next((column for column in layout.free("number") if layout.said(column) & names), None)
            for role, names in _DATE_PARTS.items()
        }
        if None not in parts.values():
            layout.roles.update({column: role for role, column in parts.items() if column is not None})
    if layout.having("start") and not layout.having("end"):
        for column in [column for column in layout.free("clock") if _is_end(layout, column)][:1]:
            layout.roles[column] = "end"


def _start_and_end(layout: Layout, columns: list[int]) -> list[int]:
    """The best column for the start, then the best for the end; either can be absent."""
    if not layout.grid.has_header:
        return sorted(columns)[:2]
    ends = [column for column in columns if _is_end(layout, column)]
    starts = [column for column in columns if column not in ends]
    marked = [column for column in starts if layout.said(column) & words.START]
    if ends and not marked and _has_times(layout, ends[0]) and layout.contents[ends[0]] == "date":
        marked = [column for column in starts if _has_times(layout, column)]
        return marked[:1] + ends[:1]
    return (marked or starts)[:1] + ends[:1]


def _is_end(layout: Layout, column: int) -> bool:
    return bool(layout.said(column) & words.END) and not layout.said(column) & words.START


def _has_times(layout: Layout, column: int) -> bool:
    """A column of midnights is one of dates, if other columns could give the time of day."""
    cells = layout.grid.cells(column)
    times_s = np.concatenate([parse_stamps(cells, order)[0].time_s for order in ("mdy", "dmy")])
    if (times_s > 0).any() or (times_s == NONE).all():
        return bool((times_s > 0).any())
    numbered = any(layout.said(other) & _OF_THE_DAY for other in layout.free("number") if other != column)
    return not (numbered or layout.free("clock") or len(layout.grid.names) > 23)


def _precision(layout: Layout, column: int) -> tuple[bool, bool, int]:
    cells = layout.grid.cells(column)
    absolute = (parse_stamps(cells[:5], "mdy")[0].offset_s != NONE).any() or layout.said(column) & {
        "utc",
        "gmt",
    }
    return _has_times(layout, column), bool(absolute), len(set(cells))


def _numeric_stamps(layout: Layout) -> list[int]:
    """Columns of Unix times, spreadsheet serials or dates such as 20240131."""
    grid = layout.grid
    named = [column for column in layout.free("number") if words.names_time(grid.names[column])]
    unnamed = [column for column in layout.free("number") if not grid.names[column] or column == 0]
    found = []
    for column in named or unnamed:
        day_s = parse_stamps(grid.cells(column), None)[0].day_s
        if np.mean(day_s != NONE) > 0.8 and (named or len(set(grid.cells(column))) > 1):
            found.append((column, np.median(day_s)))
    return [column for column, middle_s in found if abs(middle_s - found[0][1]) < 40 * 86_400]


def _find_times_of_day(layout: Layout) -> None:
    clocks = [column for column in layout.free("clock") if not layout.said(column) & _NOT_OF_READINGS]
    clocks = [column for column in clocks if not layout.said(column) & (words.ZONE | {"duration", "length"})]
    numbered = [
        column
        for column in layout.free("number")
        if layout.said(column) & (_OF_THE_DAY | words.START | words.END)
        and not layout.said(column) & (words.USE | words.UNITS.keys() | {"duration", "length"})
        and (len(set(layout.grid.cells(column))) > 1 or layout.said(column) - words.DURATION)
    ]
    for column in _start_and_end(layout, clocks or numbered):
        layout.roles[column] = "end" if _is_end(layout, column) or layout.having("start") else "start"
    if not clocks and numbered:
        for column in layout.free("number"):
            if layout.said(column) and layout.said(column) <= {"minute", "min", "minutes"}:
                layout.roles[column] = "minute"
