"""Reads plain tables with one stamp column."""

from pathlib import Path

import numpy as np
import pandas as pd

from analysis.events import Event
from analysis.readers.contents import EventRecord, FileContents, MeterReadings
from analysis.readers.options import ReadOptions
from analysis.readers.table import read_table
from analysis.series import LoadSeries, TemperatureSeries
from analysis.zones import parse_zone


def read_file(data: bytes | Path, name: str, options: ReadOptions) -> FileContents:
    table, zone = read_table(data, name), parse_zone(options.timezone or "UTC")
    if options.kind == "events":
        who = table.texts(0) if table.find("facility") == 0 else [None] * len(table.rows)
        starts, ends = (table.times(table.require(side), zone) for side in ("start", "end"))
        events = [EventRecord(Event(a, b), f) for a, b, f in zip(starts, ends, who, strict=True) if a and b]
        return FileContents("events", "table", events=tuple(events))
    texts = table.texts(0)
    stamps = pd.to_datetime(table.numbers(0), unit="s", utc=True) if texts[0].isdigit() else None
    stamps = pd.to_datetime(texts, format="mixed") if stamps is None else stamps
    if stamps.tz is None:
        stamps = stamps.tz_localize(zone, ambiguous=np.ones(len(stamps), bool), nonexistent="NaT")
    keep = ~stamps.isna()
    times_s = stamps[keep].as_unit("s").asi8
    if options.kind == "weather":
        temp = table.numbers(1)[keep]
        temp = (temp - 32) / 1.8 if options.temp_unit == "F" or table.header[1] == "temp_f" else temp
        known = np.isfinite(temp)
        return FileContents(
            "weather", "table", stations=(TemperatureSeries(name, times_s[known], temp[known]),)
        )
    step = int(np.median(np.diff(times_s)))
    meters = []
    for column, label in enumerate(table.header[1:], 1):
        load_kw = np.full((times_s[-1] - times_s[0]) // step + 1, np.nan)
        load_kw[(times_s - times_s[0]) // step] = table.numbers(column)[keep]
        load_kw *= 3600 / step if options.unit == "kwh" else 1
        part = LoadSeries(label, int(times_s[0]) - step * (options.stamps == "end"), step, load_kw)
        meters.append(MeterReadings(label, (part,), times_s[:0]))
    return FileContents("load", "table", meters=tuple(meters))
