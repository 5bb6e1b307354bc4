"""The time zone that a table states in its header or its title rows."""

import re
from datetime import datetime, tzinfo

from analysis.readers import vocabulary
from analysis.readers.grid import Grid
from analysis.readers.log import Log
from analysis.readers.stamps import NONE, letters_offset_s, parse_stamps
from analysis.zones import parse_zone

_OFFSET = re.compile(r"(?:utc|gmt|^) ?([-+]\d\d?(?::?\d\d)?)\)?$", re.I)
_NAME = re.compile(r"\b(Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[\w/]+", re.I)


def stated_offset_s(grid: Grid, columns: list[int], zone: tzinfo | None, log: Log) -> int:
    """The offset of stamps that lack their own, or NONE. A zone stated by name is settled in the log."""
    for text in [*(grid.names[column] for column in columns), grid.fact("(time)?zone|tz|utcoffset")]:
        said = vocabulary.words(text)
        if named := _NAME.search(text):
            parse_zone(named[0])
            log.settle(timezone=named[0])
            return NONE
        if offset := _OFFSET.search(text):
            return int(parse_stamps([f"2000-01-01 00:00{offset[1]}"], None)[0].offset_s[0])
        if re.search(r"[-+] ?\d\d?:\d\d", text):  # As in “(GMT-08:00) Pacific Time”, whose clocks change.
            continue
        letters = sorted(word for word in said if len(word) > 2 and letters_offset_s(word) is not None)
        if len(letters) == 1 and letters[0] in ("utc", "gmt") and "local" not in said:
            return 0
        if len(letters) == 1 and letters[0] != "west" and "local" not in said:
            return _lettered_offset_s(letters[0], zone, log)
        if said & {"standard", "lst"}:
            _doubt_daylight_saving("standard time", log)
    return NONE


def _lettered_offset_s(letters: str, zone: tzinfo | None, log: Log) -> int:
    """People write EST for the whole year's Eastern time, so the user's zone wins if it has those letters."""
    if zone and letters.upper() in {datetime(2020, month, 15, tzinfo=zone).tzname() for month in (1, 7)}:
        _doubt_daylight_saving(letters.upper(), log)
        return NONE
    log.warn("zone_letters", f"Times were read as {letters.upper()} all year, as the file says.")
    return letters_offset_s(letters) or 0


def _doubt_daylight_saving(stated: str, log: Log) -> None:
    message = f"The file says {stated}, and its times were read on your zone's clock."
    log.warn("zone_letters", f"{message} Give a fixed offset instead if they ignore daylight saving.")
