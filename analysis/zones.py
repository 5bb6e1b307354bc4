"""Time zones by name, and local clock readings of UTC times."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from analysis.errors import InputError
from analysis.series import Ints

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


@cache
def zone_names() -> dict[str, str]:
    """Every IANA zone name, keyed by its lower-case spelling."""
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


def parse_zone(text: str) -> tzinfo:
    """The zone for an IANA name in any letter case, or for a fixed offset such as +10:00."""
    text = text.strip()
    if text.upper() in ("UTC", "Z"):
        return UTC
    if match := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    if name := zone_names().get(text.lower()):
        return ZoneInfo(name)
    raise InputError(
        f"{text!r} is not a time zone. Give a name such as America/Los_Angeles or an offset such as +10:00."
    )


def clock_seconds(times_s: Ints, zone: tzinfo) -> Ints:
    """What the local clock reads at each time, as seconds since 1970-01-01 00:00 on that clock."""
    utc = pd.DatetimeIndex(times_s.astype("datetime64[s]"), tz=UTC)
    return utc.tz_convert(zone).tz_localize(None).to_numpy().astype(np.int64)


def day_start_s(day: date, zone: tzinfo) -> int:
    """The first moment of a local day."""
    return int(datetime.combine(day, time(), zone).timestamp())
