"""The general reader: works out what kind of table a file is, and reads it as that."""

import re

from analysis.readers import vocabulary as words
from analysis.readers.contents import FileContents
from analysis.readers.events_table import read_events_table
from analysis.readers.facilities_table import lists_facilities, read_facilities_table
from analysis.readers.grid import open_grid
from analysis.readers.layout import VALUE_ROLES, Layout, find_layout
from analysis.readers.load_table import read_load_table
from analysis.readers.log import Log
from analysis.readers.options import Kind, Unsettled
from analysis.readers.source import Source
from analysis.readers.stamps import NONE, parse_stamps
from analysis.readers.weather_table import read_weather_table, temperature_columns

_READERS = {"load": read_load_table, "weather": read_weather_table, "events": read_events_table}


def read_any_table(source: Source, log: Log) -> FileContents:
    grid = open_grid(source, log)
    if log.options.kind == "facilities":
        return read_facilities_table(grid, log)
    layout = find_layout(grid, log)
    kind = log.options.kind or _kind(layout, log)
    if kind == "facilities":
        log.settle(columns=())
        return read_facilities_table(grid, log)
    return _READERS[kind](layout, log)


def _kind(layout: Layout, log: Log) -> Kind:
    grid, options = layout.grid, log.options
    if layout.slots or layout.having(*VALUE_ROLES):
        return "load"
    if layout.having("temperature"):
        return "weather"
    timed, numbers = layout.having("start", "end"), layout.free("number")
    says = [words.measure(grid.names[column]) for column in numbers]
    metered = any(one.gas or (one.generic and not one.foreign) for one in says)
    if not timed and not metered and lists_facilities(grid):
        return "facilities"
    if _has_spans(layout) and not (
        numbers and (layout.is_dense() or (metered and not _names_events(layout)))
    ):
        return "events"
    united = any(one.unit and not one.foreign for one in says)
    if temperatures := temperature_columns(layout):
        as_load = united or (options.unit and not options.temp_unit and len(numbers) > len(temperatures))
        return "load" if as_load or (metered and grid.find("value") is None) else "weather"
    if united or not numbers or not timed:
        return "load"
    if bool(options.unit) != bool(options.temp_unit):
        return "weather" if options.temp_unit and not (metered and grid.find("value") is None) else "load"
    if re.search(r"temp|weather", grid.source.name, re.I) and not metered:
        return "weather"
    if grid.has_header or options.unit:
        return "load"
    raise Unsettled("kind", "The file has no header to say what its numbers are.")


def _has_spans(layout: Layout) -> bool:
    if (start := layout.first("start")) is None:
        return False
    ranges = parse_stamps(layout.grid.cells(start)[:5], "mdy")[1].time_s != NONE
    return bool(layout.having("end", "duration") or ranges.any())


def _names_events(layout: Layout) -> bool:
    return any("event" in words.key(name) for name in [*layout.grid.names, layout.grid.source.name])
