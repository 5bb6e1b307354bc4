"""Temperatures from a plain table: a column for each station, or a column that names it."""

from analysis.readers import vocabulary as words
from analysis.readers.contents import FileContents
from analysis.readers.identifiers import find_identifiers, ranked_identifiers
from analysis.readers.layout import Layout
from analysis.readers.log import Log, listed
from analysis.readers.options import Unsettled
from analysis.readers.stations import Stations
from analysis.readers.timing import TimeReader
from analysis.readers.values import ValueReader

_DESCRIBES = words.TEMPERATURE | words.FILLER | {"c", "f", "2m", "2", "hourly"}


def temperature_columns(layout: Layout) -> list[int]:
    """The columns whose headers say that they hold outdoor air temperature."""
    return layout.having("temperature") or [
        column
        for column in layout.free("number")
        if (layout.said(column) & words.TEMPERATURE or "°" in layout.grid.names[column].replace("(°)", ""))
        and not layout.said(column) & (words.NOT_AIR | {"direction", "wind"})
    ]


def read_weather_table(layout: Layout, log: Log) -> FileContents:
    grid = layout.grid
    columns = temperature_columns(layout)
    layout.roles.update(dict.fromkeys(columns, "temperature"))
    find_identifiers(layout)
    names = _station_names(layout, columns or _unlabelled(layout), log)
    layout.roles.update(dict.fromkeys(columns, "ignore") | dict.fromkeys(names, "temperature"))
    layout.publish(log)
    if not names or layout.slots:
        raise Unsettled("roles", "No column holds temperatures.")
    reader, stations = TimeReader(layout, log), Stations(log)
    numbers = ValueReader(grid, list(names), log, reader.dated)
    identifiers = ranked_identifiers(layout)
    for block, values in numbers.blocks():
        times = reader.read(block)
        usable = reader.sort_out(block, times, numbers.present(values))
        numbers.reject_unreadable(block, values, usable)
        for (column, name), temp in zip(names.items(), values, strict=True):
            unit = _unit(layout, column, numbers.suffixes[column])
            found = unit, times.clock_s[usable], times.offset_s[usable], temp[usable]
            if identifiers:
                stations.add_each(block.texts(identifiers[0])[usable] + (name and f" {name}"), *found)
            else:
                stations.add(name or grid.fact("station(name|id)?") or grid.source.stem, *found)
    return stations.contents("table")


def _unlabelled(layout: Layout) -> list[int]:
    other = words.OTHER | words.NOT_AIR | words.CALENDAR | words.QUALITY | words.UNITS.keys() | words.MONEY
    return [column for column in layout.free("number") if not layout.said(column) & other]


def _station_names(layout: Layout, columns: list[int], log: Log) -> dict[int, str]:
    """A name for each column that is a station of its own; an empty name where there is just one."""
    labels = layout.grid.labels
    plain = [column for column in columns if layout.said(column) <= _DESCRIBES and layout.grid.names[column]]
    if len(columns) > 1 and not plain:
        return {column: labels[column] for column in columns}
    chosen = max(
        plain or columns, key=lambda column: bool(words.temperature_unit(labels[column])), default=None
    )
    if others := [labels[column] for column in columns if column != chosen]:
        log.warn("columns_left_out", f"These columns were not read as outdoor temperature: {listed(others)}.")
    return {} if chosen is None else {chosen: ""}


def _unit(layout: Layout, column: int, suffix: str) -> str | None:
    grid = layout.grid
    stated = [grid.names[column], suffix, grid.fact("(temp(erature)?)?units?")]
    unit_column = grid.find("unit", "units", "temp unit", "temperature unit")
    if unit_column is not None and len(cells := set(grid.cells(unit_column))) == 1:
        stated += cells
    return next(filter(None, map(words.temperature_unit, stated)), None)
