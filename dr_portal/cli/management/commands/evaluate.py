from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

from analysis.aggregate import aggregate
from analysis.baselines.certification import MAX_RELATIVE_RMSE, certify
from analysis.baselines.presets import TARIFF_CAVEAT
from analysis.baselines.registry import method_for
from analysis.errors import InputError, NoResult, Notice
from analysis.evaluation import evaluate
from analysis.evaluation_json import Json, facility_json
from analysis.events import Event
from analysis.results import FacilityEvaluation
from analysis.settings import Settings
from analysis.site import Site
from dr_portal.cli import command
from dr_portal.cli.baseline_flags import add_baseline_arguments, baseline_settings, occupied_hours
from dr_portal.cli.inputs import add_site_arguments, load_inputs
from dr_portal.cli.output import printable, to_json, to_table

COLUMNS = {
    "baseline_kw": "Baseline kW",
    "actual_kw": "Actual kW",
    "shed_kw": "Shed kW",
    "shed_low_kw": "90% low",
    "shed_high_kw": "90% high",
    "rebound_kw": "Rebound kW",
    "daily_peak_pct": "Peak %",
    "daily_energy_pct": "Energy %",
}


class Command(command.Command):
    help = "Baselines and DR parameters, each with its error, for every facility and event in the files."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_site_arguments(parser, weather="optional", events="required")
        add_baseline_arguments(parser)
        parser.add_argument("--aggregate", action="store_true", help="also evaluate the summed load")
        parser.add_argument("--certify", action="store_true", help="run PJM's certification test")

    def handle(self, *args: Any, **options: Any) -> None:
        settings = baseline_settings(options)
        method = method_for(settings)
        if method.needs_weather and not options["weather"]:
            raise InputError(
                f"The {method.name} method needs temperatures. Pass --weather FILE, or a day-matching "
                "method such as --method 10-in-10."
            )
        occupied = occupied_hours(options["occupied"]) if options["occupied"] else None
        inputs = load_inputs(options)
        sites = [replace(site, occupied=occupied) for site in inputs.sites]
        facilities = [_facility(site, site.events, settings, options["certify"]) for site in sites]
        if options["aggregate"]:
            facilities.append(_aggregate(sites, settings, options["certify"]))
        if options["json"]:
            self.stdout.write(to_json({"facilities": facilities, "warnings": inputs.notices}))
            return
        self.stdout.write("\n\n".join("\n".join(_lines(facility)) for facility in facilities))
        if method.rule:
            self.stdout.write(f"\n{TARIFF_CAVEAT}")


def _facility(site: Site, events: Sequence[Event], settings: Settings, with_certification: bool) -> Json:
    facility = facility_json(evaluate(site, events, settings))
    if with_certification:
        try:
            facility["certification"] = asdict(certify(site, settings))
        except NoResult as why:
            facility["certification"] = {"relative_rmse": None, "passed": None, "reason": str(why)}
    return facility


def _aggregate(sites: list[Site], settings: Settings, with_certification: bool) -> Json:
    """Without an aggregate, the facilities' own results still stand."""
    try:
        summed = aggregate(lambda: sites)
    except NoResult as why:
        method = method_for(settings)
        empty = FacilityEvaluation("aggregate", method.name, method.uses_event_day, (), (), ())
        return {**facility_json(empty), "members": (), "warnings": [Notice(why.code, str(why))]}
    site = replace(summed.site, occupied=sites[0].occupied)
    return {
        **_facility(site, summed.events, settings, with_certification),
        "members": summed.members,
        "left_out": summed.left_out,
        "warnings": summed.notices,
    }


def _lines(facility: Json) -> Iterator[str]:
    yield printable(f"{facility['name']} ({facility['method']})")
    yield from (printable(notice.message) for notice in facility.get("warnings", ()))
    events = facility["events"]
    yield to_table(["Event", *COLUMNS.values(), "Verdict"], _rows(facility), 1) if events else "No events."
    for event in events:
        notes = [notice.message for notice in event["warnings"]]
        notes += [f"{event['reason']} {event['remedy']}"] if event["reason"] else []
        yield from (printable(f"{event['start']:%Y-%m-%d %H:%M}: {note}") for note in notes)
    shed = facility["variability"].shed
    if shed.metric is not None:
        yield f"Shed variability metric {shed.metric:.2f} (p = {shed.p_value:.3f}, {shed.events} events)."
    if test := facility.get("certification"):
        yield f"PJM certification: {test.get('reason') or _certified(test)}"


def _rows(facility: Json) -> Iterator[list[Any]]:
    labelled = [(f"{one['start']:%Y-%m-%d %H:%M}-{one['end']:%H:%M}", one) for one in facility["events"]]
    labelled += [
        (f"Mean of {len(one['events'])} from {one['first_day']}", one) for one in facility["average_events"]
    ]
    for label, one in labelled:
        yield [label, *map(one.get, COLUMNS), one["verdict"].label if one["verdict"] else "No result"]
        yield from ([f"  {period['name']}", *map(period.get, COLUMNS), ""] for period in one["periods"])


def _certified(test: Json) -> str:
    return (
        f"{'passes' if test['passed'] else 'fails'}, with a relative RMSE of {test['relative_rmse']:.1%} "
        f"over {test['days']} days (the limit is {MAX_RELATIVE_RMSE:.0%})."
    )
