"""Calendars, temperature, seasons, occupancy and the choice of training days."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from analysis.calendars import calendar_choices, calendar_name, holidays_between
from analysis.errors import InputError, NoResult
from analysis.occupancy import occupied_hours, occupied_slots
from analysis.seasons import Season, season_of
from analysis.series import TemperatureSeries
from analysis.site import ExcludedPeriod
from analysis.temperature import temperature_at
from analysis.timeline import lay_out
from analysis.training import choose_training
from tests.known_sites import changed, clock_of, event_at, office, with_load

SUMMER = date(2023, 5, 1), date(2023, 9, 30)


def left_out(site):
    return {f"{one.day:%m-%d}": one.code for one in choose_training(lay_out(site), *SUMMER).excluded}


def station(temp_c_by_hour):
    return TemperatureSeries(
        "", 3600 * np.array([*temp_c_by_hour]), np.array([*temp_c_by_hour.values()], float)
    )


def test_nerc_moves_a_sunday_holiday_but_not_a_saturday_one():
    found = holidays_between("nerc", date(2010, 1, 1), date(2010, 12, 31))
    assert [f"{day:%m-%d}" for day in found] == ["01-01", "05-31", "07-05", "09-06", "11-25", "12-25"]


def test_country_and_regional_calendars():
    assert date(2010, 12, 24) in holidays_between("US", date(2010, 12, 1), date(2010, 12, 31))
    assert [*holidays_between("gb-eng", date(2019, 8, 1), date(2019, 8, 31))] == [date(2019, 8, 26)]
    assert {"none", "NERC", "US", "GB-ENG"} <= dict(calendar_choices()).keys()


@pytest.mark.parametrize("name", ["Narnia", "US-XX", "NYSE", "utils"])
def test_an_unknown_calendar_is_refused(name):
    with pytest.raises(InputError, match="not a holiday calendar"):
        calendar_name(name)


def test_temperature_bridges_six_hours_and_leaves_longer_holes_to_the_backup():
    main, backup = station({0: 10, 6: 22, 13: 15}), station({8: 30, 10: 32})
    times_s = 3600 * np.array([3, 6, 9, 12, 13, 20])
    np.testing.assert_array_equal(temperature_at(times_s, main), [16, 22, np.nan, np.nan, 15, np.nan])
    np.testing.assert_array_equal(temperature_at(times_s, main, backup), [16, 22, 31, np.nan, 15, np.nan])


def test_temperature_is_taken_at_the_middle_of_an_interval():
    site = office(days=1)
    on_the_hour = TemperatureSeries("", site.load.starts_s, np.arange(24.0))
    assert lay_out(replace(site, temperature=on_the_hour)).temp_c[:3].tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize(
    ("day", "bounds", "first", "last"),
    [
        ("2023-09-30", None, "2023-05-01", "2023-09-30"),
        ("2024-02-29", None, "2023-10-01", "2024-04-30"),
        ("2023-01-15", ((12, 1), (2, 29)), "2022-12-01", "2023-02-28"),
        ("2023-07-15", ((12, 1), (2, 29)), "2023-05-01", "2023-09-30"),
    ],
)
def test_seasons(day, bounds, first, last):
    assert season_of(date.fromisoformat(day), bounds) == Season(*map(date.fromisoformat, (first, last)))


def test_each_day_left_out_has_its_reason():
    works = ExcludedPeriod(date(2023, 8, 7), date(2023, 8, 8), "Chiller works")
    site = office(noise_kw=2, holidays="NERC", events=(event_at("2023-06-06 22:00"),), excluded=(works,))
    site = changed(site, event_at("2023-06-13 02:00", 3), np.nan)
    site = changed(site, event_at("2023-06-14 02:00", 2), np.nan)
    site = changed(site, event_at("2023-06-20 12:00", 1), times=15)
    site = changed(site, event_at("2023-06-22 12:00", 1), times=0.1)
    site = changed(site, event_at("2023-06-27 08:00", 9), add_kw=170, times=0)
    assert left_out(site) == {
        **dict.fromkeys(["05-29", "07-04", "09-04"], "holiday"),
        **dict.fromkeys(["06-06", "06-07"], "event"),
        **dict.fromkeys(["08-07", "08-08"], "excluded"),
        **{"06-13": "incomplete", "06-20": "spike", "06-22": "outage", "06-27": "stuck"},
    }


@pytest.mark.parametrize("array_kw", [200, 240, 260, 400])
def test_solar_is_not_taken_for_outages(array_kw):
    site = office(noise_kw=2)
    sun = np.maximum(np.cos((np.asarray(clock_of(site).hour) - 12) * np.pi / 12), 0)
    clear = np.repeat(np.random.default_rng(0).uniform(0.2, 1, 153), 24)
    assert left_out(with_load(site, site.load.load_kw - array_kw * sun * clear)) == {}


@pytest.mark.parametrize("hours", [range(5), range(11, 14)], ids=["at night", "at midday"])
def test_a_blackout_is_found_among_routine_dips(hours):
    site = office(noise_kw=2)
    clock = clock_of(site)
    dipping = np.isin(clock.hour, hours) & (clock.day % 3 == 0)
    site = with_load(site, np.where(dipping, 30, site.load.load_kw))
    assert left_out(changed(site, event_at("2023-06-22 15:00", 2), times=0)) == {"06-22": "outage"}


def test_a_meter_that_is_flat_every_night_is_not_stuck():
    site = office()
    assert left_out(with_load(site, np.where(clock_of(site).hour < 9, 100, site.load.load_kw))) == {}


def test_a_short_season_reaches_back_for_sixty_days():
    timeline = lay_out(office("2023-01-01", days=151))
    days = choose_training(timeline, *SUMMER, reach_back=True).days
    assert (len(days), timeline.date(days[-1])) == (60, date(2023, 5, 31))
    weekends = choose_training(lay_out(office("2022-10-01", days=243)), *SUMMER, False, reach_back=True).days
    assert weekends[0] == (date(2023, 1, 1) - date(2022, 10, 1)).days


def test_few_days_warn_and_fewer_give_no_result():
    assert not choose_training(lay_out(office(days=42)), *SUMMER).warnings
    assert choose_training(lay_out(office(days=21)), *SUMMER).warnings[0].numbers == {"days": 15}
    with pytest.raises(NoResult, match="needs 15 usable weekdays and has 14"):
        choose_training(lay_out(office(days=18)), *SUMMER)


def detected(extra_kw):
    """The hours found in four weeks of 100 kW plus `extra_kw(weekday, hour)`."""
    site = office(days=28, occupied=None)
    timeline = lay_out(
        with_load(site, [100 + extra_kw(time.weekday(), time.hour) for time in clock_of(site)])
    )
    return occupied_hours(timeline, np.arange(28)), timeline


def test_occupancy_is_detected_by_weekday():
    hours, _ = detected(
        lambda day, hour: 80 * (day < 5 and 7 <= hour < (15 if day == 4 else 19) and hour != 12)
    )
    assert hours.spans == ((420, 1140),) * 4 + ((420, 900), None, None)


def test_a_flat_load_is_always_occupied():
    assert detected(lambda day, hour: hour % 3)[0].spans == ((0, 1440),) * 7


def test_a_night_shift_wraps_round_midnight():
    hours, timeline = detected(lambda day, hour: 80 * (hour >= 22 or hour < 6))
    assert hours.spans[0] == (1320, 360)
    assert np.flatnonzero(occupied_slots(hours, timeline)[0]).tolist() == [0, 1, 2, 3, 4, 5, 22, 23]


def test_a_solar_dip_at_noon_is_occupied():
    assert detected(lambda day, hour: 80 * (7 <= hour < 19) - 200 * (10 <= hour < 15))[0].spans[0] == (
        420,
        1140,
    )
