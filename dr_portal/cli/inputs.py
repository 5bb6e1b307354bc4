"""The flags that file commands share, and the facilities that their files describe."""

import re
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any, Literal

from analysis.calendars import calendar_name
from analysis.errors import InputError, Notice
from analysis.events import Event
from analysis.names import name_key
from analysis.readers import (
    CHOICES,
    ROLES,
    BadRows,
    EventRecord,
    FileContents,
    MeterReadings,
    ReadOptions,
    Table,
    Unsettled,
    read_file,
    read_table,
)
from analysis.readers.options import Kind
from analysis.series import TemperatureSeries
from analysis.site import Site
from analysis.zone_calendars import calendar_for_zone
from analysis.zones import parse_zone
from dr_portal.cli.output import printable

Flags = Mapping[str, Any]
Need = Literal["required", "optional", "no"]

_CHOICE_HELP = {
    "unit": "unit of the load file",
    "stamps": "which end of its interval a stamp of the load file marks",
    "temp_unit": "unit of the weather file",
    "date_order": "order of day, month and year in dates such as 01/02/2024",
    "decimal": "decimal mark in numbers such as 1,234",
    "area_unit": "unit of floor areas in a table of facilities",
    "counting": "whether the load file holds intervals or a running total",
}
_EXAMPLES = {
    "timezone": "with a name such as America/Los_Angeles or an offset such as -08:00",
    "encoding": "with the right one, such as cp1252",
    "interval_minutes": "with the length of an interval",
}


@dataclass(frozen=True)
class Inputs:
    """A site for each series of the load file. `events` holds each distinct event once, in time order."""

    sites: tuple[Site, ...]
    zone: tzinfo
    holidays: str
    temperature: TemperatureSeries | None
    events: tuple[Event, ...]
    notices: tuple[Notice, ...]


def add_read_arguments(parser: ArgumentParser) -> None:
    """The flags that say how to read a file, and --json."""
    # argparse takes anything that starts with a dash for a flag, unless it matches this pattern.
    parser._negative_number_matcher = re.compile(r"-\d[\d:.]*$")
    parser.add_argument("--timezone", help="IANA name or fixed offset, such as Europe/London or -08:00")
    for option, text in _CHOICE_HELP.items():
        case = str.upper if option == "temp_unit" else str.lower
        parser.add_argument(_flag(option), type=case, choices=list(CHOICES[option]), help=text)
    parser.add_argument("--interval-minutes", type=int, metavar="N", help="length of the load intervals")
    parser.add_argument("--encoding", help="text encoding, such as cp1251")
    parser.add_argument("--sheet", help="sheet of a workbook, or file inside a zip")
    parser.add_argument(
        "--role", action="append", metavar="COLUMN=ROLE", help="what a column holds, such as Site=meter"
    )
    parser.add_argument("--skip-bad-rows", action="store_true", help="go on without unusable rows")
    parser.add_argument("--holidays", help="US, NERC, GB-ENG, ... or none (default: the zone's country)")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def add_site_arguments(parser: ArgumentParser, weather: Need = "required", events: Need = "no") -> None:
    """--load, --weather and --events, with the flags that say how to read them."""
    parser.add_argument("--load", required=True, metavar="FILE", help="meter readings")
    if weather != "no":
        parser.add_argument("--weather", required=weather == "required", metavar="FILE", help="temperatures")
        parser.add_argument("--station", help="which station to use, if the weather file holds several")
        parser.add_argument("--weather-timezone", help="zone of the weather file, if it is not --timezone")
    if events != "no":
        parser.add_argument(
            "--events", required=events == "required", metavar="FILE", help="start, end and maybe facility"
        )
    add_read_arguments(parser)


def read_options(flags: Flags, kind: Kind | None = None) -> ReadOptions:
    given = {field.name: flags[field.name] for field in fields(ReadOptions) if flags.get(field.name)}
    roles = {}
    for pair in flags.get("role") or ():
        column, equals, role = pair.rpartition("=")
        if not equals:
            raise InputError(f"--role {pair} has no role. Write it as COLUMN=ROLE, such as Site=meter.")
        roles[column] = role.strip().lower()
    return replace(ReadOptions(**given), kind=kind or flags.get("kind"), roles=roles)


@contextmanager
def about_file(path: str | Path) -> Iterator[None]:
    """Puts the file's name, and the flag that helps, into any InputError raised inside."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check the path.") from error
    except InputError as error:
        raise InputError(printable(f"{path}: {error}{_fix(error)}")) from error


def read_path(path: str | Path, options: ReadOptions) -> FileContents:
    with about_file(path):
        return read_file(Path(path), Path(path).name, options)


def read_table_path(path: str | Path, flags: Flags) -> Table:
    with about_file(path):
        return read_table(Path(path), Path(path).name, _side_options(flags, None))


def load_inputs(flags: Flags) -> Inputs:
    """Reads --load, and --weather and --events where given. Warnings also go to standard error."""
    load = read_path(flags["load"], read_options(flags, "load"))
    notices = _from_file(flags["load"], load.notices)
    flags = {**flags, "timezone": flags.get("timezone") or _zone_of(load, notices)}
    zone, holidays = parse_zone(flags["timezone"] or "UTC"), _holidays(flags, notices)
    temperature = _temperature(flags, notices) if flags.get("weather") else None
    records = _event_records(flags, load.meters, notices) if flags.get("events") else []
    with about_file(flags["load"]):
        sites = tuple(
            Site(meter.load, zone, temperature, holidays=holidays, events=_events(records, zone, meter.name))
            for meter in load.meters
        )
    for notice in notices:
        print(f"Warning: {printable(notice.message)}", file=sys.stderr)
    return Inputs(sites, zone, holidays, temperature, _events(records, zone), tuple(notices))


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _fix(error: InputError) -> str:
    if isinstance(error, BadRows):
        return " Mend the file, or pass --skip-bad-rows to go on without them."
    if not isinstance(error, Unsettled):
        return ""
    if error.option == "roles":
        return f" Check the file, or pass --role COLUMN=ROLE with one of: {', '.join(ROLES)}."
    if error.option == "kind":
        return " Pass --unit for meter readings or --temp-unit for weather."
    return f" Pass {_flag(error.option)} {'|'.join(error.choices) or _EXAMPLES[error.option]}."


def _side_options(flags: Flags, kind: Kind | None) -> ReadOptions:
    """Options for a file other than the load file, to which the flags about readings do not apply."""
    shared = ("timezone", "temp_unit", "date_order", "decimal", "encoding", "sheet", "skip_bad_rows")
    return read_options({name: flags.get(name) for name in shared}, kind)


def _from_file(path: str, notices: Sequence[Notice]) -> list[Notice]:
    return [replace(notice, message=f"{Path(path).name}: {notice.message}") for notice in notices]


def _zone_of(load: FileContents, notices: list[Notice]) -> str | None:
    """None where the stamps are UTC, which leaves local times in the other files to be asked about."""
    name = load.understood.timezone or load.understood.implied_timezone
    message = f"Days are counted in {name or 'UTC'}, as in the load file. Pass --timezone for another zone."
    notices.append(Notice("zone_assumed", message))
    return name


def _holidays(flags: Flags, notices: list[Notice]) -> str:
    if flags.get("holidays"):
        return calendar_name(flags["holidays"])
    name = calendar_for_zone(flags["timezone"] or "UTC")
    notices.append(Notice("holidays_assumed", f"Holiday calendar: {name}. Pass --holidays for another."))
    return name


def _temperature(flags: Flags, notices: list[Notice]) -> TemperatureSeries:
    path, wanted = flags["weather"], flags.get("station")
    zone_name = flags.get("weather_timezone") or flags["timezone"]
    weather = read_path(path, _side_options({**flags, "timezone": zone_name}, "weather"))
    notices += _from_file(path, weather.notices)
    stations = [one for one in weather.stations if not wanted or name_key(one.name) == name_key(wanted)]
    if len(stations) != 1:
        names = printable(", ".join(one.name for one in weather.stations))
        raise InputError(f"{path}: The file holds the stations {names}. Pass --station with one of them.")
    return stations[0]


def _event_records(flags: Flags, meters: Sequence[MeterReadings], notices: list[Notice]) -> list[EventRecord]:
    path = flags["events"]
    contents = read_path(path, _side_options(flags, "events"))
    notices += _from_file(path, contents.notices)
    records = [record for record in contents.events if not record.cancelled]
    named = {name_key(record.facility): record.facility for record in records if record.facility}
    if len(named) == len(meters) == 1 and not meters[0].named:
        message = (
            f"The events of {_some([*named.values()])} were applied to the load file's one unnamed meter."
        )
        notices += _from_file(path, [Notice("facility_assumed", message)])
        return [replace(record, facility=None) for record in records]
    unknown = sorted(named[key] for key in named.keys() - {name_key(meter.name) for meter in meters})
    if unknown:
        cause = f"The load file has no facility named {_some(unknown)}"
        if len(unknown) == len(named) and all(record.facility for record in records):
            known = _some([meter.name for meter in meters])
            raise InputError(f"{path}: {cause}. Use the names that it has: {known}.")
        notices += _from_file(path, [Notice("unknown_facility", f"{cause}; those events are left out.")])
    left_out = {name_key(name) for name in unknown}
    return [record for record in records if name_key(record.facility or "") not in left_out]


def _some(names: Sequence[str], shown: int = 8) -> str:
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return printable(", ".join(names[:shown])) + more


def _events(records: Sequence[EventRecord], zone: tzinfo, facility: str | None = None) -> tuple[Event, ...]:
    """The distinct events of one facility, or of all, in time order and on the local clock."""
    found = {
        (record.event.start.astimezone(UTC), record.event.end.astimezone(UTC)): record.event
        for record in records
        if record.event
        and (not facility or not record.facility or name_key(record.facility) == name_key(facility))
    }
    return tuple(
        replace(found[start, end], start=start.astimezone(zone), end=end.astimezone(zone))
        for start, end in sorted(found)
    )
