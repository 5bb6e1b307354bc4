"""How often the report finds what was planted in simulated buildings, and what was not.

python -m benchmarks.report_findings [--buildings 100] [--seed 1000]
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import cycle
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from analysis.readers import ReadOptions, read_file
from analysis.report.changes import Change, find_changes
from analysis.report.comparison import compare_periods
from analysis.report.daily import daily_shapes
from analysis.report.facility import facility_report
from analysis.report.history import day_types
from analysis.report.opportunities import findings
from analysis.site import Site
from analysis.timeline import DAY_S, lay_out, local_date
from tests.real_data import DATA
from tests.simulated_building import varied

SUMMER_DAYS, TWO_SUMMERS_DAYS = 153, 519
LONDON = ZoneInfo("Europe/London")
CLAIMS_OF_CHANGE = {"step", "drift", "compared"}


@dataclass(frozen=True)
class Plant:
    label: str
    parameter: str
    field: str
    size: float
    lasting_days: int = 0

    def from_day(self, start: int) -> dict[str, Callable[[Any], Any]]:
        def level(day: Any) -> Any:
            done = np.clip((day - start + 1) / (self.lasting_days + 1), 0, 1)
            return (self.field != "later") + self.size * done

        return {self.field: level}


PLANTS = (
    Plant("Closes 1.5 hours later", "high_load_hours", "later", 1.5),
    Plant("Base load steps up 20%", "near_base_kw", "base", 0.2),
    Plant("Daytime load steps down 30%", "near_peak_kw", "busy", -0.3),
    Plant("Base load steps up 10%", "near_base_kw", "base", 0.1),
    Plant("Daytime load creeps up 40% in 5 weeks", "near_peak_kw", "busy", 0.4, 35),
    Plant("Daytime load creeps up 40% in 10 weeks", "near_peak_kw", "busy", 0.4, 70),
)


def changes_in(site: Site) -> tuple[Change, ...]:
    timeline = lay_out(site)
    return find_changes(timeline, daily_shapes(timeline), day_types(timeline))


def miss_days(changes: tuple[Change, ...], plant: Plant, first: date) -> float:
    """How far off the worse end of the best match is; infinite if the change was not found."""
    last = first + timedelta(days=plant.lasting_days)
    misses = (
        max(abs(change.last_old_day - first), abs(change.first_new_day - last)).days
        for change in changes
        if change.parameter == plant.parameter and change.size * plant.size > 0
    )
    return min(misses, default=np.inf)


def score(misses: list[float]) -> str:
    found, dated = np.mean(np.isfinite(misses)), np.mean(np.array(misses) <= 7)
    return f"found {found:4.0%}, dated within a week {dated:4.0%}, median miss {np.median(misses):.0f} days"


def planted(plant: Plant, seeds: range, days: int) -> str:
    misses = []
    for seed in seeds:
        start = int(np.random.default_rng(seed).integers(25, days - plant.lasting_days - 25))
        building = varied(seed, days=days, **plant.from_day(start))
        misses.append(miss_days(changes_in(building.site()), plant, building.day(start)))
    return score(misses)


def planted_in_cambridge() -> str:
    """A constant fifth of its median load is added to each real building from a random day."""
    plant, misses = Plant("", "near_base_kw", "base", 0.2), []
    options = ReadOptions(timezone="Europe/London", unit="kwh")
    for folder in (DATA / "cambridge-2018", DATA / "cambridge-2019"):
        [station] = read_file(folder / "temperature.csv", "temperature.csv", options).stations
        for meter in read_file(folder / "load_kwh.csv", "load_kwh.csv", options).meters:
            load = meter.load
            start_s = load.start_s + DAY_S * int(np.random.default_rng(len(misses)).integers(25, 128))
            added_kw = plant.size * np.nanmedian(load.load_kw) * (load.starts_s >= start_s)
            site = Site(replace(load, load_kw=load.load_kw + added_kw), LONDON, station, holidays="GB-ENG")
            misses.append(miss_days(changes_in(site), plant, local_date(start_s, LONDON)))
    return f"{len(misses)} building-summers, {score(misses)}"


def steady(seeds: range, days: int) -> str:
    changed = unusual = either = 0
    for seed in seeds:
        report = facility_report(varied(seed, days=days).site())
        codes = {finding.code for season in report.seasons for finding in findings(report, season)}
        changed += bool(codes & CLAIMS_OF_CHANGE)
        unusual += bool(report.unusual)
        either += bool(codes & CLAIMS_OF_CHANGE or report.unusual)
    count = len(seeds)
    return (
        f"a change {changed / count:.1%}, an unusual day {unusual / count:.1%}, either {either / count:.1%}"
    )


def sizes_covered(seeds: range) -> str:
    """The true size is the difference, once the change is complete, from the same building without it."""
    hits = []
    for seed, plant in zip(seeds, cycle(PLANTS)):
        sites = varied(seed, **plant.from_day(45)).site(), varied(seed).site()
        changed, same = (daily_shapes(lay_out(site)).of(plant.parameter) for site in sites)
        after = lay_out(sites[0]).working & (np.arange(SUMMER_DAYS) >= 45 + plant.lasting_days)
        true_size = np.nanmean((changed - same)[after])
        found = [change for change in changes_in(sites[0]) if change.parameter == plant.parameter]
        hits += [change.low <= true_size <= change.high for change in found]
    return f"{np.mean(hits):.0%} of {len(hits)}"


def covered(seeds: range) -> str:
    """The second summer is 2 °C warmer and nothing else changes, so the true figure is zero."""
    hits = 0
    for seed in seeds:
        building = varied(seed, days=TWO_SUMMERS_DAYS, warmer_c=lambda day: 2 * (day > 300))
        summers = [(building.day(first), building.day(first + SUMMER_DAYS - 1)) for first in (0, 366)]
        other = compare_periods(building.site(), *summers).split.other_kwh
        hits += other.low <= 0 <= other.high
    return f"{hits / len(seeds):.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--buildings", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1000)
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.buildings)
    for days in (SUMMER_DAYS, TWO_SUMMERS_DAYS):
        print(f"{days} days. Steady buildings with {steady(seeds, days)}", flush=True)
        for plant in PLANTS:
            print(f"  {plant.label:40} {planted(plant, seeds, days)}", flush=True)
    print(f"Changes whose 90% interval holds the true size: {sizes_covered(seeds)}")
    print(f"Compared periods whose 90% interval holds the truth: {covered(seeds)}")
    print(f"Base load steps up in Cambridge: {planted_in_cambridge() if DATA.exists() else 'no real data'}")


if __name__ == "__main__":
    main()
