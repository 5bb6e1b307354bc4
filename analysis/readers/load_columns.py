"""Which columns of a table hold load, and whose."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.errors import InputError
from analysis.readers import vocabulary as words
from analysis.readers.identifiers import find_identifiers
from analysis.readers.layout import VALUE_ROLES, Layout
from analysis.readers.log import Log, listed
from analysis.readers.meters import NO_ELECTRICITY
from analysis.readers.numbers import is_missing, parse_number, unit_suffix
from analysis.readers.options import Unsettled
from analysis.readers.slots import Slots
from analysis.readers.vocabulary import Measure, measure

_ABOUT_ROWS = words.TARIFF | words.words("type channel register direction flow unit units uom commodity fuel")
_OF_RECORDS = words.words("id no nr number code type unit units")
_LETTER_FLOWS = {"D": "import", "R": "export"}
_SIGNS_OF_CHANNEL = words.USE | words.IMPORT | words.EXPORT | words.GENERATION | words.UNITS.keys() | {"net"}


@dataclass(frozen=True)
class Series:
    """A column of readings, or a day's run of them. `meter` is empty where the header names none."""

    column: int
    meter: str
    says: Measure
    slots: Slots | None = None
    described_by: tuple[int, ...] = ()

    @property
    def columns(self) -> list[int]:
        return self.slots.columns if self.slots else [self.column]


def find_series(layout: Layout, log: Log) -> list[Series]:
    _find_descriptions(layout)
    find_identifiers(layout)
    series = _runs(layout) if layout.slots else _columns(layout, log)
    layout.publish(log)
    # Among other meters m3 is the third; alone, it is cubic metres.
    if len(series) == 1 and layout.grid.names[series[0].column] == "m3":
        raise InputError(NO_ELECTRICITY)
    if not series:
        if any(measure(name).gas for name in [*layout.grid.names, *(run.label for run in layout.slots)]):
            raise InputError(NO_ELECTRICITY)
        raise Unsettled("roles", "No column holds readings of electricity.")
    series = _with_descriptions(series, layout)
    layout.publish(log)
    return series


def _find_descriptions(layout: Layout) -> None:
    for column in layout.free("text", "empty"):
        said, cells = layout.said(column), layout.grid.cells(column)
        names_series = said & frozenset().union(*words.IDENTIFIERS) and not said & _ABOUT_ROWS
        filled = [cell for cell in cells if not is_missing(cell)]
        about_quality = said & words.QUALITY or ("type" in said and said & words.USE)
        describes = filled and len(set(cells)) <= 20 and np.mean([*map(_describes_channel, filled)]) > 0.9
        if not names_series and (describes or (filled and set(filled) == set(_LETTER_FLOWS))):
            layout.roles[column] = "channel"
        elif about_quality and not said & words.UNITS.keys() and (filled or said <= words.QUALITY):
            layout.roles[column] = "quality"


def _describes_channel(cell: str) -> bool:
    said, says = words.words(cell), measure(cell)
    signs = (
        said & (_SIGNS_OF_CHANNEL | words.GAS_UNITS)
        or says.gas
        or said & words.REACTIVE
        or says.flow != "load"
    )
    return bool(
        signs or (said and said <= words.TARIFF) or (len(cell) > 1 and coded_flow(cell))
    ) and not said & {"no", "geen"}


def coded_flow(cell: str) -> str | None:
    """The flow that a code stands for: D or R, or an Australian suffix such as E1; “other” if reactive."""
    if suffix := re.fullmatch(r"(?:.*#)?([EBQK])\d", cell.upper()):
        return {"E": "import", "B": "export"}.get(suffix[1], "other")
    return _LETTER_FLOWS.get(cell)


def _runs(layout: Layout) -> list[Series]:
    series = []
    for run in layout.slots:
        says, numeric = measure(run.label), any(layout.contents[column] == "number" for column in run.columns)
        other = says.foreign or says.gas or not numeric or words.words(run.label) & words.QUALITY
        # A role given to any column of the run is meant for all of them.
        given = [layout.given[column] for column in run.columns if column in layout.given]
        role = next(iter(given), "ignore" if other else "load")
        if role not in (*VALUE_ROLES, "ignore"):
            raise Unsettled("roles", "The columns for the times of a day can only hold readings.")
        layout.roles.update(dict.fromkeys(run.columns, role))
        if role != "ignore":
            flow = says.flow if role == "load" else role
            series.append(Series(run.columns[0], "", replace(says, flow=flow, gas=False, foreign=False), run))
    return series


def _columns(layout: Layout, log: Log) -> list[Series]:
    given = layout.having(*VALUE_ROLES)
    found = [column for column in layout.free("number", "empty") if _may_hold_load(layout, column)]
    says = {column: _says(layout, column) for column in [*found, *given]}
    plain = [column for column in says if says[column].generic and layout.contents[column] == "number"]
    plain = [column for column in plain if says[column].flow != "generation"]
    # Beside a column plainly headed as the readings, columns without a unit are something else.
    if any(says[column].unit for column in plain) or (plain and layout.having("meter", "channel")):
        dropped = [column for column in found if not says[column].generic and not says[column].unit]
    else:
        dropped = [column for column in found if plain and layout.said(column) & (words.MONEY | words.OTHER)]
    dropped += _totals(layout, [column for column in found if column not in dropped])
    series = _named(
        [Series(column, "", says[column]) for column in sorted(says) if column not in dropped], layout
    )
    # A second column of energy could be a sum, a repeat or more load, so leaving it out is reported.
    dropped += [one.column for one in series if not one.says.is_power and not one.says.register]
    series = _best_of_each(series, layout, given)
    layout.roles.update(
        {one.column: "export" if one.says.side == "export" else one.says.flow for one in series}
    )
    _report_left_out(layout, dropped, any(one.meter for one in series), log)
    return series


def _report_left_out(layout: Layout, dropped: list[int], wide: bool, log: Log) -> None:
    """Names the columns that could have been a meter's. Among named meters, any could."""
    doubtful = [
        column
        for column in layout.free("number", "text")
        if (wide and not layout.said(column) <= words.CALENDAR)
        or (layout.contents[column] == "number" and column in dropped)
    ]
    if doubtful:
        labels = listed(layout.grid.labels[column] for column in doubtful)
        log.warn("columns_left_out", f"These columns were not read as load: {labels}.")


def _says(layout: Layout, column: int) -> Measure:
    says = measure(layout.grid.names[column])
    unit = says.unit or words.UNITS.get(unit_suffix(layout.grid.cells(column)))
    flow = layout.roles.get(column, says.flow)
    # A column that the user calls import or export is a channel of the file's meter, whatever its header.
    generic = says.generic or flow not in ("load", says.flow)
    return replace(says, unit=unit, flow=flow, generic=generic, gas=False, foreign=False)


def _may_hold_load(layout: Layout, column: int) -> bool:
    name, said, cells = layout.grid.names[column], layout.said(column), layout.grid.cells(column)
    says = measure(name)
    if says.foreign or says.gas or (not name and not cells):
        return False
    if not says.unit and words.all_known(name):
        about = words.CALENDAR | words.TIME | words.QUALITY | words.ZONE | words.DURATION | words.BOOKKEEPING
        whole = all(cell.removesuffix(".0").lstrip("-").isdigit() for cell in cells) or said & words.TIME - {
            "hr",
            "he",
        }
        if (said & about and whole and not says.generic) or said <= _OF_RECORDS:
            return False
    counts_rows = len(cells) > 1 and cells in (
        [str(n + first) for n in range(len(cells))] for first in (0, 1)
    )
    return not (counts_rows and len(layout.free("number")) > 1 and (column == 0 or said & {"index"}))


def _totals(layout: Layout, columns: list[int]) -> list[int]:
    """A column headed “total” that is the sum of the others would count their energy twice."""
    totals = [column for column in columns if layout.said(column) & {"total", "sum"}]
    if len(totals) != 1 or len(columns) < 3:
        return []

    def added(chosen: list[int]) -> float:
        cells = [row[column].replace(",", ".") for row in layout.grid.sample[:20] for column in chosen]
        return float(np.nansum([parse_number(cell, "point") or 0 for cell in cells]))

    parts = [column for column in columns if column not in totals]
    return totals if np.isclose(added(totals), added(parts), rtol=0.005) else []


def _named(series: list[Series], layout: Layout) -> list[Series]:
    """Names each column's meter. Columns that share a name are channels of one meter."""
    grid = layout.grid
    if all(one.says.flow == "generation" for one in series):
        series = [replace(one, says=replace(one.says, generic=False, flow="load")) for one in series]
    generic = [one for one in series if one.says.generic]
    if len(series) == 1 and (generic or layout.having("meter") or not grid.names[series[0].column]):
        return series
    stems = {one.column: words.without_flow(words.without_unit(grid.labels[one.column])) for one in series}
    flows = defaultdict(set)
    for one in series:
        flows[stems[one.column].casefold()].add(one.says.flow)
    among_others = len(generic) < len(series)
    paired = any(one.says.flow in ("import", "export", "net") for one in generic) and len(generic) > 1
    named = []
    for one in series:
        if one.says.generic and (not among_others or (paired and one.says.flow != "generation")):
            named.append(one)
        elif len(flows[stems[one.column].casefold()]) > 1:
            named.append(replace(one, meter=stems[one.column], says=replace(one.says, tariff="")))
        else:
            flow = layout.roles.get(one.column, "load")
            name = words.without_unit(grid.labels[one.column])
            named.append(replace(one, meter=name, says=replace(one.says, flow=flow, tariff="")))
    return named


def _best_of_each(series: list[Series], layout: Layout, given: list[int]) -> list[Series]:
    """Of columns that tell the same thing, such as kW and kWh, the fullest in energy."""

    def merit(one: Series) -> tuple[int, ...]:
        filled = sum(not is_missing(cell) for cell in layout.grid.cells(one.column))
        fullness = round(4 * filled / len(layout.grid.sample))
        explicit = one.says.flow in ("import", "export")
        surety = not one.says.register, fullness, not one.says.is_power, bool(one.says.unit)
        return one.column in given, filled > 0, explicit, *surety

    rivals = defaultdict(list)
    for one in series:
        rivals[one.meter.casefold(), one.says.side, "controlled" in one.says.tariff].append(one)
    best = []
    for same in rivals.values():
        energy = [one for one in same if not one.says.is_power]
        if len(same) == 1 or (len({one.says.tariff for one in energy} - {""}) == len(energy) > 1):
            best += energy or same  # Tariff registers add up, unless another column already holds their sum.
            continue
        same = [one for one in same if not one.says.tariff] or same
        highest = max(map(merit, same))
        equals = [one for one in same if merit(one) == highest]
        labels = layout.grid.labels
        best += equals if len(equals) == 1 else [replace(one, meter=labels[one.column]) for one in equals]
    return sorted(best, key=lambda one: one.column)


def _is_unit(cell: str) -> bool:
    return words.words(cell) <= words.REACTIVE | words.UNITS.keys()


def _with_descriptions(series: list[Series], layout: Layout) -> list[Series]:
    """Of several columns of units, readings take the one most like their own in header and filled rows."""
    grid = layout.grid
    alike: dict[str | int, list[int]] = defaultdict(list)
    for column in layout.having("channel"):
        units_only = all(_is_unit(cell) or is_missing(cell) for cell in grid.cells(column))
        alike["units" if units_only else column].append(column)

    def distance(one: Series, column: int) -> tuple[int, int, float]:
        unlike = sum(is_missing(row[column]) != is_missing(row[one.column]) for row in grid.sample[:100])
        return -len(layout.said(column) & layout.said(one.column)), unlike, abs(column - one.column - 0.1)

    if len(durations := layout.having("duration")) > 1:
        layout.roles.update(dict.fromkeys(durations, "ignore"))
    return [
        replace(one, described_by=tuple(min(same, key=partial(distance, one)) for same in alike.values()))
        for one in series
    ]
