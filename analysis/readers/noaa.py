"""NOAA's hourly station records: GHCNh, ISD, ISD-Lite and Local Climatological Data."""

import re
from collections.abc import Callable

import numpy as np

from analysis.readers.clock import offset_name, standard_offset_s
from analysis.readers.contents import FileContents
from analysis.readers.grid import Block, Grid, open_grid
from analysis.readers.layout import Layout
from analysis.readers.log import Log, quoted
from analysis.readers.numbers import parse_number
from analysis.readers.source import Source
from analysis.readers.stamps import NONE, midnight_s
from analysis.readers.stations import Stations
from analysis.readers.timing import TimeReader, Times
from analysis.series import Floats, Ints

ISD_LITE_LINE = r"\A\s*(19|20)\d\d +\d\d? +\d\d? +\d\d?( +-?\d+){8} *$"
_ISD_DOUBTED = ("2", "3", "6", "7")
# For these GHCNh sources, quality code 5 means removed; for the others it means good.
_GHCNH_OTHER_CODES = ("220", "221", "222", "223", "347", "348")


def read_reports(
    grid: Grid,
    log: Log,
    temperature: int,
    unit: str | None,
    temperatures: Callable[[Block], Floats],
    offsets_s: Callable[[Block, Times], Ints | int] = lambda _block, _times: 0,
) -> Stations:
    """Reads a station archive whose columns are known, given how to get its temperatures and offsets."""
    stamp = grid.find("date", "valid", "valid utc", "time")
    if stamp is None:
        parts = {"year": "year", "month": "month", "day": "day", "hour": "start", "minute": "minute"}
        roles = {grid.require(name): role for name, role in parts.items()}
    else:
        roles = {stamp: "start"}
    station = grid.find("station", "station id")
    layout = Layout(
        grid, {**roles, temperature: "temperature"} | ({} if station is None else {station: "meter"})
    )
    layout.publish(log)
    reader, stations = TimeReader(layout, log), Stations(log)
    for block in grid.blocks():
        times, temp = reader.read(block), temperatures(block)
        usable = reader.sort_out(block, times, np.isfinite(temp))
        for row in np.flatnonzero(usable & np.isinf(temp)):
            log.reject(block.lines[row], f"{quoted(block.columns[temperature][row])} is not a temperature")
        usable &= ~np.isinf(temp)
        names = np.full(len(temp), grid.source.stem) if station is None else block.texts(station)
        offset_s = np.where(
            times.offset_s != NONE, times.offset_s, offsets_s(block, times) if usable.any() else 0
        )
        stations.add_each(names[usable], unit, times.clock_s[usable], offset_s[usable], temp[usable])
    return stations


def decoded(block: Block, column: int, decode: Callable[[str], float | None]) -> Floats:
    """A column through `decode`, with infinity where that gives None."""
    codes, cells = block.coded(column)
    values = [decode(cell.strip()) for cell in cells]
    return np.array([np.inf if value is None else value for value in values])[codes]


def degrees(cell: str) -> float | None:
    return parse_number(cell.replace(",", "."), "point")


def _texts(grid: Grid, block: Block, name: str) -> np.ndarray:
    column = grid.find(name)
    return np.full(len(block.lines), "", object) if column is None else block.texts(column)


def read_ghcnh(source: Source, log: Log) -> FileContents:
    grid = open_grid(source, log, "temperature")
    column = grid.require("temperature")

    def temperatures(block: Block) -> Floats:
        code = _texts(grid, block, "temperature quality code")
        other = np.isin(_texts(grid, block, "temperature source code"), _GHCNH_OTHER_CODES)
        doubted = np.where(other, np.isin(code, ("2", "3", "5")), np.isin(code, _ISD_DOUBTED))
        failed_check = np.char.islower(code.astype(str))
        return np.where(doubted | failed_check, np.nan, decoded(block, column, degrees))

    return read_reports(grid, log, column, "C", temperatures).contents("NOAA GHCNh")


def read_isd(source: Source, log: Log) -> FileContents:
    def tenths(cell: str) -> float | None:
        if not (match := re.fullmatch(r"([-+]?\d{1,4}),(\w)", cell)):
            return None if cell else np.nan
        return np.nan if abs(int(match[1])) == 9999 or match[2] in _ISD_DOUBTED else int(match[1]) / 10

    grid = open_grid(source, log, "tmp")
    column = grid.require("tmp")
    return read_reports(grid, log, column, "C", lambda block: decoded(block, column, tenths)).contents(
        "NOAA ISD"
    )


def read_lcd(source: Source, log: Log) -> FileContents:
    """Version 1 is in °F and version 2 in °C; only the form of the station's number tells them apart."""
    grid = open_grid(source, log, "hourlydrybulbtemperature")
    column, station = grid.require("HourlyDryBulbTemperature"), grid.find("station")
    number = "" if station is None else "".join(grid.cells(station)[:1])
    unit = (
        "C"
        if re.fullmatch(r"[A-Z]{2}\w{9}", number)
        else "F"
        if re.fullmatch(r"\w\d{9,10}", number)
        else None
    )

    def temperatures(block: Block) -> Floats:
        summary = np.isin(_texts(grid, block, "report type"), ("SOD", "SOM"))
        values = decoded(block, column, lambda cell: np.nan if cell.endswith(("s", "*")) else degrees(cell))
        return np.where(summary, np.nan, values)

    def standard_time(_block: Block, times: Times) -> int:
        offset_s = standard_offset_s(log.zone(), int(times.clock_s.max()))
        log.settle(timezone=offset_name(offset_s))
        return offset_s

    return read_reports(grid, log, column, unit, temperatures, standard_time).contents("NOAA LCD")


def read_isd_lite(source: Source, log: Log) -> FileContents:
    stations, first = Stations(log), 1
    for text in source.texts():
        rows = []
        for line, cells in enumerate(map(str.split, text.split("\n")), first):
            if len(cells) >= 5 and all(re.fullmatch(r"-?\d{1,4}", cell) for cell in cells[:5]):
                rows.append([line, *map(int, cells[:5])])
            elif cells:
                log.reject(line, "it does not start with year, month, day, hour and temperature")
        first += text.count("\n")
        lines, year, month, day, hour, tenths = np.array(rows, np.int64).reshape(-1, 6).T
        day_s = midnight_s(year, month, day)
        dated = (day_s != NONE) & (hour >= 0) & (hour < 24)
        log.reject_all(lines[~dated], "its date and hour do not exist")
        temp_c = np.where(tenths == -9999, np.nan, tenths / 10)[dated]
        stations.add(source.stem, "C", (day_s + hour * 3600)[dated], np.zeros(len(temp_c), np.int64), temp_c)
    log.settle(signature="isd-lite")
    return stations.contents("NOAA ISD-Lite")
