from argparse import ArgumentParser
from typing import Any

from analysis.report.changes import Change, find_changes
from analysis.report.daily import PARAMETERS, daily_shapes
from analysis.report.finding import change_finding
from analysis.report.history import day_types
from analysis.site import Site
from analysis.timeline import lay_out
from dr_portal.cli import command
from dr_portal.cli.inputs import add_site_arguments, load_inputs
from dr_portal.cli.output import printable, to_json, to_table

HEADER = ["Date", *(f"{parameter.label} ({parameter.unit})" for parameter in PARAMETERS.values()), "Note"]


class Command(command.Command):
    help = "Daily load-shape parameters, and lasting changes in them. --weather rules out the weather."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_site_arguments(parser, weather="optional", events="optional")

    def handle(self, *args: Any, **options: Any) -> None:
        inputs = load_inputs(options)
        facilities = [_facility(site) for site in inputs.sites]
        if options["json"]:
            self.stdout.write(to_json({"facilities": facilities, "warnings": inputs.notices}))
        else:
            self.stdout.write("\n\n".join(_text(**facility) for facility in facilities))


def _facility(site: Site) -> dict[str, Any]:
    if not site.load.readings:
        return {"name": site.load.name, "days": [], "changes": ()}
    timeline = lay_out(site)
    shapes, types = daily_shapes(timeline), day_types(timeline)
    columns = {name: shapes.of(name).tolist() for name in (*PARAMETERS, "several_high_periods")}
    days = [
        {
            "date": day,
            **{name: values[row] for name, values in columns.items()},
            "holiday": timeline.holidays.get(row),
            "set_aside": why.reason if (why := types.set_aside.get(day.isoformat())) else None,
        }
        for row, day in enumerate(timeline.dates)
    ]
    return {"name": site.load.name, "days": days, "changes": find_changes(timeline, shapes, types)}


def _text(name: str, days: list[dict[str, Any]], changes: tuple[Change, ...]) -> str:
    rows = [[day["date"], *(day[name] for name in PARAMETERS), _note(day)] for day in days]
    return "\n".join(
        [printable(name), to_table(HEADER, rows), *(change_finding(change).headline for change in changes)]
    )


def _note(day: dict[str, Any]) -> str:
    several = "Several high-load periods" if day["several_high_periods"] else None
    return "; ".join(filter(None, (day["holiday"], day["set_aside"], several)))
