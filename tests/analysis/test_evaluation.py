from dataclasses import replace
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.evaluation import evaluate, expected_load
from analysis.events import Event, PricePeriod
from analysis.results import Verdict
from analysis.settings import Settings
from tests.known_sites import at, changed, clock_of, codes, event_at, office, result_of, with_load

TOWT = Settings("towt")
EVENT = event_at("2023-07-12 13:00")
YEAR = office("2023-01-01", days=365, holidays="US")


def priced(day):
    periods = [("Moderate", "12:00", "15:00"), ("High", "15:00", "18:00")]
    named = (PricePeriod(name, at(f"{day} {start}"), at(f"{day} {end}")) for name, start, end in periods)
    return event_at(f"{day} 12:00", 6, periods=tuple(named))


def shedding(site, day, hourly_kw, from_hour=12):
    for hour, shed_kw in enumerate(hourly_kw, from_hour):
        site = changed(site, event_at(f"{day} {hour:02}:00", 1), -shed_kw)
    return site


@pytest.mark.parametrize(
    ("start", "hours", "intervals"),
    [
        ("2023-07-15 13:00", 4, 24),
        ("2023-07-12 22:00", 4, 48),
        ("2023-07-14 18:00", 16, 48),
        ("2023-07-12 20:00", 4, 25),
        ("2023-07-10 00:00", 2, 24),
        ("2023-11-05 00:00", 5, 25),
        ("2023-03-12 01:00", 3, 23),
        ("2023-09-30 22:00", 4, 48),
    ],
    ids=[
        "weekend",
        "midnight",
        "into a weekend",
        "to midnight",
        "from midnight",
        "25 h",
        "23 h",
        "new season",
    ],
)
def test_a_known_shed_is_recovered_exactly(start, hours, intervals):
    event = event_at(start, hours)
    result = result_of(changed(replace(YEAR, holidays="none"), event, -30), event)
    assert result.parameters.shed_kw.value == pytest.approx(30)
    assert result.parameters.daily_energy_kwh.value == pytest.approx(-30 * hours)
    assert result.parameters.rebound_kw.value == pytest.approx(0, abs=1e-6)
    assert result.parameters.shed_kw.sd == pytest.approx(0, abs=1e-6)
    assert len(result.curves.starts_s) == intervals


@given(st.integers(20, 130), st.integers(0, 23), st.integers(1, 30), st.floats(-50, 50), st.floats(-400, 400))
@settings(max_examples=25, deadline=None, derandomize=True)
def test_any_shed_at_any_time_and_level_is_recovered(day, hour, hours, shed_kw, level_kw):
    site = office()
    event = event_at(f"{clock_of(site)[24 * day + hour]:%F %R}", hours)
    site = changed(with_load(site, site.load.load_kw + level_kw), event, -shed_kw)
    assert result_of(site, event).parameters.shed_kw.value == pytest.approx(shed_kw, abs=1e-6)


def test_every_parameter_against_a_worked_example():
    site, event = office(), priced("2023-07-12")
    normal_kw = site.load.load_kw[clock_of(site).date == date(2023, 7, 12)]
    found = result_of(shedding(site, "2023-07-12", [10, 40, 40, 50, 50, 80, -100]), event).parameters
    assert found.shed_kw.value == pytest.approx(45)
    assert found.intrashed_sd_kw.value == pytest.approx(np.sqrt(2550 / 5))
    assert found.ramp_minutes.value == 240
    assert found.rebound_kw.value == pytest.approx(100)
    assert found.daily_energy_kwh.value == pytest.approx(-170)
    assert found.daily_energy_pct.value == pytest.approx(100 * (1 - 170 / normal_kw.sum()))
    assert found.daily_peak_kw.value == pytest.approx(normal_kw[18] + 100 - normal_kw.max())
    assert found.daily_peak_pct.value == pytest.approx(100 * (normal_kw[18] + 100) / normal_kw.max())
    moderate, high = found.periods
    assert (moderate.shed_kw.value, high.shed_kw.value) == pytest.approx((30, 60))
    assert (moderate.ramp_minutes.value, high.ramp_minutes.value) == (120, 180)


def test_ramp_time_needs_a_shed_no_smaller_than_the_period_before():
    event = priced("2023-07-12")
    found = result_of(shedding(office(), "2023-07-12", [50, 50, 50, 20, 20, 20]), event).parameters
    assert [period.ramp_minutes and period.ramp_minutes.value for period in found.periods] == [60, None]
    assert result_of(changed(office(), event, 5), event).parameters.ramp_minutes is None


@pytest.mark.parametrize(
    ("change_kw", "verdict"),
    [(-30, Verdict.CLEAR_SHED), (0, Verdict.NOT_DISTINGUISHABLE), (30, Verdict.CLEAR_INCREASE)],
)
def test_verdicts(change_kw, verdict):
    assert result_of(changed(office(noise_kw=4), EVENT, change_kw), EVENT).verdict is verdict


def test_intervals_cover_nine_in_ten_where_the_model_is_right():
    events = [event_at(f"2023-{month:02}-{day} 13:00") for month in (6, 7, 8) for day in (12, 15, 20, 23)]
    verdicts = [
        result.verdict
        for seed in range(25)
        for result in evaluate(office(noise_kw=6, seed=seed), events, TOWT).events
    ]
    assert 0.85 < verdicts.count(Verdict.NOT_DISTINGUISHABLE) / len(verdicts) < 0.95


def test_two_events_in_a_day():
    first, second = event_at("2023-07-12 09:00", 2), event_at("2023-07-12 11:00", 3)
    one, two = evaluate(changed(changed(office(), first, -10), second, -25), [first, second], TOWT).events
    assert (one.parameters.shed_kw.value, two.parameters.shed_kw.value) == pytest.approx((10, 25))
    assert one.parameters.rebound_kw is None
    assert "no_rebound" in codes(one)
    assert two.parameters.rebound_kw.value == pytest.approx(0, abs=1e-6)


def test_an_event_off_the_interval_counts_its_edges_in_part():
    result = result_of(shedding(office(), "2023-07-12", [8, 20, 4, -6], 13), event_at("2023-07-12 13:30", 2))
    assert result.parameters.shed_kw.value == pytest.approx((8 / 2 + 20 + 4 / 2) / 2)
    assert result.parameters.rebound_kw.value == pytest.approx(6)
    assert codes(result) == {"partial_intervals"}


def test_hourly_utc_readings_in_a_half_hour_zone():
    india = ZoneInfo("Asia/Kolkata")
    event = event_at("2023-07-12 13:30", zone=india)
    result = result_of(changed(office("2023-05-01 00:30", zone=india), event, -12), event)
    assert result.parameters.shed_kw.value == pytest.approx(12)
    assert not result.warnings


def test_one_minute_readings_are_averaged_to_five():
    event = event_at("2023-05-24 13:00")
    result = result_of(changed(office(days=35, minutes=1), event, -20), event)
    assert result.curves.interval_s == 300
    assert result.parameters.shed_kw.value == pytest.approx(20, abs=0.01)


def test_a_zero_during_an_event_is_a_reading():
    found = result_of(changed(office(), EVENT, times=0), EVENT).parameters
    assert (found.actual_kw, found.shed_kw.value) == (0, found.baseline_kw)


def test_a_gap_blanks_only_what_needs_it():
    site = changed(office(minutes=15), EVENT, -30)
    found = result_of(changed(site, event_at("2023-07-12 03:00", 1), np.nan), EVENT).parameters
    assert (found.daily_peak_kw, found.daily_energy_kwh, found.daily_energy_pct) == (None, None, None)
    assert found.rebound_kw is not None
    nearly_whole = result_of(changed(site, event_at("2023-07-12 14:00", 0.25), np.nan), EVENT)
    assert nearly_whole.parameters.shed_kw.value == pytest.approx(30)
    assert codes(nearly_whole) == {"event_incomplete"}


def test_an_event_without_a_result_says_why_and_spares_the_others():
    gappy, unobserved = event_at("2023-07-20 13:00"), event_at("2023-08-02 13:00")
    site = changed(office(), event_at("2023-07-20 14:00", 1), np.nan)
    seen = clock_of(site).date != date(2023, 8, 2)
    station = replace(
        site.temperature, times_s=site.temperature.times_s[seen], temp_c=site.temperature.temp_c[seen]
    )
    far = Event(datetime(9999, 12, 30, tzinfo=UTC), datetime(9999, 12, 31, tzinfo=UTC))
    events = [far, gappy, EVENT, unobserved, event_at("2020-01-01 13:00"), Event(EVENT.end, EVENT.start)]
    results = evaluate(replace(site, temperature=station), events, TOWT).events
    expected = ["no_readings", "event_gap", None, "no_weather", "no_readings", "bad_window"]
    assert [result.code for result in results] == expected
    assert all(result.reason and result.remedy for result in results if result.code)
    with_backup = replace(site, temperature=station, backup_temperature=site.temperature)
    assert result_of(with_backup, unobserved).status == "ok"


def test_a_facility_without_weather_or_with_coarse_readings_has_no_result():
    assert result_of(replace(office(), temperature=None), EVENT).code == "no_weather"
    assert result_of(office(minutes=120), EVENT).code == "coarse_readings"


def test_each_season_and_type_of_day_has_its_own_model():
    starts = ("2023-07-12", "2023-08-03", "2023-07-04", "2023-02-08")
    evaluation = evaluate(YEAR, [event_at(f"{day} 13:00") for day in starts], TOWT)
    assert [result.model for result in evaluation.events] == [0, 0, 1, 2]
    summer, weekends, winter = (model.training_days for model in evaluation.models)
    assert (summer[0], summer[-1], winter[-1]) == (date(2023, 5, 1), date(2023, 9, 29), date(2023, 4, 28))
    assert {day for day in weekends if day.weekday() < 5 and day.month > 5} == {
        date(2023, 6, 19),
        date(2023, 9, 4),
    }
    assert [average.events for average in evaluation.averages] == [(3,), (0, 1, 2)]


def test_nothing_outside_the_dates_it_depends_on_moves_a_result():
    site = office("2022-10-01", days=450, noise_kw=3)
    result = result_of(site, event_at("2023-07-15 13:00"))
    first, last = result.depends_on
    outside = (clock_of(site).date < first) | (clock_of(site).date > last)
    assert outside.any()
    disturbed = with_load(site, site.load.load_kw * (1 + outside))
    assert result_of(disturbed, event_at("2023-07-15 13:00")).parameters == result.parameters


def test_the_average_event():
    site = shedding(shedding(office(), "2023-07-12", [0, 20, 40, 60, 60, 60]), "2023-08-03", [20] * 6)
    (average,) = evaluate(site, [priced("2023-07-12"), priced("2023-08-03")], TOWT).averages
    mean_shed_kw = [10, 20, 30, 40, 40, 40]
    np.testing.assert_allclose((average.curves.baseline_kw - average.curves.actual_kw)[12:18], mean_shed_kw)
    assert average.same_window
    assert average.parameters.shed_kw.value == pytest.approx(30)
    assert average.parameters.intrashed_sd_kw.value == pytest.approx(np.std(mean_shed_kw, ddof=1))
    assert [period.shed_kw.value for period in average.parameters.periods] == pytest.approx([20, 40])


def test_events_with_different_windows_are_averaged_from_their_starts():
    long, short = event_at("2023-07-12 09:00", 6), event_at("2023-08-03 15:00", 2)
    (average,) = evaluate(changed(changed(office(), long, -10), short, -30), [long, short], TOWT).averages
    assert (average.start, average.same_window) == (short.start, False)
    assert average.parameters.shed_kw.value == pytest.approx(20)
    shed_kw = average.curves.baseline_kw - average.curves.actual_kw
    np.testing.assert_allclose(shed_kw[14:18], [0, 20, 20, 5], atol=1e-6)


def test_a_mean_of_neighbouring_events_is_less_certain_when_errors_persist():
    site = office(noise_kw=1)
    drifting = with_load(site, site.load.load_kw + 10 * np.sin(np.arange(len(site.load.load_kw)) / 24 / 8))

    def sd_of_mean_over_sd_of_one(days):
        evaluation = evaluate(drifting, [event_at(f"2023-{day} 13:00") for day in days], TOWT)
        each_kw = np.mean([result.parameters.shed_kw.sd for result in evaluation.events])
        return evaluation.averages[0].parameters.shed_kw.sd / each_kw

    assert sd_of_mean_over_sd_of_one(["07-10", "07-11", "07-12", "07-13"]) > 0.9
    assert 0.5 < sd_of_mean_over_sd_of_one(["05-15", "06-20", "07-26", "08-31"]) < 0.8


@pytest.mark.parametrize("metered_until", ["2023-07-11 09:00", "2023-07-12 15:00"])
def test_expected_load_before_and_during_an_event(metered_until):
    site = office()
    truth_kw = result_of(site, EVENT).parameters.actual_kw
    live = changed(site, EVENT, -15)
    live = with_load(live, live.load.load_kw[live.load.starts_s < at(metered_until).timestamp()])
    expected = expected_load(live, EVENT, TOWT)
    assert expected.baseline_kw.value == pytest.approx(truth_kw)
    assert np.isfinite(expected.curves.high_kw).all()
    if at(metered_until) > EVENT.start:
        assert expected.shed_so_far_kw.value == pytest.approx(15)
    else:
        assert expected.shed_so_far_kw is None
        assert codes(expected_load(live, EVENT, Settings("caiso"))) == {"not_adjusted"}


@pytest.mark.parametrize(("day", "method"), [("2023-07-12", "towt"), ("2023-07-11", "pjm")])
def test_a_spike_that_reaches_a_result_is_flagged(day, method):
    site = changed(office(), event_at(f"{day} 14:00", 1), times=30)
    assert codes(result_of(site, EVENT, method)) == {"spike"}
