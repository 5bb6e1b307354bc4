"""From listed temperature reports to a series for each station."""

from collections import defaultdict

import numpy as np
import pandas as pd

from analysis.readers import limits
from analysis.readers.channels import runs
from analysis.readers.clock import place
from analysis.readers.contents import FileContents, Reports
from analysis.readers.log import Log
from analysis.readers.options import CHOICES, Unsettled
from analysis.readers.stamps import NONE
from analysis.series import Floats, Ints, TemperatureSeries

COLDEST_C, HOTTEST_C = -90, 60
_PLACEHOLDERS = (-99, -99.9, 99.9, -999, -999.9, 999, 999.9, -9999, 9999, 9999.9)


class Stations:
    def __init__(self, log: Log) -> None:
        self.log = log
        self.pieces: dict[str, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
        self.units: dict[str, str | None] = {}
        self.spellings: dict[str, str] = {}
        self.count = 0

    def add(self, name: str, unit: str | None, clock_s: Ints, offset_s: Ints, temp: Floats) -> None:
        """`offset_s` is NONE for times on the local clock, and `temp` NaN where it is missing."""
        name = self.spellings.setdefault(name.casefold(), name)
        self.pieces[name].append((clock_s, offset_s, temp))
        self.units[name] = unit
        self.count += len(temp)
        limits.check(len(self.pieces), limits.MAX_SERIES, "stations")
        limits.check(self.count, limits.MAX_INTERVALS, "readings")

    def add_each(
        self, names: np.ndarray, unit: str | None, clock_s: Ints, offset_s: Ints, temp: Floats
    ) -> None:
        codes = pd.factorize(names)[0]
        order = np.argsort(codes, kind="stable")
        for rows in (order[span] for span in runs(codes[order])):
            self.add(str(names[rows[0]]), unit, clock_s[rows], offset_s[rows], temp[rows])

    def contents(self, format_name: str) -> FileContents:
        stations, reports = [], {}
        for name in self.pieces:
            times_s, temp_c = self._reports(name)
            if not len(times_s):
                continue
            years = np.ptp(times_s) / 86_400 / 365.25
            limits.check(
                years, limits.MAX_SPAN_YEARS, "years for one station", "Look for a stray date, or split it."
            )
            distinct, index, counts = np.unique(times_s, return_inverse=True, return_counts=True)
            self.log.tally(
                "same_time", len(times_s) - len(distinct), "Reports for the same time were averaged."
            )
            stations.append(TemperatureSeries(name, distinct, np.bincount(index, temp_c) / counts))
            reports[name] = Reports(len(temp_c), float(temp_c.mean()))
        if not stations:
            raise self.log.too_bad("The file holds no usable temperatures.")
        return FileContents("weather", format_name, stations=tuple(stations), reports=reports)

    def _reports(self, name: str) -> tuple[Ints, Floats]:
        clock_s, offset_s, temp = map(np.concatenate, zip(*self.pieces[name], strict=True))
        unit = self.log.answer("temp_unit", self.units[name])
        if not unit:
            raise Unsettled("temp_unit", "The file does not say whether its temperatures are °C or °F.")
        self.log.settle(temp_unit=unit)
        times_s, local = clock_s - offset_s, offset_s == NONE
        if local.any():
            times_s[local] = place(clock_s[local], self.log.zone()).utc_s
        temp_c = (temp - 32) / 1.8 if unit == "F" else temp
        possible = (temp_c >= COLDEST_C) & (temp_c <= HOTTEST_C) & (temp != -99) & (temp != -99.9)
        impossible = ~possible & ~np.isnan(temp) & ~np.isin(temp, _PLACEHOLDERS)
        if impossible.sum() > max(2, 0.02 * possible.sum()):
            label = CHOICES["temp_unit"][unit]
            question = f"Values such as {temp[impossible][0]:g} are not air temperatures in {label}."
            raise Unsettled("temp_unit", question)
        self.log.tally("impossible_temperature", impossible.sum(), "Impossible temperatures were left out.")
        self.log.tally("no_temperature", (~possible & ~impossible).sum(), "Rows have no usable temperature.")
        return times_s[possible], temp_c[possible]
