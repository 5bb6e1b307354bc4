"""Airport reports from the Iowa Environmental Mesonet."""

import re

import numpy as np

from analysis.readers.contents import FileContents
from analysis.readers.grid import Block, open_grid
from analysis.readers.log import Log
from analysis.readers.noaa import decoded, degrees, read_reports
from analysis.readers.source import Source
from analysis.readers.stamps import DAY_S
from analysis.readers.timing import Times
from analysis.series import Ints


def read_mesonet(source: Source, log: Log) -> FileContents:
    """The download can be in any zone and does not say which, but each raw report holds its UTC time."""
    grid = open_grid(source, log, "tmpf", "tmpc")
    column, metar = grid.require("tmpf", "tmpc"), grid.find("metar")

    def offsets_s(block: Block, times: Times) -> Ints | int:
        reports = () if metar is None else block.texts(metar)
        stamps = [re.search(r"\b(\d\d)(\d\d)(\d\d)Z\b", report) for report in reports]
        rows = np.flatnonzero([bool(stamp) for stamp in stamps] & times.known) if stamps else np.zeros(0, int)
        if not len(rows):
            log.warn("utc_assumed", "The times were read as UTC, which is the Mesonet's default.")
            return 0
        day, hour, minute = np.array([stamp.groups() for row in rows if (stamp := stamps[row])], np.int64).T
        ahead_s = (
            np.rint((times.clock_s[rows] - hour * 3600 - minute * 60) % DAY_S / 900).astype(np.int64) * 900
        )
        utc = (times.clock_s[rows] - ahead_s).astype("datetime64[s]").astype("datetime64[D]")
        offset_s = ahead_s - DAY_S * ((utc - utc.astype("datetime64[M]")).astype(np.int64) + 1 != day)
        # A report filed late differs from its neighbours, whereas a zone's offset holds for months.
        around = np.lib.stride_tricks.sliding_window_view(np.pad(offset_s, 3, "reflect"), 7)
        steady_s = np.median(around, axis=1).astype(np.int64)
        return steady_s[np.searchsorted(rows, np.arange(len(block.lines))).clip(max=len(rows) - 1)]

    unit = grid.names[column][-1].upper()
    stations = read_reports(grid, log, column, unit, lambda block: decoded(block, column, degrees), offsets_s)
    return stations.contents("Iowa Mesonet")
