"""`dr-portal forecast`: day-ahead forecasts for a fleet of air conditioners."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

from analysis.errors import InputError, NoResult
from analysis.fleet.forecast import forecast_fleet
from analysis.fleet.results import DroppedUnit, FleetForecast
from analysis.fleet.settings import FleetSettings
from analysis.names import name_key
from dr_portal.cli import command
from dr_portal.cli.inputs import (
    Flags,
    Inputs,
    about_file,
    add_site_arguments,
    load_inputs,
    read_table_path,
)
from dr_portal.cli.output import printable, to_json, to_table

# Anything larger was written in watts or BTU an hour.
MAX_CAPACITY_KW = 500
COLUMNS = {
    "start": "Hour",
    "forecast_kw": "Forecast kW",
    "low90_kw": "Low 90%",
    "high90_kw": "High 90%",
    "actual_kw": "Actual kW",
    "cbl_kw": "PJM baseline kW",
}


class Command(command.Command):
    help = "Forecasts the hourly load of a fleet of air conditioners, each day from load two days before."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_site_arguments(parser, events="optional")
        for flag, which in (("--from", "first"), ("--to", "last")):
            parser.add_argument(
                flag, required=True, type=_day, metavar="DATE", help=f"{which} day to forecast"
            )
        parser.add_argument("--capacities", metavar="FILE", help="name and capacity_kw (default: estimated)")
        parser.add_argument("--logger-limit-kw", type=_power, metavar="KW", help="the most a logger can read")

    def handle(self, *args: Any, **flags: Any) -> None:
        if flags["to"] < flags["from"]:
            raise InputError(f"--to {flags['to']} is before --from {flags['from']}. Swap them.")
        inputs = load_inputs(flags)
        capacities_kw = _capacities_kw(flags, inputs) if flags["capacities"] else None
        settings = FleetSettings(logger_limit_kw=flags["logger_limit_kw"])
        try:
            forecast = forecast_fleet({"": inputs.sites}, flags["from"], flags["to"], capacities_kw, settings)
        except NoResult as why:
            raise InputError(
                printable(f"{flags['weather' if why.code == 'no_weather' else 'load']}: {why}")
            ) from why
        for notice in forecast.notices:
            self.stderr.write(f"Warning: {notice.message}")
        report = _report(forecast, inputs, (flags["to"] - flags["from"]).days + 1)
        self.stdout.write(to_json(report) if flags["json"] else _as_text(report))


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date. Write it as 2024-08-15.") from None


def _power(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number of kW above zero.")


def _capacities_kw(flags: Flags, inputs: Inputs) -> dict[str, float]:
    table = read_table_path(flags["capacities"], flags)
    known = {name_key(site.load.name): site.load.name for site in inputs.sites}
    capacities_kw: dict[str, float] = {}
    with about_file(flags["capacities"]):
        names = table.texts(table.require("name", "facility", "meter", "unit"))
        values_kw = table.numbers(table.require("capacity_kw", "capacity (kW)", "capacity", "kw")).tolist()
        for line, name, kw in zip(table.lines, names, values_kw, strict=True):
            if name_key(name) not in known:
                raise InputError(f"Line {line}: the load file has no unit named {name}. Use its names.")
            if kw <= 0 or kw > MAX_CAPACITY_KW:
                raise InputError(
                    f"Line {line}: a capacity must be above zero and at most {MAX_CAPACITY_KW}. "
                    "Give it in kW, or leave it blank to have it estimated."
                )
            if not math.isnan(kw) and capacities_kw.setdefault(known[name_key(name)], kw) != kw:
                raise InputError(f"Line {line}: {name} already has another capacity. Keep one.")
    return capacities_kw


def _report(forecast: FleetForecast, inputs: Inputs, days: int) -> dict[str, Any]:
    curves: dict[str, Any] = {
        "start": [datetime.fromtimestamp(start_s, inputs.zone) for start_s in forecast.starts_s.tolist()],
        "forecast_kw": forecast.forecast_kw,
    }
    for percent in (50, 90, 95):
        curves[f"low{percent}_kw"], curves[f"high{percent}_kw"] = forecast.interval_kw(percent / 100)
    curves |= {"actual_kw": forecast.actual_kw, "cbl_kw": forecast.cbl_kw}
    curves |= {"units": forecast.units, "units_read": forecast.units_read}
    correlation = forecast.regions[0].correlation
    return {
        "rho": correlation and correlation.rho,
        "rho_low": correlation and correlation.low,
        "rho_high": correlation and correlation.high,
        "mse": forecast.accuracy.mse,
        "cbl_mse": forecast.accuracy.cbl_mse,
        "coverage": forecast.accuracy.coverage,
        "dropped": [_dropped(unit, days) for unit in forecast.dropped],
        "events": [asdict(event) for event in forecast.events],
        "warnings": [*inputs.notices, *forecast.notices],
        "hours": [dict(zip(curves, values, strict=True)) for values in zip(*curves.values(), strict=True)],
    }


def _dropped(unit: DroppedUnit, days: int) -> dict[str, Any]:
    partly = f" It is left out on {unit.days} of the {days} days." if unit.days < days else ""
    return {"name": unit.name, "code": unit.code, "reason": unit.reason + partly, "days": unit.days}


def _as_text(report: dict[str, Any]) -> str:
    hours = to_table(list(COLUMNS.values()), ([hour[key] for key in COLUMNS] for hour in report["hours"]))
    figures = [report[key] for key in ("rho", "rho_low", "rho_high", "mse", "cbl_mse")]
    header = ["Rho", "Low 95%", "High 95%", "MSE (kW²)", "PJM baseline MSE (kW²)"]
    tables = [hours, to_table(header, [figures], decimals=3)]
    if report["events"]:
        keys = ("start", "end", "units", "reduction_kw", "low_kw", "high_kw")
        header = ["Event start", "End", "Units", "Reduction kW", "Low 90%", "High 90%"]
        tables.append(to_table(header, ([event[key] for key in keys] for event in report["events"])))
    if report["dropped"]:
        rows = ([unit["name"], unit["reason"]] for unit in report["dropped"])
        tables.append(to_table(["Dropped unit", "Reason"], rows))
    return "\n\n".join(tables)
