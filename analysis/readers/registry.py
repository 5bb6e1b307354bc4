"""The formats that can be read. A new one is a module with a reader, and a line here."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from analysis.errors import InputError
from analysis.readers import any_table, green_button, mesonet, nem12, noaa, open_meteo, openadr
from analysis.readers.contents import BadRows, FileContents
from analysis.readers.log import Log, quoted
from analysis.readers.options import CHOICES, ReadOptions, Unsettled
from analysis.readers.source import Source, open_source
from analysis.zones import parse_zone

LISTED_BAD_ROWS = 10_000
_XML, _JSON = r"\A\s*<[?!a-z]", r'\A\s*(\{\s*["}]|\[\s*[\[\]{])'


def _unknown(_source: Source, _log: Log) -> FileContents:
    raise InputError(
        "The file is a web page, or XML or JSON that is neither Green Button nor OpenADR. "
        "Export the data as CSV, xlsx or one of those."
    )


# The first reader whose patterns all match the top of the file reads it.
FORMATS: tuple[tuple[tuple[str, ...], Callable[[Source, Log], FileContents]], ...] = (
    ((_XML, r"naesb\.org/espi|IntervalBlock"), green_button.read_green_button),
    ((_XML, r"openadr\.org|eiEvent"), openadr.read_openadr2),
    ((_JSON, r'"(intervalPeriod|programID|intervals)"'), openadr.read_openadr3),
    ((f"{_XML}|{_JSON}",), _unknown),
    ((nem12.FIRST_RECORD,), nem12.read_nem12),
    ((r"temperature.Quality.Code",), noaa.read_ghcnh),
    ((r"Hourly.?Dry.?Bulb.?Temperature",), noaa.read_lcd),
    ((r"\bTMP\b", r'[-+]\d{4},\w"?[,;\t\n]'), noaa.read_isd),
    ((noaa.ISD_LITE_LINE,), noaa.read_isd_lite),
    ((r"\bvalid\b", r"\btmp[fc]\b"), mesonet.read_mesonet),
    ((r"temperature.2.?m|utc.offset.seconds",), open_meteo.read_open_meteo),
    ((), any_table.read_any_table),
)


def read_file(data: bytes | Path, name: str, options: ReadOptions) -> FileContents:
    """What a file holds. Give a path for a large file, which is then streamed.

    Raises Unsettled for what the file leaves open, BadRows unless `options.skip_bad_rows`, and InputError
    for a file that cannot be used at all.
    """
    _check(options)
    log = Log(options)
    try:
        source = open_source(data, name, log)
        read = next(read for patterns, read in FORMATS if all(map(source.mentions, patterns)))
        contents = read(source, log)
    except Unsettled as question:
        question.signature, question.columns = log.understood.signature, log.understood.columns
        raise
    if options.kind and contents.kind != options.kind:
        found, wanted = (CHOICES["kind"][kind].lower() for kind in (contents.kind, options.kind))
        raise InputError(f"The file holds {found}, not {wanted}. Check that it is the right file.")
    bad_rows = log.bad_rows(LISTED_BAD_ROWS)
    if not source.mentions(f"{_XML}|{_JSON}"):
        texts = source.lines([row.line for row in bad_rows])
        bad_rows = tuple(replace(row, text=texts.get(row.line, "")[:2000]) for row in bad_rows)
    if bad_rows and not options.skip_bad_rows:
        raise BadRows(bad_rows, len(log.causes))
    log.tally("bad_rows", len(log.causes), "Rows that cannot be used were left out.")
    if contents.kind == "load" and re.search(r"(?<![a-z])gas(?![a-z])", source.name, re.I):
        log.warn("gas_name", "The file's name mentions gas. Check that its readings are electricity.")
    return replace(
        contents,
        notices=log.notices,
        bad_rows=bad_rows,
        bad_row_count=len(log.causes),
        understood=log.understood,
    )


def _check(options: ReadOptions) -> None:
    for option, choices in CHOICES.items():
        if (given := getattr(options, option)) and given not in choices:
            raise Unsettled(option, f"{quoted(given)} is not one of the choices.")
    if options.timezone:
        parse_zone(options.timezone)
    if options.interval_minutes is not None and (
        options.interval_minutes < 1 or 60 % options.interval_minutes
    ):
        raise Unsettled("interval_minutes", "An interval must be 1 to 60 minutes, and divide the hour.")
