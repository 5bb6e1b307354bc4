from datetime import timedelta

import numpy as np
import pytest

from analysis.report.changes import find_changes
from analysis.report.daily import daily_shapes
from analysis.report.history import day_types
from analysis.report.shifts import find_shifts
from analysis.timeline import lay_out
from tests.simulated_building import Building, varied

WEEK = timedelta(days=7)


def changes_in(building, parameter=None, **site):
    timeline = lay_out(building.site(**site))
    changes = find_changes(timeline, daily_shapes(timeline), day_types(timeline))
    return [change for change in changes if parameter in (None, change.parameter)]


@pytest.mark.parametrize("seed", range(4))
def test_the_store_whose_hours_grew(seed):
    building = Building(seed, later=lambda day: 1.25 * (day >= 80))
    [change] = changes_in(building, "high_load_hours")
    assert change.is_step
    assert abs(change.first_new_day - building.day(80)) <= WEEK
    assert change.size == pytest.approx(1.25, abs=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_the_bakery_whose_peak_crept_up(seed):
    building = Building(seed, wander=0.01, busy=lambda day: 1 + 0.5 * np.clip((day - 40) / 70, 0, 1))
    [change] = changes_in(building, "near_peak_kw")
    assert not change.is_step
    assert abs(change.last_old_day - building.day(40)) <= WEEK
    assert abs(change.first_new_day - building.day(110)) <= WEEK
    assert change.size == pytest.approx(60, rel=0.15)


def test_a_change_and_its_reversal_are_both_dated():
    building = Building(base=lambda day: 1 + 0.3 * ((day >= 50) & (day < 100)))
    up, down = changes_in(building, "near_base_kw")
    assert (up.size, down.size) == pytest.approx((24, -24), rel=0.25)
    assert abs(up.first_new_day - building.day(50)) <= WEEK
    assert abs(down.first_new_day - building.day(100)) <= WEEK


def test_steady_buildings_rarely_show_a_change():
    assert sum(bool(changes_in(varied(seed, interval_s=3600))) for seed in range(40)) < 4


def test_a_heat_wave_is_a_change_only_to_someone_without_the_weather():
    building = Building(wander=0.01, warmer_c=lambda day: 12 * (day >= 70))
    assert changes_in(building) == []
    blind = changes_in(building, temperature=None)
    assert blind
    assert all(change.is_step and not change.weather_removed for change in blind)


def test_odd_days_and_constant_series_are_not_shifts():
    constant = np.ones((100, 1))
    values = np.random.default_rng(0).normal(50, 1, 100)
    values[[3, 40, 41, 98]] = 500
    assert find_shifts(values, constant, 0.1) == []
    assert find_shifts(np.full(100, 7.0), constant, 0.1) == []
