"""The holiday calendar that suits a time zone."""

from contextlib import suppress
from functools import cache
from importlib.resources import files

from analysis.calendars import NO_HOLIDAYS, calendar_name
from analysis.errors import InputError

# Where a country's main holidays are set by its regions, or the zone is an older name.
_KNOWN = {
    "europe/london": "GB-ENG",
    "australia/adelaide": "AU-SA",
    "australia/brisbane": "AU-QLD",
    "australia/darwin": "AU-NT",
    "australia/hobart": "AU-TAS",
    "australia/melbourne": "AU-VIC",
    "australia/perth": "AU-WA",
    "australia/sydney": "AU-NSW",
    "asia/calcutta": "IN",
}
_COUNTRY_PREFIXES = {"us": "US", "canada": "CA", "mexico": "MX", "brazil": "BR", "australia": "AU"}


def calendar_for_zone(zone_name: str) -> str:
    """The calendar of the zone's country, or none for UTC and fixed offsets."""
    name = zone_name.strip().lower()
    code = _KNOWN.get(name) or _countries().get(name) or _COUNTRY_PREFIXES.get(name.partition("/")[0], "")
    with suppress(InputError):
        return calendar_name(code)
    return NO_HOLIDAYS


@cache
def _countries() -> dict[str, str]:
    lines = files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {zone.lower(): country for country, _, zone, *_ in rows}
