"""Which columns of a table hold load, and whose."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import InputError
from analysis.readers import vocabulary as words
from analysis.readers.layout import VALUE_ROLES, Layout, find_identifiers
from analysis.readers.log import Log, listed
from analysis.readers.meters import NO_ELECTRICITY
from analysis.readers.numbers import is_missing, parse_number, unit_suffix
from analysis.readers.options import Unsettled
from analysis.readers.slots import Slots
from analysis.readers.vocabulary import Measure, measure

_ABOUT_ROWS = words.TARIFF | words.words("type channel register direction flow unit units uom commodity fuel")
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
    if not series:
        if any(measure(name).gas for name in [*layout.grid.names, *(run.label for run in layout.slots)]):
            raise InputError(NO_ELECTRICITY)
        raise Unsettled("roles", "No column holds readings of electricity.")
    series = _with_descriptions(series, layout)
    layout.publish(log)
    return series


def _find_descriptions(layout: Layout) -> None:
    for column in layout.free("text", "empty"):
        said, cells = layout.said(column), set(layout.grid.cells(column))
        names_series = said & frozenset().union(*words.IDENTIFIERS) and not said & _ABOUT_ROWS
        described = [cell for cell in cells if not is_missing(cell)]
        if not names_series and described and len(cells) <= 20 and all(map(_describes_channel, described)):
            layout.roles[column] = "channel"
        elif (
            said & words.QUALITY
            and words.all_known(layout.grid.names[column])
            and not said & words.UNITS.keys()
        ) or (described and (said & words.QUALITY or (said & {"type"} and said & words.USE))):
            layout.roles[column] = "quality"


def _describes_channel(cell: str) -> bool:
    said, says = words.words(cell), measure(cell)
    signs = said & _SIGNS_OF_CHANNEL or says.gas or said & words.REACTIVE or says.flow != "load"
    return bool(signs or (said and said <= words.TARIFF) or nem_flow(cell)) and not said & {"no", "geen"}


def nem_flow(cell: str) -> str | None:
    """The flow of an Australian register suffix such as E1 or B1; “other” for a reactive one."""
    if len(cell) == 2 and cell[1].isdigit():
        return {"E": "import", "B": "export", "Q": "other", "K": "other"}.get(cell[0].upper())
    return None


def _runs(layout: Layout) -> list[Series]:
    series = []
    for run in layout.slots:
        says, numeric = measure(run.label), any(layout.contents[column] == "number" for column in run.columns)
        if says.foreign or says.gas or not numeric or words.words(run.label) & words.QUALITY:
            layout.roles.update(dict.fromkeys(run.columns, "ignore"))
        else:
            series.append(Series(run.columns[0], "", says, run))
    return series


def _columns(layout: Layout, log: Log) -> list[Series]:
    given = layout.having(*VALUE_ROLES)
    found = [column for column in layout.free("number", "empty") if _may_hold_load(layout, column)]
    says = {column: _says(layout, column) for column in [*found, *given]}
    plain = [column for column in says if says[column].generic and layout.contents[column] == "number"]
    # Beside a column plainly headed as the readings, columns without a unit are something else.
    if any(says[column].unit for column in plain) or (plain and layout.having("meter", "channel")):
        dropped = [column for column in found if not says[column].generic and not says[column].unit]
    else:
        dropped = [column for column in found if plain and layout.said(column) & (words.MONEY | words.OTHER)]
    dropped += _totals(layout, [column for column in found if column not in dropped])
    series = _named(
        [Series(column, "", says[column]) for column in sorted(says) if column not in dropped], layout
    )
    series = _best_of_each(series, layout, given)
    layout.roles.update({one.column: one.says.flow.replace("generation", "export") for one in series})
    unexplained = [column for column in dropped if layout.contents[column] == "number"]
    unexplained += [column for column in layout.free("number") if _only_suspected(layout, column)]
    unexplained += [column for column in layout.free("text") if any(one.meter for one in series)]
    if unexplained:
        labels = listed(layout.grid.labels[column] for column in sorted(set(unexplained)))
        log.warn("columns_left_out", f"These columns were not read as load: {labels}.")
    return series


def _only_suspected(layout: Layout, column: int) -> bool:
    name = layout.grid.names[column]
    return (
        (measure(name).foreign or measure(name).gas)
        and not words.all_known(name)
        and name[:2].lower() != "kv"
    )


def _says(layout: Layout, column: int) -> Measure:
    says = measure(layout.grid.names[column])
    unit = says.unit or words.UNITS.get(unit_suffix(layout.grid.cells(column)))
    return replace(says, unit=unit, flow=layout.roles.get(column, says.flow))


def _may_hold_load(layout: Layout, column: int) -> bool:
    name, said, cells = layout.grid.names[column], layout.said(column), layout.grid.cells(column)
    says = measure(name)
    if says.foreign or says.gas or (not name and not cells):
        return False
    if not says.unit and words.all_known(name):
        about = words.CALENDAR | words.TIME | words.QUALITY | words.ZONE | words.DURATION | words.BOOKKEEPING
        if (
            (said & about
            and not says.generic)
            or said <= {"id", "no", "nr", "number", "code", "type", "unit", "units"}
        ):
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

    def merit(one: Series) -> tuple[bool, ...] | tuple[object, ...]:
        filled = sum(not is_missing(cell) for cell in layout.grid.cells(one.column))
        explicit, energy = one.says.flow in ("import", "export"), (one.says.unit or "").endswith("h")
        size = round(4 * filled / len(layout.grid.sample))
        return (
            one.column in given,
            filled > 0,
            explicit,
            not one.says.register,
            size,
            energy,
            bool(one.says.unit),
        )

    rivals = defaultdict(list)
    for one in series:
        side = {"load": "import", "generation": "export"}.get(one.says.flow, one.says.flow)
        tariff = one.says.tariff if (one.says.unit or "h").endswith("h") else ""
        rivals[one.meter.casefold(), side, tariff].append(replace(one, says=replace(one.says, tariff=tariff)))
    best = []
    for (meter, side, tariff), same in rivals.items():
        registers = [key for key in rivals if key[:2] == (meter, side) and key[2]]
        if len(same) == 1 and not registers:
            best += same
            continue
        if tariff and any(
            one.says.unit not in ("kw", "w", "mw") for one in rivals.get((meter, side, ""), ())
        ):
            continue  # The column without a tariff is the sum of those with one.
        if not tariff and registers and all(one.says.unit in ("kw", "w", "mw") for one in same):
            continue
        ranked = sorted(same, key=merit, reverse=True)
        equals = [one for one in ranked if merit(one) == merit(ranked[0])]
        labels = layout.grid.labels
        best += equals if len(equals) == 1 else [replace(one, meter=labels[one.column]) for one in equals]
    return sorted(best, key=lambda one: one.column)


def _with_descriptions(series: list[Series], layout: Layout) -> list[Series]:
    """Where several columns share a header such as “Units”, each belongs to the readings on its left."""
    grid = layout.grid
    alike = defaultdict(list)
    for column in layout.having("channel", "duration"):
        alike[grid.names[column].casefold() or column].append(column)
    described = []
    for one in series:
        own = [next((column for column in same if column > one.column), same[-1]) for same in alike.values()]
        described.append(replace(one, described_by=tuple(c for c in own if layout.roles[c] == "channel")))
    for column in layout.having("duration") if len(layout.having("duration")) > 1 else ():
        layout.roles[column] = "ignore"
    return described
