"""Dates and times in any common spelling, read a column at a time.

Cells that differ only in their digits share a shape. Each shape is matched once, and the digits of all its
cells are then read by position, which is as fast as parsing one fixed format.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from analysis.readers import limits
from analysis.series import Bools, Ints

NONE = -(2**40)
DAY_S = 86_400
MAX_CHARS = 72
SERIAL_OF_1970 = 25_569

_MONTH_NAMES = (
    "jan ene gen|feb fev|mar mrt maa mrz|apr avr abr|may mai mei mag|jun juin giu|jul juil lug|aug aou ago|"
    "sep set|oct okt ott out|nov|dec dez dic"
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8},
    **{"pdt": -7, "akst": -9, "akdt": -8, "hst": -10, "ast": -4, "adt": -3, "awst": 8, "acst": 9.5},
    **{"acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9, "sast": 2},
}
_PREVAILING = {"et", "ct", "mt", "pt", "ept", "cpt", "mpt", "ppt", "local", "lt", "uhr", "h", "hrs"}
_DATES = [
    re.compile(r"(?:[a-z]{2,10}\.?,? )??" + pattern)
    for pattern in (
        r"(?P<year>0000)[-/.年 ] ?(?:(?P<month>00?)|(?P<name>[a-z]{3,10}))[-/.月 ] ?(?P<day>00?)日?(?!0)",
        r"(?P<a>00?)[-/.] ?(?P<b>00?)[-/.] ?(?P<year>0000|00)(?!0)",
        r"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]{0,2}(?P<name>[a-z]{3,10})[-/., ]{0,3}(?P<year>0000|00)(?!0)",
        r"(?P<name>[a-z]{3,10})[-/. ]{1,2}(?P<day>00?)(?:st|nd|rd|th)?[-/, ]{1,2}(?P<year>0000|00)(?!0)",
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=$|[t _]|0000$|000000z?$)",
    )
]
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\b\.?)"
_TIMES = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<hour>00?)[:.h](?P<minute>00)(?:[:.](?P<second>00)(?:[.,](?P<tenth>0)0*)?)?(?!0){_HALF}?",
        rf"(?P<hour>00?){_HALF}",
        r"(?P<hour>00)(?:(?P<minute>00)(?P<second>00)?)?(?![0:])",
    )
]
_JOINT = re.compile(r"t|[ ,_:]*(?:at |- )?")
_ZONE = re.compile(
    r" ?\(?(?:(?:utc|gmt)? ?(?P<sign>[-+])(?P<hours>00?)(?::?(?P<minutes>00))?(?: [a-z]{3,4})?"
    r"|(?P<letters>[a-z]{1,5}))\)?(?:\[[a-z_/]+\])?$"
)
_RANGE = re.compile(r" (?:to|-|bis|until) | ?[–—] ?|(?<=[0z])/(?=0000-)")
_CLOCK_RANGE = re.compile(r"00?[:.]00(?::00)?(?: ?[ap]m)?(-)00?[:.]00")
_NUMBER = re.compile(r"(?P<serial>0{5})(?:[.,]0+)?|(?P<unix>0{9,10})(?:[.,]0+)?|(?P<milli>0{13})")
_MONTH_STARTS_S = (
    np.arange(str(limits.FIRST_YEAR), f"{limits.LAST_YEAR + 1}-02", dtype="datetime64[M]")
    .astype("datetime64[s]")
    .astype(np.int64)
)
_MONTH_DAYS = np.diff(_MONTH_STARTS_S).astype(np.int32) // DAY_S
_NINES = str.maketrans("123456789", "000000000")


@dataclass(frozen=True)
class _Shape:
    """Where the fields of a shape lie, and what its letters say."""

    spans: dict[str, tuple[int, int]]
    words: dict[str, str]


@dataclass(frozen=True, eq=False)
class Stamps:
    """Midnight of the day and seconds after it, on the clock as written; NONE for what a cell lacks."""

    day_s: Ints
    time_s: Ints
    offset_s: Ints

    @staticmethod
    def blank(count: int) -> "Stamps":
        return Stamps(*[np.broadcast_to(np.int64(NONE), count)] * 3)

    def take(self, index: Any) -> "Stamps":
        return Stamps(self.day_s[index], self.time_s[index], self.offset_s[index])


def letters_offset_s(letters: str, zone: tzinfo | None = None) -> int | None:
    """The offset that zone letters stand for. The user's own zone decides letters such as CST and IST."""
    for month in (1, 7) if zone else ():
        moment = datetime(2020, month, 15, tzinfo=zone)
        if (moment.tzname() or "").lower() == letters and (offset := moment.utcoffset()) is not None:
            return int(offset.total_seconds())
    return int(_ZONE_HOURS[letters] * 3600) if letters in _ZONE_HOURS else None


def cell_kind(text: str) -> str:
    """“date” for a cell with a date in it, “clock” for a time of day alone, or else “”."""
    shapes = _shapes(text.translate(_NINES)) if len(text) <= MAX_CHARS else ()
    if not shapes or text.isdigit():
        return ""
    if "year" in shapes[0].spans:
        return "clock" if re.search(r"\b(1899|1900)\b.* \d", text) else "date"
    return "clock" if "half" in shapes[0].words or re.search(r"\d[:h]\d", text) else ""


def parse_stamps(
    texts: Sequence[str] | np.ndarray, order: str | None, zone: tzinfo | None = None
) -> tuple[Stamps, Stamps]:
    """Each cell's stamp and, where the cell holds a range, its end. Cells can be ASCII bytes."""
    count = len(texts)
    if not count:
        return Stamps.blank(0), Stamps.blank(0)
    cells = _fixed_width(texts)
    codes = cells.view(np.uint8 if cells.dtype.kind == "S" else np.uint32).reshape(count, -1)
    masked: Any = codes - ord("0")
    masked *= masked < 10
    masked = np.subtract(codes, masked, out=masked)
    sides = [[np.broadcast_to(np.int64(NONE), count)] * 3 for _ in range(2)]
    for rows in _same_shape(masked.view(np.uint64)):
        shape = "".join(map(chr, masked[0 if isinstance(rows, slice) else rows[0]])).rstrip("\0")
        if number := _NUMBER.fullmatch(shape.strip()):
            _fill(sides[0], rows, *_from_numbers(cells[rows].astype(str), str(number.lastgroup)))
            continue
        for side, part in zip(sides, _shapes(shape), strict=False):
            _fill(side, rows, *_from_digits(codes[rows], part, order, zone))
    return Stamps(*sides[0]), Stamps(*sides[1])


def _fixed_width(texts: Sequence[str] | np.ndarray) -> np.ndarray:
    """The cells in an array whose items are a whole number of 64-bit words."""
    if isinstance(texts, np.ndarray) and texts.dtype.kind == "S":
        return np.ascontiguousarray(texts)
    if (longest := max(map(len, texts))) > MAX_CHARS:
        texts, longest = [text.strip() for text in texts], MAX_CHARS
    return np.asarray(texts, dtype=f"U{longest // 2 * 2 + 2}")


def _same_shape(words: np.ndarray) -> list[Any]:
    if np.array_equal(words[1:], words[:-1]):
        return [slice(None)]
    groups = np.zeros(len(words), np.int64)
    for column in words.T:
        groups = pd.factorize(groups * len(words) + pd.factorize(column)[0])[0]
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def _fill(side: list[Any], rows: Any, valid: Bools, *fields: Any) -> None:
    for index, values in enumerate(fields):
        if np.ndim(values) == 0 and values == NONE:
            continue
        if isinstance(rows, slice) and valid.all():
            side[index] = np.broadcast_to(np.asarray(values, np.int64), len(valid))
        else:
            side[index] = np.require(side[index], requirements="W")
            side[index][rows] = np.where(valid, values, np.int64(NONE))


@lru_cache(maxsize=4096)
def _shapes(shape: str) -> tuple[_Shape, ...]:
    """One shape, two for a range, or none. Letters are folded one for one, so that positions hold."""
    text = "".join(
        " " if char.isspace() or char in "\"'[]=" else unicodedata.normalize("NFD", char.lower())[0]
        for char in re.sub(r"(?<=0)\[[A-Za-z_/]+\]$", "", shape)
    )
    if clocks := _CLOCK_RANGE.match(text, len(text) - len(text.lstrip())):
        cuts = [clocks.span(1)]
    else:
        cuts = [joint.span() for joint in _RANGE.finditer(text)]
    for left, right in cuts:
        first, second = _shape(text[:left], 0), _shape(text, right)
        if first and second and "hour" in first.spans:
            return first, second
    whole = _shape(text, 0)
    return (whole,) if whole else ()


def _shape(text: str, at: int) -> _Shape | None:
    text = text.rstrip()
    at += len(text[at:]) - len(text[at:].lstrip())
    for finders in ((_date, _time, _zone), (_time, _date)):
        matches: list[re.Match[str]] = []
        end = at
        for finder in finders:
            joint = _JOINT.match(text, end) if matches and finder is not _zone else None
            if match := finder(text, joint.end() if joint else end):
                matches.append(match)
                end = match.end()
        if matches and end == len(text) and matches[0].re is not _ZONE:
            return _fields(matches)
    return None


def _date(text: str, at: int) -> re.Match[str] | None:
    matches = filter(None, (pattern.match(text, at) for pattern in _DATES))
    return next((one for one in matches if _month(one.groupdict().get("name") or "jan")), None)


def _time(text: str, at: int) -> re.Match[str] | None:
    return next(filter(None, (pattern.match(text, at) for pattern in _TIMES)), None)


def _zone(text: str, at: int) -> re.Match[str] | None:
    return _ZONE.match(text, at)


def _fields(matches: list[re.Match[str]]) -> _Shape:
    found = [(name, match) for match in matches for name, value in match.groupdict().items() if value]
    return _Shape(
        {name: match.span(name) for name, match in found if match[name][0] == "0"},
        {name: match[name] for name, match in found if match[name][0] != "0"},
    )


def _month(name: str) -> int:
    return _MONTHS.get(name[:4]) or _MONTHS.get(name[:3], 0)


def _from_digits(codes: np.ndarray, shape: _Shape, order: str | None, zone: tzinfo | None) -> tuple[Any, ...]:
    def field(name: str) -> Any:
        value: Any = np.int32(0)
        for position in range(*shape.spans.get(name, (0, 0))):
            value = value * 10 + (codes[:, position] - ord("0")).astype(np.int32)
        return value

    valid = np.ones(len(codes), bool)
    day_s: Any = NONE
    time_s: Any = NONE
    offset_s: Any = NONE
    if "year" in shape.spans:
        year, short = field("year"), np.diff(shape.spans["year"])[0] == 2
        if "a" not in shape.spans:
            month, day = field("month") + _month(shape.words.get("name", "")), field("day")
        elif order == "ymd" and short:
            year, month, day = field("a"), field("b"), year
        else:
            month, day = (field("b"), field("a")) if order == "dmy" else (field("a"), field("b"))
            valid &= order in ("dmy", "mdy")
        day_s = midnight_s(year + np.where(year < 70, 2000, 1900) if short else year, month, day)
        valid &= (day_s != NONE) | (year == 1899) | (year == 1900)  # A spreadsheet's date for a bare time.
    if "hour" in shape.spans:
        hour, minute, second = field("hour"), field("minute"), field("second")
        if half := shape.words.get("half"):
            valid &= (hour <= 12) | ((hour < 24) & (half == "p"))
            hour = hour % 12 + 12 * (half == "p")
        time_s = hour * 3600 + minute * 60 + second + (field("tenth") >= 5)
        valid &= (minute < 60) & (second < 60) & (time_s <= DAY_S)
    if sign := shape.words.get("sign"):
        offset_s = (field("hours") * 3600 + field("minutes") * 60) * (-1 if sign == "-" else 1)
        valid &= abs(offset_s) <= 14 * 3600
    elif (letters := shape.words.get("letters")) and letters not in _PREVAILING:
        known = letters_offset_s(letters, zone)
        offset_s = known or 0
        valid &= known is not None
    return valid, day_s, time_s, offset_s


def midnight_s(year: Ints, month: Ints, day: Ints) -> Ints:
    """NONE for a day that does not exist or is outside the years that are read."""
    index = ((year - limits.FIRST_YEAR) * 12 + (month - 1)).astype(np.intp)
    valid = (index >= 0) & (index < len(_MONTH_DAYS)) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= day <= _MONTH_DAYS.take(index, mode="clip")
    day_s = _MONTH_STARTS_S.take(index, mode="clip") + (day - 1) * DAY_S
    day_s[~valid] = NONE
    return day_s


def in_range(times_s: Any) -> Bools:
    return np.asarray((times_s >= _MONTH_STARTS_S[0]) & (times_s < _MONTH_STARTS_S[-1]))


def _from_numbers(cells: np.ndarray, kind: str) -> tuple[Any, ...]:
    """Spreadsheet serial days, Unix seconds or milliseconds, or ten digits that spell a date and an hour."""
    values = np.strings.replace(cells, ",", ".").astype(float)
    if kind == "serial":
        seconds = np.rint((values - SERIAL_OF_1970) * 1440).astype(np.int64) * 60
        return in_range(seconds), seconds - seconds % DAY_S, seconds % DAY_S, NONE
    seconds = np.rint(values / (1000 if kind == "milli" else 1)).astype(np.int64)
    day_s = midnight_s(seconds // 10**6, seconds // 10**4 % 100, seconds // 100 % 100)
    if kind == "unix" and np.mean((day_s != NONE) & (seconds % 100 <= 24)) > 0.9:
        return (day_s != NONE) & (seconds % 100 <= 24), day_s, seconds % 100 * 3600, NONE
    return in_range(seconds), seconds - seconds % DAY_S, seconds % DAY_S, 0


def order_matters(text: str) -> bool:
    shapes = _shapes(text.translate(_NINES)) if len(text) <= MAX_CHARS else ()
    return bool(shapes) and "a" in shapes[0].spans
