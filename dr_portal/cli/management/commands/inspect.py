"""`dr-portal inspect`: what an import would read from a file."""

from argparse import ArgumentParser
from datetime import UTC, datetime, tzinfo
from statistics import mode
from typing import Any

from analysis.readers import CHOICES, EventRecord, FileContents, MeterReadings
from analysis.series import TemperatureSeries
from analysis.zones import parse_zone
from dr_portal.cli import command
from dr_portal.cli.inputs import add_read_arguments, read_options, read_path
from dr_portal.cli.output import printable, to_json, to_table

_SPAN = ("name", "interval_minutes", "readings", "first_start", "last_start")
_SHOWN = {
    "load": ("series", (*_SPAN, "missing_intervals", "total_kwh")),
    "weather": ("series", (*_SPAN, "mean_temp_c")),
    "events": ("events", ("start", "end", "facility")),
    "facilities": ("facilities", ("name", "type", "area_m2", "timezone", "station")),
}


class Command(command.Command):
    help = "Show what an import would read from a file of readings, weather, events or facilities."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument(
            "--kind", choices=list(CHOICES["kind"]), help="what the file holds, if it is unclear"
        )
        add_read_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        contents = read_path(options["file"], read_options(options))
        understood = contents.understood
        zone = parse_zone(options["timezone"] or understood.timezone or understood.implied_timezone or "UTC")
        report = {
            "kind": contents.kind,
            "format": contents.format,
            "warnings": [notice.message for notice in contents.notices],
            "series": [_meter(meter, zone) for meter in contents.meters]
            + [_station(station, contents, zone) for station in contents.stations],
            "events": [_event(record, zone) for record in contents.events if not record.cancelled],
            "cancelled_events": [_event(record, zone) for record in contents.events if record.cancelled],
            "facilities": [vars(facility) for facility in contents.facilities],
            "bad_rows": contents.bad_rows,
        }
        self.stdout.write(to_json(report) if options["json"] else _as_text(report, contents))


def _meter(meter: MeterReadings, zone: tzinfo) -> dict[str, Any]:
    """The interval is that of the latest readings; `parts` gives each interval that the meter has had."""
    parts = meter.parts
    last = max(parts, key=lambda part: part.end_s)
    uncovered_s = last.end_s - parts[0].start_s - sum(part.readings * part.interval_s for part in parts)
    return {
        "name": meter.name,
        "interval_minutes": last.interval_s // 60,
        "readings": sum(part.readings for part in parts),
        "first_start": datetime.fromtimestamp(parts[0].start_s, zone),
        "last_start": datetime.fromtimestamp(last.end_s - last.interval_s, zone),
        "total_kwh": round(sum(part.total_kwh for part in parts), 6),
        "missing_intervals": uncovered_s // last.interval_s,
        "estimated_readings": len(meter.estimated_s),
        "parts": [{"interval_minutes": part.interval_s // 60, "readings": part.readings} for part in parts],
    }


def _station(station: TemperatureSeries, contents: FileContents, zone: tzinfo) -> dict[str, Any]:
    """The interval is unknown unless nearly all reports are a whole number of it apart."""
    steps_s = (station.times_s[1:] - station.times_s[:-1]).tolist()
    usual_s = mode(steps_s) if steps_s else 0
    regular = usual_s and sum(step % usual_s == 0 for step in steps_s) >= 0.99 * len(steps_s)
    reports = contents.reports[station.name]
    return {
        "name": station.name,
        "interval_minutes": round(usual_s / 60) if regular else None,
        "readings": reports.count,
        "first_start": datetime.fromtimestamp(station.times_s[0], zone),
        "last_start": datetime.fromtimestamp(station.times_s[-1], zone),
        "mean_temp_c": round(reports.mean_temp_c, 6),
    }


def _event(record: EventRecord, zone: tzinfo) -> dict[str, Any]:
    event = record.event
    return {
        "start": event and event.start.astimezone(UTC).astimezone(zone),
        "end": event and event.end.astimezone(UTC).astimezone(zone),
        "facility": record.facility,
        "id": record.external_id or None,
        "notice": event and event.notice,
        "periods": event.periods if event else (),
    }


def _as_text(report: dict[str, Any], contents: FileContents) -> str:
    section, keys = _SHOWN[contents.kind]
    settled = {
        option: CHOICES.get(option, {}).get(value, value)
        for option in ("timezone", "unit", "stamps", "temp_unit", "date_order")
        if (value := getattr(contents.understood, option))
    }
    lines = [
        f"{CHOICES['kind'][contents.kind]}, read as {contents.format}",
        *(f"  {option.replace('_', ' ')}: {value}" for option, value in settled.items()),
        "",
        to_table(
            [key.replace("_", " ") for key in keys], [[row[key] for key in keys] for row in report[section]]
        ),
        *(printable(f"Warning: {message}") for message in report["warnings"]),
        *(printable(f"Line {row.line}: {row.cause}") for row in contents.bad_rows[:20]),
    ]
    return "\n".join(lines)
