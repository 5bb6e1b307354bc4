from argparse import ArgumentParser
from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from datetime import date, datetime
from typing import Any, get_args

from analysis.aggregate import aggregate
from analysis.backtest import (
    DEFAULT_REDUCTION,
    POWER,
    Accuracy,
    Backtest,
    MethodTest,
    backtest,
    certify_methods,
)
from analysis.baselines.registry import METHODS
from analysis.errors import InputError, NoResult
from analysis.proxies import DayChoice, Hours, Proxies, ProxyPlan, choose_proxies
from analysis.readers import ReadOptions
from analysis.settings import Settings
from analysis.site import Site
from dr_portal.cli import command
from dr_portal.cli.inputs import Flags, Inputs, add_site_arguments, load_inputs, read_path
from dr_portal.cli.output import printable, to_json, to_table

Json = dict[str, Any]
HEADER = ["Rank", "Method", "Event-day load", "MPE %", "MAPE %", "CV(RMSE) %", "Bias rank", "Covered %"]
HEADER += ["90% range +/- kW", "Smallest shed kW", "In a season kW"]


class Command(command.Command):
    help = "Ranks the baseline methods by how well they find a known reduction on days with no event."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_site_arguments(parser, weather="optional", events="optional")
        add = parser.add_argument
        add("--aggregate", action="store_true", help="also test the summed load")
        add("--methods", metavar="A,B", help="the methods to compare (default: all)")
        add("--season-of", metavar="DATE", help="a day in the season to test (default: the latest full one)")
        add("--hours", help="the proxy events' hours, such as 12:00-18:00 (default: those of --events)")
        add(
            "--days", choices=get_args(DayChoice), help="which days to use (default: by the season's weather)"
        )
        add("--count", type=int, default=ProxyPlan.count, help="how many proxy events (default: %(default)s)")
        add("--proxy-events", metavar="FILE", help="your own proxy events; --events is for real ones")
        add(
            "--reduction",
            type=float,
            default=100 * DEFAULT_REDUCTION,
            metavar="PERCENT",
            help="the known reduction, as a share of load (default: %(default)g)",
        )
        add("--look-back-only", action="store_true", help="use only days before each event")
        add("--certify", action="store_true", help="run PJM's certification test on each method (slower)")

    def handle(self, *args: Any, **options: Any) -> None:
        plan = ProxyPlan(
            _day(options["season_of"]), _hours(options["hours"]), options["days"], options["count"]
        )
        inputs = load_inputs(options)
        given = _given_proxies(options, inputs) if options["proxy_events"] else None
        facilities = [_facility(site, plan, given, options) for site in inputs.sites]
        if options["aggregate"]:
            facilities.append(_aggregate(inputs.sites, plan, given, options))
        if not any(facility["methods"] for facility in facilities):
            raise InputError(printable(f"{options['load']}: {facilities[0]['reason']}"))
        if options["json"]:
            self.stdout.write(to_json({"facilities": facilities, "warnings": inputs.notices}))
        else:
            self.stdout.write("\n\n".join("\n".join(_lines(one, options["certify"])) for one in facilities))


def _day(text: str | None) -> date | None:
    try:
        day = date.fromisoformat(text) if text else None
    except ValueError as error:
        raise InputError(f"--season-of {text} is not a date. Write it as 2018-07-01.") from error
    if day and not 1900 <= day.year <= 2200:
        raise InputError(f"--season-of {text} is not a day of the meter data. Check the year.")
    return day


def _hours(text: str | None) -> Hours | None:
    if not text:
        return None
    try:
        parts = text.replace("24:00", "0:00").split("-")
        start, end = (datetime.strptime(part.strip(), "%H:%M").time() for part in parts)
    except ValueError as error:
        raise InputError(f"--hours {text} is not a span of the day. Write it as 12:00-18:00.") from error
    return start, end


def _given_proxies(flags: Flags, inputs: Inputs) -> Proxies:
    options = ReadOptions(
        kind="events", timezone=flags["timezone"] or str(inputs.zone), date_order=flags["date_order"]
    )
    records = read_path(flags["proxy_events"], options).events
    events = {record.event for record in records if record.event and not record.cancelled}
    local = (
        replace(one, start=one.start.astimezone(inputs.zone), end=one.end.astimezone(inputs.zone))
        for one in events
    )
    return Proxies(tuple(sorted(local, key=lambda event: event.start)), "given")


def _facility(site: Site, plan: ProxyPlan, given: Proxies | None, flags: Flags) -> Json:
    settings = Settings(look_back_only=flags["look_back_only"])
    methods = [name.strip() for name in flags["methods"].lower().split(",")] if flags["methods"] else METHODS
    try:
        proxies = given or choose_proxies(site, plan, settings)
        result = backtest(site, proxies, settings, methods=methods, reduction_share=flags["reduction"] / 100)
    except NoResult as why:
        return _no_result(site.load.name, why)
    return _as_json(result, certify_methods(site, settings, methods) if flags["certify"] else ())


def _aggregate(sites: tuple[Site, ...], plan: ProxyPlan, given: Proxies | None, flags: Flags) -> Json:
    try:
        summed = aggregate(lambda: sites, events=())
    except NoResult as why:
        return _no_result("aggregate", why)
    about = {"members": summed.members, "left_out": summed.left_out, "warnings": summed.notices}
    return _facility(summed.site, plan, given, flags) | about


def _no_result(name: str, why: NoResult) -> Json:
    return {"name": name, "status": "no_result", "reason": str(why), "events": [], "methods": []}


def _as_json(result: Backtest, tests: tuple[MethodTest, ...]) -> Json:
    """Each method's figures sit beside its name, and are null when it is not ranked."""
    accuracy, unknown = result.choice[1], dict.fromkeys(field.name for field in fields(Accuracy))
    facility = asdict(result)
    for method in facility["methods"]:
        method.update(method.pop("accuracy") or unknown)
        test = next((one for one in tests if one.method == method["method"]), None)
        method["certification"] = test and test.certification
        method["certification_reason"] = test and test.reason
    smallest = {key: getattr(accuracy, key) for key in ("smallest_shed_kw", "smallest_season_shed_kw")}
    return {"name": result.name, "status": "ok", "reason": None, **smallest, **facility}


def _lines(facility: Json, with_certification: bool) -> Iterator[str]:
    yield printable(facility["name"])
    yield from (printable(notice.message) for notice in facility.get("warnings", ()))
    if facility["reason"]:
        yield printable(facility["reason"])
        return
    events = [event for event in facility["events"] if event["scored"]]
    yield (
        f"{len(events)} proxy events ({facility['days']} days) from {events[0]['start']:%Y-%m-%d} to "
        f"{events[-1]['start']:%Y-%m-%d}. Mean load {facility['mean_load_kw']:,.1f} kW, less a known "
        f"{100 * facility['reduction_share']:g}%. Errors are shares of that reduction."
    )
    header = HEADER + ["PJM RRMSE %", "Certified"] * with_certification
    ranked = [method for method in facility["methods"] if method["rank"]]
    yield to_table(header, (_row(method)[: len(header)] for method in ranked), 1)
    for key, lead in (("reason", "Not ranked"), ("certification_reason", "No PJM test")):
        for why in dict.fromkeys(method[key] for method in facility["methods"] if method[key]):
            names = ", ".join(method["method"] for method in facility["methods"] if method[key] == why)
            yield printable(f"{lead} ({names}): {why}")
    yield f"Recommended: {facility['recommended']}."
    if facility["smallest_shed_kw"] and facility["smallest_season_shed_kw"]:
        yield (
            f"With it, {facility['smallest_shed_kw']:,.1f} kW in one event, or a mean of "
            f"{facility['smallest_season_shed_kw']:,.1f} kW over a season like this, reads as a clear shed "
            f"{POWER:.0%} of the time."
        )


def _row(method: Json) -> list[Any]:
    def percent(share: float | None) -> float | None:
        return None if share is None else 100 * share

    test = method["certification"]
    return [
        method["rank"],
        method["method"],
        "yes" if method["uses_event_day"] else "no",
        *(percent(method[key]) for key in ("mpe", "mape", "cv_rmse")),
        method["bias_rank"],
        percent(method["coverage"]),
        *(method[key] for key in ("half_width_kw", "smallest_shed_kw", "smallest_season_shed_kw")),
        *((percent(test.relative_rmse), "yes" if test.passed else "no") if test else (None, None)),
    ]
