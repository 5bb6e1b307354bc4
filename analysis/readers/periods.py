"""Times of day that are written as plain numbers: hour 1 to 24, period 1 to 96, 1315, or a day's fraction."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from analysis.readers.layout import Layout
from analysis.readers.log import Log
from analysis.readers.options import Unsettled
from analysis.readers.stamps import DAY_S
from analysis.series import Floats

_MINUTES_BY_LONGEST_DAY = {25: 60, 50: 30, 100: 15, 150: 10, 300: 5}
_HOUR = frozenset({"hour", "hr", "he", "hora", "ora", "stunde"})


@dataclass(frozen=True)
class Numbering:
    """A number counts `unit_s` from midnight, starting at `first`; with no unit, its digits spell the time.

    `periods` says that the unit is also the readings' interval, and `ending` that a number marks its end.
    """

    unit_s: int = 0
    first: int = 0
    periods: bool = False
    ending: bool = False
    digits_scale: float = 1

    def seconds(self, numbers: Floats) -> Floats:
        if self.unit_s:
            seconds = np.rint((numbers - self.first) * self.unit_s / 60) * 60
        else:
            hours, minutes = np.divmod(np.rint(numbers * self.digits_scale), 100)
            seconds = np.where(minutes < 60, hours * 3600 + minutes * 60, np.nan)
        return np.where((seconds >= 0) & (seconds <= DAY_S + 3600), seconds, np.nan)


def plain_numbers(cells: list[str] | np.ndarray) -> Floats:
    matches = [re.fullmatch(r"\d{1,9}([.,]\d+)?", cell.strip()) for cell in cells]
    return np.array([float(match[0].replace(",", ".")) if match else np.nan for match in matches])


def find_numbering(layout: Layout, column: int, side: str | None, readings: bool, log: Log) -> Numbering:
    if layout.having("minute"):
        return Numbering(3600)
    # With many meters, the sample holds less than a day.
    blocks = islice(layout.grid.blocks(), 12)
    numbers = plain_numbers(sorted({cell for block in blocks for cell in block.coded(column)[1]}))
    numbers = np.unique(numbers[~np.isnan(numbers)])
    highest, fractions = numbers.max(initial=0), numbers % 1
    if fractions.any():
        if highest <= 1:
            return Numbering(DAY_S)
        return (
            Numbering(digits_scale=100)
            if np.isclose(fractions[:, None], (0.15, 0.3, 0.45)).any()
            else Numbering(3600)
        )
    if not readings and highest <= 24:
        return Numbering(3600)
    if not readings or highest > 300 or len(numbers) < (highest - numbers.min(initial=highest)) / 2:
        return Numbering(digits_scale=0.01 if highest > 2500 else 1)
    minutes = _period_minutes(layout.said(column), highest, log)
    from_one = 0 not in numbers and (
        highest * minutes >= 1440 or side == "end" or not layout.said(column) & _HOUR
    )
    if from_one and side == "start":
        return Numbering(minutes * 60, first=1, periods=True)
    return Numbering(minutes * 60, periods=True, ending=from_one)


def _period_minutes(said: frozenset[str], highest: float, log: Log) -> int:
    if said & _HOUR and highest <= 25:
        return 60
    fitting = [minutes for most, minutes in _MINUTES_BY_LONGEST_DAY.items() if 0.91 <= highest / most <= 1]
    if not (minutes := log.options.interval_minutes or next(iter(fitting), None)):
        raise Unsettled("interval_minutes", "The file does not say how long its numbered periods are.")
    return minutes
