import tracemalloc
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from analysis.aggregate import aggregate
from analysis.errors import NoResult
from analysis.events import Event
from analysis.series import LoadSeries, TemperatureSeries
from analysis.site import ExcludedPeriod, Site

START = datetime(2024, 5, 1, tzinfo=UTC)
START_S = int(START.timestamp())
HOURS = 24 * 100


def event_on(day):
    return Event(START + timedelta(days=day, hours=14), START + timedelta(days=day, hours=18))


EVENTS = tuple(event_on(day) for day in (40, 50, 60, 70))


def site(name, load_kw=10.0, temp_c=20.0, events=EVENTS, gaps=()):
    load = np.full(HOURS, load_kw, dtype=float)
    for first, last in gaps:
        load[first:last] = np.nan
    station = TemperatureSeries("station", START_S + 3600 * np.arange(HOURS + 1), np.full(HOURS + 1, temp_c))
    return Site(LoadSeries(name, START_S, 3600, load), UTC, station, events=tuple(events))


def summed(*sites, events=None):
    return aggregate(lambda: sites, events)


def codes(group):
    return {one.name: one.code for one in group.left_out}


def test_load_is_summed_and_temperature_weighted_by_facilities_per_station():
    group = summed(site("a", 1, temp_c=10), site("b", 2, temp_c=10), site("c", 400, temp_c=40))
    assert group.site.load.load_kw == pytest.approx(403)
    assert group.site.temperature.temp_c == pytest.approx(20)
    assert (group.events, group.members, group.notices) == (EVENTS, ("a", "b", "c"), ())


def test_those_who_missed_an_event_or_lack_over_a_week_are_named():
    group = summed(
        site("a"),
        site("week", gaps=[(24, 24 * 8)]),
        site("absent", events=EVENTS[1:]),
        site("eight days", gaps=[(24, 24 * 9)]),
        site("unread", gaps=[(24 * 50 + 15, 24 * 50 + 17)]),
        site("empty", np.nan),
    )
    assert codes(group) == {
        "absent": "missed_event",
        "eight days": "missing_data",
        "unread": "event_gap",
        "empty": "no_readings",
    }
    assert "absent did not take part in 1 of the 4 events" in group.notices[0].message
    assert np.isnan(group.site.load.load_kw[24 : 24 * 8]).all()
    assert np.nanmax(group.site.load.load_kw) == 20


def test_days_that_everybody_lacks_count_against_nobody():
    group = summed(*(site(name, gaps=[(24 * 35, 24 * 45)]) for name in "abc"))
    assert group.members == ("a", "b", "c")


def test_with_different_event_days_the_largest_group_that_shares_events_is_taken():
    others = [site(name, events=[event_on(10)]) for name in "xy"]
    group = summed(site("a", events=[*EVENTS, event_on(20)]), site("b"), *others)
    assert (group.members, group.events) == (("a", "b"), EVENTS)
    assert event_on(20) in group.site.events
    assert "4 of the 6 events" in group.notices[0].message


def test_a_large_group_keeps_its_days_despite_each_members_gaps_shutdowns_and_other_events():
    def home(number):
        day, other = number % 30, 30 + number % 10 + 45 * (number % 2)
        one = site(str(number), 1, gaps=[(24 * day + 3, 24 * day + 12)])
        if number < 10:
            one.load.load_kw[24 * other : 24 * other + 24] = 0
            shut = date(2024, 5, 1) + timedelta(days=other)
            if number % 2:
                return replace(one, excluded=(ExcludedPeriod(shut, shut),))
            return replace(one, events=(*EVENTS, event_on(other)))
        return one

    group = summed(*map(home, range(60)), events=EVENTS)
    assert group.site.load.load_kw == pytest.approx(60)
    assert (group.site.events, group.site.excluded) == (EVENTS, ())


def test_one_facilitys_spike_stays_out_of_the_sum():
    spiky = site("spiky", 10)
    spiky.load.load_kw[500] = 4000
    assert summed(spiky, site("big", 1000)).site.load.load_kw == pytest.approx(1010)
    assert spiky.load.load_kw[500] == 4000


def test_finer_readings_are_averaged_and_misaligned_ones_left_out():
    fine = replace(site("fine"), load=LoadSeries("fine", START_S, 900, np.tile([1.0, 2, 3, 6], HOURS)))
    askew = replace(site("askew"), load=LoadSeries("askew", START_S + 1800, 3600, np.ones(HOURS)))
    group = summed(site("a"), site("b"), fine, askew)
    assert group.site.load.load_kw == pytest.approx(23)
    assert codes(group) == {"askew": "misaligned"}


def test_nobody_left_is_no_result():
    with pytest.raises(NoResult, match="a has no readings"):
        summed(site("a", np.nan))


def test_memory_is_far_below_that_of_holding_every_facility():
    count = 300
    tracemalloc.start()
    group = aggregate(lambda: (site(str(number)) for number in range(count)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(group.members) == count
    assert peak < count * HOURS * 8 / 2
