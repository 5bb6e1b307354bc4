"""Holiday calendars: NERC's, and those of countries and their regions by ISO 3166 code."""

from calendar import MONDAY, SUNDAY, THURSDAY
from datetime import date, timedelta
from functools import cache

from analysis.errors import InputError

NO_HOLIDAYS = "none"
NERC = "NERC"


def calendar_name(text: str) -> str:
    """The usual spelling of a calendar's name: none, NERC, a country (US) or a region (GB-ENG)."""
    name = text.strip().upper()
    if name in ("", NO_HOLIDAYS.upper()):
        return NO_HOLIDAYS
    if name == NERC:
        return NERC
    country, _, region = name.partition("-")
    for known in _regions(country):
        if known.upper() == region:
            return f"{country}-{known}" if known else country
    raise InputError(
        f"{text!r} is not a holiday calendar. Give a country code such as US, a region such as GB-ENG, "
        "NERC or none."
    )


@cache
def calendar_choices() -> tuple[tuple[str, str], ...]:
    """Every calendar's name with a label, for a menu."""
    from holidays.registry import COUNTRIES

    choices = [(NO_HOLIDAYS, "No holidays"), (NERC, "NERC (six North American grid holidays)")]
    for module, (_, code, *_) in sorted(COUNTRIES.items()):
        country = module.replace("_", " ").title()
        for region in _regions(code):
            choices.append((f"{code}-{region}", f"{country}, {region}") if region else (code, country))
    return tuple(choices)


def holidays_between(calendar: str, first: date, last: date) -> dict[date, str]:
    """The name of each holiday from `first` to `last`, observed days included."""
    name = calendar_name(calendar)
    return {
        day: holiday
        for year in range(first.year, last.year + 1)
        for day, holiday in _holidays_in(name, year).items()
        if first <= day <= last
    }


@cache
def _regions(country: str) -> tuple[str, ...]:
    """A country's regions, led by "" for the whole of it; empty for an unknown country."""
    import holidays
    from holidays.registry import COUNTRIES

    if not any(country in codes[1:] for codes in COUNTRIES.values()):
        return ()
    return ("", *holidays.country_holidays(country).subdivisions)


@cache
def _holidays_in(name: str, year: int) -> dict[date, str]:
    if name == NO_HOLIDAYS:
        return {}
    if name == NERC:
        return _nerc_holidays(year)
    import holidays

    country, _, region = name.partition("-")
    return dict(holidays.country_holidays(country, subdiv=region or None, years=year, language="en_US"))


def _nerc_holidays(year: int) -> dict[date, str]:
    """One that falls on a Sunday moves to Monday; one on a Saturday stays."""
    named = {
        date(year, 1, 1): "New Year's Day",
        _next(MONDAY, date(year, 5, 25)): "Memorial Day",
        date(year, 7, 4): "Independence Day",
        _next(MONDAY, date(year, 9, 1)): "Labor Day",
        _next(THURSDAY, date(year, 11, 22)): "Thanksgiving Day",
        date(year, 12, 25): "Christmas Day",
    }
    return {day + timedelta(days=day.weekday() == SUNDAY): name for day, name in named.items()}


def _next(weekday: int, earliest: date) -> date:
    return earliest + timedelta(days=(weekday - earliest.weekday()) % 7)
