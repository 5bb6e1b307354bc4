"""Open-Meteo's CSV download: a table of places, an hourly table, and perhaps a daily one."""

import re
from dataclasses import replace

from analysis.errors import InputError
from analysis.readers import limits, vocabulary
from analysis.readers.clock import offset_name
from analysis.readers.contents import FileContents
from analysis.readers.grid import find_separator, open_grid, read_rows
from analysis.readers.layout import find_layout
from analysis.readers.log import Log
from analysis.readers.source import Source
from analysis.readers.weather_table import read_weather_table

_HEADER = re.compile(r"""^(?:.*[,;\t])?[ "]*time[ "]*(?:[,;\t].*)?$""", re.I | re.M)


def read_open_meteo(source: Source, log: Log) -> FileContents:
    limits.check_size(source.size_bytes, limits.MAX_XML_BYTES, "for Open-Meteo data")
    text = "".join(source.texts())
    headers = [*_HEADER.finditer(text)]
    hourly = [
        index
        for index, header in enumerate(headers)
        if re.search(r"temperature.2.?m(?![ _](max|min|mean))", header[0], re.I)
    ]
    if not headers and not source.mentions("utc.offset.seconds"):
        return read_weather_table(find_layout(open_grid(source, log), log), log)
    if not hourly:
        raise InputError("The file has no hourly temperature_2m. Download it with that variable.")
    ends = [header.start() for header in headers[1:]] + [len(text)]
    chosen = max(hourly, key=lambda index: ends[index] - headers[index].start())
    if offset := _stated_offset(text[: headers[0].start()]):
        log.settle(timezone=offset)
    else:
        message = "Open-Meteo keeps one UTC offset all year, and this file has lost the line that gives it."
        log.warn("offset_missing", f"{message} Check that the zone you gave is that offset.")
    # Blank lines stand in for what comes before, so that bad rows keep their line numbers.
    start = headers[chosen].start()
    table = "\n" * text.count("\n", 0, start) + text[start : ends[chosen]]
    grid = open_grid(Source.of_text(source.name, table), log)
    return replace(read_weather_table(find_layout(grid, log), log), format="Open-Meteo")


def _stated_offset(text: str) -> str | None:
    rows = [row for _, row in read_rows(text, find_separator(text))] if text.strip() else []
    for index, row in enumerate(rows):
        keys = [vocabulary.key(cell) for cell in row]
        if "utcoffsetseconds" not in keys:
            continue
        column = keys.index("utcoffsetseconds")
        offsets = {
            re.sub(r"[^-\d]|[.,]0$", "", place[column]) for place in rows[index + 1 :] if len(place) > column
        }
        if len(offsets) > 1:
            raise InputError(
                "The file's places have different UTC offsets. Download them with GMT as the zone."
            )
        if offsets and re.fullmatch(r"-?\d{1,5}", offset := offsets.pop()) and abs(int(offset)) <= 14 * 3600:
            return offset_name(int(offset))
    return None
