"""Numbers, dates and temperatures as a reader should see them."""

import math
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from typing import Any

Number = float | Decimal | None

UNKNOWN = "–"


def number(value: Number, digits: int | None = None) -> str:
    """Two or three significant figures unless `digits` is given, and a dash for what is unknown."""
    if value is None or isinstance(value, str) or not math.isfinite(value):
        return UNKNOWN
    if digits is None:
        digits = digits_for(value)
    text = f"{abs(value):,.{digits}f}"
    return f"−{text}" if value < 0 and text.strip("0.,") else text


def digits_for(value: float | Decimal) -> int:
    size = abs(float(value))
    return 0 if size >= 9.95 or size == 0 or isinstance(value, int) else 1 if size >= 0.995 else 2


def signed(value: Number, digits: int | None = None) -> str:
    text = number(value, digits)
    return f"+{text}" if text[0].isdigit() and text.strip("0.,") else text


def counted(count: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("ty") else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def degrees(temp_c: Any, unit: str) -> Any:
    """A temperature, or an array of them, in the user's unit."""
    return temp_c * 1.8 + 32 if unit == "F" else temp_c


def celsius(temp: Any, unit: str) -> Any:
    """The inverse of `degrees`."""
    return (temp - 32) / 1.8 if unit == "F" else temp


def temperature(temp_c: float | None, unit: str) -> str:
    if temp_c is None or not math.isfinite(temp_c):
        return UNKNOWN
    return f"{number(degrees(temp_c, unit), 0)} °{unit}"


def local(moment: datetime | int, zone: tzinfo) -> datetime:
    """A datetime, or seconds since 1970, on a zone's clock."""
    if not isinstance(moment, datetime):
        moment = datetime.fromtimestamp(int(moment), UTC)
    return moment.astimezone(zone)


def day(value: date | None) -> str:
    return f"{value:%a} {value.day} {value:%b %Y}" if value else UNKNOWN


def when(moment: datetime | int | None, zone: tzinfo) -> str:
    if moment is None:
        return UNKNOWN
    clock = local(moment, zone)
    return f"{day(clock)}, {clock:%H:%M}"


def window(start: datetime, end: datetime, zone: tzinfo) -> str:
    """Such as "Tue 8 Jul 2025, 12:00–18:00"."""
    start, end = local(start, zone), local(end, zone)
    if start.date() == end.date():
        return f"{when(start, zone)}–{end:%H:%M}"
    return f"{when(start, zone)} to {end:%a %H:%M}"
