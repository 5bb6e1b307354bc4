from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.events import Event
from analysis.health import checks, duplicates, gaps, pattern
from analysis.series import LoadSeries, TemperatureSeries
from analysis.zone_calendars import calendar_for_zone
from analysis.zones import clock_seconds
from tests.simulated_building import ZONE, Building, varied

SITE = Building(days=60).site()
LOAD = SITE.load


def changed(load, day, hours, value):
    load_kw = load.load_kw.copy()
    load_kw[96 * day + 4 * hours[0] : 96 * day + 4 * hours[1]] = value
    return replace(load, load_kw=load_kw)


def doubts(load, zone=ZONE, **about):
    return [notice.code for notice in pattern.load_doubts([load], zone, **about)]


def test_planted_faults_are_found_on_their_days_and_nothing_else():
    load = LOAD
    for fault in ((2, (6, 12), np.nan), (9, (3, 4), 9000), (16, (2, 5), 0), (23, (8, 18), 150)):
        load = changed(load, *fault)
    estimated = np.array([[LOAD.start_s + 30 * 86400, LOAD.start_s + 30 * 86400 + 7200]])
    health = checks.meter_health([load], ZONE, estimated)
    found = {day: fault for day, fault in enumerate(health.day_fault) if fault}
    assert found == {9: "spike", 16: "outage", 23: "stuck", 30: "estimated"}
    assert [fault.value for fault in health.faults] == [None, 9000, 0, 150, None]
    assert (health.missing_hours, health.estimated_hours, health.day_share[2]) == (6, 2, 0.75)


def test_shedding_everything_in_an_event_is_no_outage():
    start = datetime(2023, 5, 17, 14, tzinfo=ZONE)
    event = Event(start, start + timedelta(hours=3))
    assert checks.meter_health([changed(LOAD, 16, (14, 17), 0)], ZONE, events=[event]).counts == {}


def test_days_of_23_and_25_hours_and_a_change_of_interval_are_complete():
    load = Building(first_day=date(2023, 3, 1), days=260).site().load
    middle_s = load.start_s + 100 * 86400
    parts = [load.window(load.start_s, middle_s).coarsened(3600), load.window(middle_s, load.end_s)]
    health = checks.meter_health(parts, ZONE)
    assert (health.day_share.tolist(), health.share_present) == ([1] * 260, 1)


@given(st.lists(st.booleans(), min_size=1, max_size=200).filter(any), st.sampled_from([60, 900, 3600]))
def test_readings_and_gaps_add_up_to_the_span(present, interval_s):
    load = LoadSeries("", 1_700_002_800, interval_s, np.where(present, 1.0, np.nan))
    health = checks.meter_health([load], UTC)
    assert health.day_share.sum() * 86400 == pytest.approx(sum(present) * interval_s)
    assert health.missing_hours * 3600 == pytest.approx(
        health.end_s - health.start_s - sum(present) * interval_s
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_sound_building_raises_no_doubt_and_one_read_in_utc_does(seed):
    load = varied(seed, first_day=date(2023, 2, 1), days=90).site().load
    assert doubts(load, area_m2=8000) == []
    assert "wrong_zone" in doubts(load, UTC)


def test_standard_time_stamps_read_as_clock_time_are_noticed():
    load = Building(first_day=date(2023, 2, 1), days=90).site().load
    shift = (clock_seconds(load.starts_s, ZONE) - load.starts_s + 8 * 3600) // load.interval_s
    misread = replace(load, load_kw=load.load_kw[np.minimum(np.arange(len(shift)) + shift, len(shift) - 1)])
    assert doubts(misread) == ["ignores_clock_change"]


def test_wrong_and_changing_units_are_noticed():
    assert doubts(replace(LOAD, load_kw=LOAD.load_kw * 1000), area_m2=8000) == ["wrong_unit"]
    assert doubts(LOAD, home=True) == ["wrong_unit"]
    quartered = np.where(np.arange(len(LOAD.load_kw)) < 96 * 30, LOAD.load_kw, LOAD.load_kw / 4)
    (notice,) = pattern.load_doubts([replace(LOAD, load_kw=quartered)], ZONE)
    assert "falls by a factor of about 4 around 31 May 2023" in notice.message


def test_a_station_has_its_gaps_spikes_stuck_values_and_doubts():
    times_s, temp_c = SITE.temperature.times_s[::4], SITE.temperature.temp_c[::4].copy()
    assert checks.station_health(TemperatureSeries("", times_s, temp_c), ZONE).counts == {}
    temp_c[100], temp_c[300:330] = 55, 12
    kept = np.r_[:500, 520 : len(times_s)]
    series = TemperatureSeries("", times_s[kept], temp_c[kept])
    health = checks.station_health(series, ZONE)
    assert (health.counts, health.doubts) == ({"gap": 1, "spike": 1, "stuck": 1}, ())
    assert gaps.hours(gaps.weather_gaps(series)) == 21
    line = gaps.broken(series.times_s[::50], series.temp_c[::50], gaps.weather_gaps(series))[1]
    assert np.flatnonzero(np.isnan(line)).tolist() == [10]
    misread = replace(series, temp_c=series.temp_c * 1.8 + 32)
    assert [one.code for one in pattern.weather_doubts(misread, ZoneInfo("Europe/Paris"))] == [
        "wrong_unit",
        "wrong_zone",
    ]


def test_copies_are_twins_in_any_unit_and_interval_but_flat_or_similar_meters_are_not():
    hourly_wh = LOAD.window(LOAD.start_s, LOAD.start_s + 21 * 86400).coarsened(3600)
    flat = replace(LOAD, load_kw=np.ones(len(LOAD.load_kw)))
    loads = [
        LOAD,
        replace(hourly_wh, load_kw=hourly_wh.load_kw * 1000),
        Building(1, days=60).site().load,
        flat,
        flat,
    ]
    twins = duplicates.find_twins({at: duplicates.day_digests([load]) for at, load in enumerate(loads)})
    assert twins == {0: duplicates.Twin(1, 20), 1: duplicates.Twin(0, 20)}


@pytest.mark.parametrize(
    ("zone", "calendar"),
    [
        ("America/Toronto", "CA"),
        ("US/Pacific", "US"),
        ("europe/london", "GB-ENG"),
        ("UTC", "none"),
        ("+10:00", "none"),
    ],
)
def test_a_zone_gives_its_countrys_holidays(zone, calendar):
    assert calendar_for_zone(zone) == calendar
