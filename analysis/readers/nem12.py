"""NEM12, the interval file of Australia's electricity market. Its clock is UTC+10 all year."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.readers import vocabulary
from analysis.readers.channels import Channel, Channels, Rows
from analysis.readers.contents import FileContents
from analysis.readers.grid import find_separator, read_rows
from analysis.readers.header import Row
from analysis.readers.log import Log, quoted
from analysis.readers.meters import build_meters
from analysis.readers.numbers import parse_number
from analysis.readers.source import Source
from analysis.readers.stamps import NONE, parse_stamps

FIRST_RECORD = r'^"?(100"?\W+NEM12\b|200"?[,;\t].*\n(\W*\n)*"?300"?[,;\t] ?"?\d{8}\b)'
_OFFSET_S = 10 * 3600
_FLOWS = {"E": "import", "B": "export"}


@dataclass(frozen=True)
class _Stream:
    """What a 200 record opens. `channel` is None for reactive and other quantities."""

    channel: Channel | None
    minutes: int


def read_nem12(source: Source, log: Log) -> FileContents:
    log.settle(signature="nem12", timezone="+10:00")
    separator, channels, first_line = find_separator(source.head), Channels(), 1
    stream: _Stream | None = None
    day: Rows | None = None
    for text in source.texts():
        for line, row in read_rows(text, separator, first_line):
            row[0] = row[0].removesuffix(".0")
            if row[0] == "200":
                stream, day = _open(row, line, log), None
            elif row[0] == "300" and not stream:
                log.reject(line, "no usable 200 record comes before this day")
            elif row[0] == "300" and stream and stream.channel:
                day = _day(row, line, stream.minutes, log)
                if day is not None and not np.isnan(day.value).all():
                    channels.add(stream.channel, day)
            elif row[0] == "400" and day is not None:
                _mark_range(day, row, line, log)
            elif row[0] not in ("100", "300", "400", "500", "900") and (row[0][:1].isdigit() or len(row) > 9):
                log.reject(line, f"{quoted(row[0])} is not a NEM12 record type")
        first_line += text.count("\n")
    return FileContents("load", "NEM12", meters=build_meters(channels, "start", source.stem, log))


def _open(row: Row, line: int, log: Log) -> _Stream | None:
    if len(row) < 9 or not re.fullmatch(r"0?(1|5|10|15|30|60)", row[8]):
        log.reject(line, "the 200 record has no usable interval length in its ninth field")
        return None
    suffix, unit = vocabulary.key(row[4]).upper(), vocabulary.UNITS.get(vocabulary.key(row[7]))
    flow = _FLOWS.get(suffix[:1])
    if flow and not unit and not vocabulary.measure(row[7]).foreign:
        log.reject(line, f"{quoted(row[7])} is not a unit of energy")
        return None
    if unit and not flow:
        log.warn(
            "channels_left_out", f"Channels other than E and B, such as {quoted(suffix)}, were left out."
        )
    return _Stream(Channel((row[1],), flow, unit, tariff=suffix) if flow and unit else None, int(row[8]))


def _day(row: Row, line: int, minutes: int, log: Log) -> Rows | None:
    count = 1440 // minutes
    quality = "".join(row[2 + count : 3 + count])
    if len(row) < 2 + count or quality[:1].isdigit():
        log.reject(line, f"the day does not have the {count} values that {minutes}-minute intervals need")
        return None
    day_s = parse_stamps(row[1:2], None)[0].day_s[0]
    values = _values(row[2 : 2 + count])
    if day_s == NONE or values is None:
        log.reject(line, f"{quoted(row[1])} is not a date" if day_s == NONE else "a value is not a number")
        return None
    rows = Rows.of(day_s + np.arange(count) * minutes * 60, values, line, _OFFSET_S, minutes * 60)
    _mark(rows, quality)
    return rows


def _values(cells: Row) -> np.ndarray | None:
    try:
        values = np.array(cells, float)
    except ValueError:
        parsed = [parse_number(cell.replace(",", "."), "point") for cell in cells]
        values = np.array([np.inf if value is None else value for value in parsed])
    return None if (abs(values) > 1e15).any() else values


def _mark_range(day: Rows, row: Row, line: int, log: Log) -> None:
    if len(row) > 3 and all(re.fullmatch(r"\d{1,4}", cell) for cell in row[1:3]) and int(row[1]) > 0:
        _mark(day[int(row[1]) - 1 : int(row[2])], row[3])
    else:
        log.reject(line, "the 400 record does not give a range of intervals and their quality")


def _mark(rows: Rows, quality: str) -> None:
    rows.estimated[:] = quality[:1].upper() in ("E", "F", "S")
    if quality[:1].upper() == "N":
        rows.value[:] = np.nan
