"""Each rule against a case small enough to work out on paper.

June 2023 by day of the month, with the event on Friday the 30th from 14:00 to 18:00:

    Mo Tu We Th Fr Sa Su
    12 13 14 15 16 17 18
    19 20 21 22 23 24 25
    26 27 28 29 30
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from analysis.baselines.certification import certify
from analysis.baselines.presets import PRESETS
from analysis.errors import InputError, NoResult
from analysis.settings import Adjustment, Pool, Settings
from tests.known_sites import at, changed, clock_of, codes, event_at, office, result_of, with_load

EVENT = event_at("2023-06-30 14:00")
AFTERNOON_KW = {29: 110, 28: 150, 27: 90, 26: 130, 23: 170, 22: 100, 21: 180, 20: 120, 19: 160, 16: 140}
AFTERNOON_KW |= {15: 200, 25: 50, 24: 70, 18: 40, 17: 80, 11: 30, 10: 66, 4: 20, 3: 62, 30: 60}


def june(afternoon_kw=AFTERNOON_KW, minutes=60, first="2023-05-01", **details):
    """100 kW at all times but June's afternoons."""
    site = office(first, days=(date(2023, 7, 3) - date.fromisoformat(first)).days, minutes=minutes, **details)
    load_kw = [
        afternoon_kw.get(time.day, 100) if time.month == 6 and 14 <= time.hour < 18 else 100
        for time in clock_of(site)
    ]
    return with_load(site, load_kw)


def baseline(site, method, event=EVENT, **settings):
    return result_of(site, event, method, **settings).parameters.baseline_kw


def reasons(result):
    return {one.day.day: one.reason for one in result.matching[0].considered if not one.chosen}


@pytest.mark.parametrize(
    ("method", "expected_kw"),
    [
        ("pjm", (110 + 150 + 130 + 170) / 4),
        ("10-in-10", 1350 / 10),
        ("3-in-10", (180 + 170 + 160) / 3),
        ("nyiso", (200 + 180 + 170 + 160 + 150) / 5),
        ("iso-ne", 1350 / 10),
        ("ercot", (1350 - 180 - 90) / 8),
    ],
)
def test_weekday_rules(method, expected_kw):
    assert result_of(june(), EVENT, method).parameters.shed_kw.value == pytest.approx(expected_kw - 60)


@pytest.mark.parametrize(
    ("method", "day", "expected_kw"),
    [
        ("pjm", "07-01", (70 + 80) / 2),
        ("pjm", "07-02", (50 + 40) / 2),
        ("10-in-10", "07-01", (50 + 70 + 40 + 80) / 4),
        ("nyiso", "07-01", (70 + 80) / 2),
        ("iso-ne", "07-02", (50 + 40 + 30 + 20 + 100) / 5),
        ("ercot", "07-01", (50 + 70 + 40 + 80 + 30 + 66 + 62 + 100) / 8),
    ],
)
def test_weekend_rules(method, day, expected_kw):
    assert baseline(june(), method, event_at(f"2023-{day} 14:00")) == pytest.approx(expected_kw)


def test_a_holiday_event_is_matched_with_sundays_and_holidays():
    assert baseline(june(holidays="US"), "pjm", event_at("2023-06-19 14:00")) == pytest.approx((40 + 30) / 2)


@pytest.mark.parametrize(
    ("method", "expected_kw"),
    [
        ("pjm-saa", 140 + 40),
        ("caiso", 135 * 1.2),
        ("10-in-10-uncapped", 135 * 1.4),
        ("ercot", 135 * 1.45),
        ("iso-ne", 135 + 70),
    ],
)
def test_adjustments_use_their_own_hours(method, expected_kw):
    site = june()
    for hour, extra_kw in {9: 500, 10: 30, 11: 40, 12: 50, 13: 70}.items():
        site = changed(site, event_at(f"2023-06-30 {hour:02}:00", 1), extra_kw)
    assert baseline(site, method) == pytest.approx(expected_kw)


@pytest.mark.parametrize(
    ("adjustment", "expected_kw"),
    [
        (Adjustment("multiplicative", 240, 120, cap=0.2), 172 * 0.8),
        (Adjustment("additive", 240, 120), 172 - 50),
        (Adjustment("additive", 240, 120, cap=0.1), 172 - 10),
        (Adjustment("additive", 240, 120, upward_only=True), 172),
    ],
)
def test_an_optional_adjustment(adjustment, expected_kw):
    site = changed(june(), event_at("2023-06-30 10:00", 2), -50)
    assert baseline(site, "nyiso", adjustment=adjustment) == pytest.approx(expected_kw)


def test_iso_ne_adjusts_before_the_notice_and_stops_at_zero():
    event = replace(EVENT, notice=at("2023-06-30 13:30"))
    quarter = event_at("2023-06-30 13:15", 0.25)
    assert baseline(changed(june(minutes=15), quarter, 12), "iso-ne", event) == pytest.approx(147)
    assert baseline(changed(june(minutes=15), quarter, -400), "iso-ne", event) == 0


def test_a_second_event_is_adjusted_from_before_the_first():
    morning = event_at("2023-06-30 10:00", 2)
    site = changed(changed(june(events=(morning,)), morning, -90), event_at("2023-06-30 06:00", 3), 5)
    assert baseline(site, "pjm-saa") == pytest.approx(145)


def test_an_adjustment_never_reads_an_interval_that_holds_part_of_the_event():
    site = changed(june(), event_at("2023-06-30 13:00", 1), -80)
    assert result_of(site, event_at("2023-06-30 13:30"), "iso-ne").adjustment.applied == 0


def test_an_adjustment_without_its_readings_has_no_result():
    site = changed(june(), event_at("2023-06-30 11:00", 1), np.nan)
    assert result_of(site, EVENT, "caiso").code == "adjustment_gap"
    assert result_of(site, EVENT, "10-in-10").status == "ok"


def test_negative_load_cannot_be_scaled_but_can_be_shifted():
    site = june()
    site = with_load(site, site.load.load_kw - 300)
    assert result_of(site, EVENT, "caiso").code == "adjustment_not_positive"
    assert baseline(site, "pjm-saa") == pytest.approx(140 - 300)


def test_event_days_and_holidays_are_passed_over_with_a_reason():
    result = result_of(june(holidays="US", events=(event_at("2023-06-28 09:00"),)), EVENT, "10-in-10")
    assert result.parameters.baseline_kw == pytest.approx((1350 - 150 - 160 + 200 + 100) / 10)
    assert reasons(result) == {28: "Event day", 19: "Holiday: Juneteenth National Independence Day"}


def test_nyiso_leaves_out_the_day_before_any_event():
    result = result_of(june(events=(event_at("2023-06-22 14:00"),)), EVENT, "nyiso")
    assert result.parameters.baseline_kw == pytest.approx((200 + 170 + 160 + 150 + 140) / 5)
    assert reasons(result)[21] == reasons(result)[29] == "The day before an event"


def test_pjm_replaces_a_day_of_low_use():
    result = result_of(june(AFTERNOON_KW | {27: 20, 22: 200}), EVENT, "pjm")
    assert result.parameters.baseline_kw == pytest.approx((150 + 130 + 170 + 200) / 4)
    assert reasons(result)[27].startswith("Low use")


def test_ranking_by_event_hours_and_by_daily_energy_differ():
    site = changed(june(), event_at("2023-06-27 00:00", 6), 300)
    assert baseline(site, "pjm") == pytest.approx(140)
    assert baseline(site, "3-in-10") == pytest.approx((90 + 180 + 170) / 3)


def test_short_of_days_pjm_adds_the_highest_event_day():
    site = june(first="2023-06-23", events=(event_at("2023-06-28 14:00"), event_at("2023-06-27 14:00")))
    result = result_of(site, EVENT, "pjm")
    assert result.parameters.baseline_kw == pytest.approx((110 + 130 + 170 + 150) / 4)
    assert {"short_pool", "no_interval"} <= codes(result)


def test_ten_in_ten_needs_five_days():
    assert baseline(june(first="2023-06-23"), "10-in-10") == pytest.approx(650 / 5)
    assert result_of(june(first="2023-06-26"), EVENT, "10-in-10").code == "too_few_days"


def test_the_look_back_ends_where_the_rule_says():
    rule = replace(PRESETS["10-in-10"], weekdays=Pool(size=7, keep=7, minimum=1, look_back_days=7))
    assert baseline(june(), None, rule=rule) == pytest.approx(650 / 5)


@pytest.mark.parametrize(
    ("max_temp_f", "expected_kw"),
    [
        ({29: 90, 27: 94, 23: 91, 21: 93, 16: 92, 28: 95}, (110 + 90 + 170 + 180 + 140) / 5),
        ({29: 90, 27: 89, 23: 96, 21: 99, 16: 104}, (110 + 90 + 170 + 180) / 4),
    ],
    ids=["same bin", "nearest four"],
)
def test_weather_matching(max_temp_f, expected_kw):
    site = june()
    temp_f = [({30: 94} | max_temp_f).get(time.day, 60) if time.month == 6 else 60 for time in clock_of(site)]
    site = replace(site, temperature=replace(site.temperature, temp_c=(np.array(temp_f) - 32) / 1.8))
    assert baseline(site, "weather-match") == pytest.approx(expected_kw)


def test_the_working_reproduces_the_baseline():
    result = result_of(office(noise_kw=5, minutes=15), EVENT, "caiso")
    chosen = [one for one in result.matching[0].considered if one.chosen]
    assert result.adjustment.baseline_kw == pytest.approx(
        np.mean([one.adjustment_hours_kw for one in chosen])
    )
    by_hand_kw = np.mean([one.load_kw for one in chosen], axis=0) * result.adjustment.applied
    np.testing.assert_allclose(result.curves.baseline_kw, by_hand_kw)


def test_day_matching_needs_no_weather():
    result = result_of(replace(june(), temperature=None), EVENT, "pjm-saa")
    assert result.parameters.baseline_kw == pytest.approx(140)
    assert result.parameters.shed_kw.sd > 0


@pytest.mark.parametrize("make", [lambda: Pool(5, 6, 1, 45), lambda: Adjustment("additive", 60, 120)])
def test_a_rule_that_makes_no_sense_is_refused(make):
    with pytest.raises(InputError):
        make()


@pytest.mark.parametrize(("swing_kw", "passed"), [(9, True), (11, False)])
def test_certification(swing_kw, passed):
    """Days alternate about 100 kW and the rule copies the day before, so each error is twice the swing."""
    site = office(days=112)
    timeline_day = np.arange(len(site.load.load_kw)) // 24
    working = timeline_day % 7 < 5
    turn = np.where(working, timeline_day // 7 * 5 + timeline_day % 7, timeline_day % 7)
    site = with_load(site, 100 + swing_kw * (-1.0) ** turn)
    latest = Pool(size=1, keep=1, minimum=1, look_back_days=7)
    found = certify(site, Settings(rule=replace(PRESETS["10-in-10"], weekdays=latest, weekends=latest)))
    assert (found.days, found.passed) == (60, passed)
    assert found.relative_rmse == pytest.approx(2 * swing_kw / 100)


def test_certification_needs_enough_days():
    with pytest.raises(NoResult, match="30 recent days"):
        certify(office(days=25), Settings("pjm"))
