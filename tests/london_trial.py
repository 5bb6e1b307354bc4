"""The Low Carbon London homes (UK Power Networks), as they are and with a known reduction planted."""

from dataclasses import replace
from functools import cache

from analysis.groups.lists import read_groups
from analysis.groups.planting import plant
from analysis.groups.trial import build_trial
from analysis.readers import ReadOptions, read_file, read_table
from analysis.site import Site
from analysis.zones import parse_zone
from tests.real_data import real_data


@cache
def _read(name, kind):
    flags = {"unit": "kwh", "stamps": "end"} if kind == "load" else {}
    return read_file(real_data(f"london-2013/{name}"), name, ReadOptions(kind, "Europe/London", **flags))


def london(price):
    """Every home with the high or the low price events, and whether it was on the dynamic tariff."""
    events = tuple(record.event for record in _read(f"{price}_price_events.csv", "events").events)
    weather, zone = _read("temperature.csv", "weather").stations[0], parse_zone("Europe/London")
    groups = read_groups(read_table(real_data("london-2013/groups.csv"), "groups.csv"), str)
    meters = _read("load_kwh.csv.gz", "load").meters
    sites = [Site(meter.load, zone, weather, holidays="GB-ENG", events=events) for meter in meters]
    return sites, [groups[meter.name] for meter in meters]


def planted_trial(rng, reduction_kw, events):
    """A random half of the flat-tariff homes sheds this much in a random choice of the high price events."""
    sites, dynamic = london("high")
    chosen = tuple(
        sites[0].events[index] for index in rng.choice(len(sites[0].events), events, replace=False)
    )
    trial = build_trial([replace(site, events=chosen) for site in sites], dynamic)
    return plant(trial, reduction_kw, seed=int(rng.integers(10**6)))
