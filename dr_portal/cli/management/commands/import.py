from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction

from analysis.baselines.registry import METHODS
from analysis.calendars import calendar_name
from analysis.errors import InputError
from analysis.readers import CHOICES
from analysis.zones import parse_zone
from dr_portal.cli import command, database, inputs, output
from dr_portal.facilities.models import FacilityType, MeterKind
from dr_portal.jobs import runner
from dr_portal.jobs.models import Priority
from dr_portal.programs.models import ProgramKind
from dr_portal.uploads import importing, originals, wording
from dr_portal.uploads.models import Upload
from dr_portal.uploads.placement import CREATE, LEAVE_OUT, Outcome, Undecided
from dr_portal.uploads.storing import events, weather

_PLACEMENT_FLAGS = (
    *("facility", "meter", "meter_kind", "unmatched", "facility_type", "facility_zone", "holidays"),
    *("station", "program", "program_kind", "method", "reach"),
)


class Command(command.Command):
    help = "Import meter readings, weather, events or facilities into the portal, as the upload page does."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="each is one import, in this order")
        inputs.add_read_arguments(parser)
        add = parser.add_argument
        add("--kind", choices=list(CHOICES["kind"]), help="what the file holds, if it does not say")
        add("--facility", help="the one facility that the file is about")
        add("--meter", help="which of that facility's meters")
        add("--meter-kind", choices=MeterKind.values, help="whole building, sub-meter or air conditioner")
        add("--unmatched", choices=[CREATE, LEAVE_OUT], help="what to do with names that the portal lacks")
        add("--type", dest="facility_type", choices=FacilityType.values, help="type of new facilities")
        add("--facility-zone", metavar="ZONE", help="zone of new facilities, if it is not --timezone")
        add("--station", help="the station that gets the weather, or that new facilities use")
        add("--program", help="the program that gets the events, or that new facilities join")
        add("--program-kind", choices=ProgramKind.values, help="kind of a new program")
        add("--method", choices=list(METHODS), metavar="NAME", help="baseline method of a new program")
        add(
            "--reach",
            choices=list({**weather.REACHES, **events.REACHES}),
            help="which facilities get the weather, or events that name none",
        )
        add("--again", action="store_true", help="import the file even if it has been imported")
        add("--queue-only", action="store_true", help="leave event results for a running server to compute")

    def handle(self, *, files: list[str], **flags: Any) -> None:
        answers = {name: one for name, one in asdict(inputs.read_options(flags)).items() if one}
        choices = _choices(flags)
        database.migrate()
        reports = []
        for path in files:
            with inputs.about_file(path):
                report = _import(Path(path), answers, choices, flags["again"])
            reports.append(report)
            for warning in report["warnings"]:
                self.stderr.write(output.printable(f"Warning: {path}: {warning}"))
            if not flags["json"]:
                self.stdout.write(output.printable(f"{path}: {report['summary']}"))
        if not (settings.REDIS_URL or flags["queue_only"]):
            runner.run_all(Priority.BULK)
        if flags["json"]:
            self.stdout.write(output.to_json(reports[0] if len(files) == 1 else reports))


def _choices(flags: Mapping[str, Any]) -> dict[str, Any]:
    for zone in filter(None, (flags["timezone"], flags["facility_zone"])):
        parse_zone(zone)
    calendar_name(flags["holidays"] or "")
    return {name: flags[name].strip() for name in _PLACEMENT_FLAGS if flags[name] is not None}


def _import(path: Path, answers: dict[str, Any], choices: dict[str, Any], again: bool) -> dict[str, Any]:
    """Nothing is kept of a file that cannot be imported."""
    with path.open("rb") as file:
        upload = originals.describe(
            file, path.name, answers=dict(answers), choices=dict(choices), again=again
        )
        if earlier := importing.earlier_copy(upload):
            return _repeat_report(earlier)
        source = importing.read(upload, path, lambda fraction, step: None)
        try:
            with transaction.atomic():
                importing.take_turn()
                if earlier := importing.earlier_copy(upload):
                    return _repeat_report(earlier)
                originals.keep(upload, file)
                importing.commit(upload, source)
        except Undecided as error:
            raise InputError(f"{error} Pass --{error.choice}.") from error
    assert upload.outcome
    return _report(upload, upload.outcome)


def _repeat_report(earlier: Upload) -> dict[str, Any]:
    assert earlier.outcome
    nothing = {"added": 0, "replaced": 0, "unchanged": sum(asdict(earlier.outcome.tally).values())}
    said = {"status": "repeated", "summary": wording.repeated(earlier), "warnings": []}
    return _report(earlier, earlier.outcome) | nothing | said | {"new_facilities": 0, "series": []}


def _report(upload: Upload, outcome: Outcome) -> dict[str, Any]:
    warnings = [*(notice.message for notice in upload.preview.notices), *outcome.warnings]
    if upload.answers_from:
        warnings.append(
            f"It was read with the answers given for {upload.answers_from}, which has its layout."
        )
    place = "facility" if upload.kind == "load" else "station"
    return {
        "file": upload.name,
        "upload": upload.pk,
        "status": "imported",
        "kind": upload.kind,
        "format": upload.preview.format,
        "summary": upload.summary,
        **asdict(outcome.tally),
        "new_facilities": outcome.new_facilities,
        "program": outcome.program or None,
        "series": [
            {"name": one.series, place: one.place or None, "meter": one.meter or None, **asdict(one.tally)}
            for one in outcome.landings
        ],
        "warnings": warnings,
    }
