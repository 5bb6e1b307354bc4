"""A portfolio from a table with a facility in each row."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from analysis.calendars import calendar_name
from analysis.errors import InputError
from analysis.readers import vocabulary
from analysis.readers.contents import FacilityRecord, FileContents
from analysis.readers.grid import Grid
from analysis.readers.log import Log, listed, quoted
from analysis.readers.options import Unsettled
from analysis.readers.stamps import NONE
from analysis.readers.table import Table, whole_table
from analysis.zones import parse_zone, zone_names

M2_PER_FT2 = 0.09290304
_NAMES = (
    "facility",
    "facility name",
    "name",
    "building",
    "building name",
    "site",
    "site name",
    "home",
    "meter",
)
_TEXTS = {
    "type": ("type", "facility type", "building type", "property type", "use", "category"),
    "timezone": ("time zone", "zone", "tz"),
    "holidays": ("holidays", "holiday calendar", "calendar"),
    "station": ("station", "weather station"),
    "backup_station": ("backup station", "backup weather station"),
    "meter": ("meter", "meter id", "meter name", "meter number"),
    "region": ("region",),
    "stratum": ("stratum", "segment"),
    "group": ("group",),
    "program": ("program", "programme"),
}
_NUMBERS = {
    "latitude": (("latitude", "lat"), -90, 90),
    "longitude": (("longitude", "lon", "lng", "long"), -180, 180),
    "nominated_kw": (("nominated kw", "nominated", "nomination kw", "nomination"), 0, 1e7),
}
_DATES = {
    "enrolled_from": ("enrolled from", "enrolled", "enrollment date"),
    "enrolled_to": ("enrolled to", "enrolled until"),
}


def lists_facilities(grid: Grid) -> bool:
    details = [labels for field, labels in _TEXTS.items() if field != "meter"]
    details += [labels for labels, *_ in _NUMBERS.values()]
    described = any(grid.find(*labels) is not None for labels in details) or _area_column(grid) is not None
    return grid.find(*_NAMES) is not None and described


def read_facilities_table(grid: Grid, log: Log) -> FileContents:
    table = whole_table(grid, log)
    name_column = table.require(*_NAMES)
    fields, used = _fields(table, log)
    if others := [
        label for column, label in enumerate(grid.names) if label and column not in {*used, name_column}
    ]:
        log.warn("columns_left_out", f"These columns were not read: {listed(others)}.")
    records: dict[str, FacilityRecord] = {}
    for row, (line, text) in enumerate(zip(table.lines, table.texts(name_column), strict=True)):
        name = " ".join(text.split())
        if not name:
            log.reject(line, "the facility has no name")
        elif earlier := records.get(name.casefold()):
            log.reject(line, f"{quoted(name)} is already on line {earlier.line}")
        elif line not in log.causes:
            records[name.casefold()] = FacilityRecord(
                name, line, **{key: values[row] for key, values in fields.items()}
            )
    if not records:
        raise log.too_bad("The file holds no usable facilities.")
    return FileContents("facilities", "table", facilities=tuple(records.values()))


def _fields(table: Table, log: Log) -> tuple[dict[str, list[Any]], list[int]]:
    """Each field's values by row, and the columns that they came from."""
    fields: dict[str, list[Any]] = {}
    used = []
    for field, labels in _TEXTS.items():
        if (column := table.find(*labels)) is not None:
            check = {"timezone": _zone_name, "holidays": calendar_name}.get(field, str)
            fields[field] = [
                _checked(check, text, line, log)
                for text, line in zip(table.texts(column), table.lines, strict=True)
            ]
            used.append(column)
    for field, (labels, lowest, highest) in _NUMBERS.items():
        if (column := table.find(*labels)) is not None:
            fields[field] = _bounded(table, column, lowest, highest, log)
            used.append(column)
    for field, labels in _DATES.items():
        if (column := table.find(*labels)) is not None:
            days_s = table.lenient_stamps(column).day_s.tolist()
            fields[field] = [
                None if day == NONE else datetime.fromtimestamp(day, UTC).date() for day in days_s
            ]
            used.append(column)
    if (column := _area_column(table.grid)) is not None:
        factor = _m2_per_unit(table.header[column], log)
        fields["area_m2"] = [area * factor if area else None for area in _bounded(table, column, 0, 1e9, log)]
        used.append(column)
    return fields, used


def _checked(check: Callable[[str], str], text: str, line: int, log: Log) -> str:
    try:
        return check(text) if text else ""
    except InputError as error:
        log.reject(line, str(error).rstrip("."))
        return ""


def _zone_name(text: str) -> str:
    parse_zone(text)
    return zone_names().get(text.lower(), text)


def _bounded(table: Table, column: int, lowest: float, highest: float, log: Log) -> list[float | None]:
    numbers = table.lenient_numbers(column).tolist()
    for line, number in zip(table.lines, numbers, strict=True):
        if number < lowest or number > highest:
            log.reject(line, f"{quoted(table.header[column])} must be from {lowest:,.0f} to {highest:,.0f}")
    return [None if math.isnan(number) else number for number in numbers]


def _area_column(grid: Grid) -> int | None:
    starts = ("area", "floorarea", "grossfloorarea", "gfa", "sqft", "squarefeet", "squarefootage", "sqm")
    return next(
        (column for column, name in enumerate(grid.names) if vocabulary.key(name).startswith(starts)), None
    )


def _m2_per_unit(label: str, log: Log) -> float:
    key = vocabulary.key(label)
    metric = key.endswith(("m2", "sqm", "metres", "meters"))
    stated = "m2" if metric else "ft2" if any(mark in key for mark in ("ft", "feet", "foot", "sf")) else None
    if not (unit := log.answer("area_unit", stated)):
        raise Unsettled("area_unit", f"The column {quoted(label)} does not say whether it is in m² or ft².")
    return 1.0 if unit == "m2" else M2_PER_FT2
