from datetime import UTC, date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.report.daily import PARAMETERS, daily_shapes
from analysis.report.typical import features
from analysis.series import LoadSeries
from analysis.site import Site
from analysis.timeline import lay_out
from analysis.zones import day_start_s
from tests.simulated_building import ZONE

HOURS = (np.arange(96) + 0.5) / 4


def shapes_of(load_kw, day=date(2024, 6, 3), zone=UTC):
    return daily_shapes(lay_out(Site(LoadSeries("a", day_start_s(day, zone), 900, np.array(load_kw)), zone)))


def profile(*corners):
    return np.interp(HOURS, *zip(*corners, strict=True))


TRAPEZIUM = profile((4, 100), (9, 300), (17, 300), (19.5, 100))


def test_a_trapezium_has_the_parameters_of_its_geometry():
    shapes = shapes_of(TRAPEZIUM)
    assert (shapes.near_base_kw[0], shapes.near_peak_kw[0]) == (100, 300)
    assert shapes.high_load_hours[0] == pytest.approx(18.25 - 6.5)
    # From 5% to 50% of ramps that take 5 and 2.5 hours.
    assert shapes.rise_hours[0] == pytest.approx(0.45 * 5, abs=0.13)
    assert shapes.fall_hours[0] == pytest.approx(0.45 * 2.5, abs=0.13)
    assert not shapes.several_high_periods[0]


def test_a_brief_spike_or_outage_moves_neither_level():
    load_kw = TRAPEZIUM.copy()
    load_kw[[2, 50]] = 0, 900
    shapes = shapes_of(load_kw)
    assert (shapes.near_base_kw[0], shapes.near_peak_kw[0], shapes.peak_kw[0]) == (100, 300, 900)


@pytest.mark.parametrize("load_kw", [np.zeros(96), np.full(96, -40.0), 100 + 4 * np.sin(HOURS)])
def test_a_flat_day_has_levels_but_no_durations(load_kw):
    shapes = shapes_of(load_kw)
    assert [np.isfinite(shapes.of(name)[0]) for name in PARAMETERS] == [True, True, False, False, False]


def test_two_shifts_are_flagged():
    assert shapes_of(np.where((abs(HOURS - 8) < 2) | (abs(HOURS - 17) < 2), 9.0, 1)).several_high_periods[0]


def test_a_short_gap_is_bridged_and_a_long_one_blanks_the_day():
    short, long = TRAPEZIUM.copy(), TRAPEZIUM.copy()
    short[44:50], long[44:56] = np.nan, np.nan
    shapes = shapes_of([*short, *long])
    assert shapes.high_load_hours[0] == 11.75
    assert all(np.isnan(shapes.of(name)[1]) for name in PARAMETERS)


@pytest.mark.parametrize(("day", "hours"), [(date(2024, 3, 10), 23), (date(2024, 11, 3), 25)])
def test_a_clock_change_day_counts_elapsed_hours(day, hours):
    shapes = shapes_of([50.0] * (4 * hours - 16) + [10.0] * 16, day, ZONE)
    assert (len(shapes), shapes.high_load_hours[0], shapes.metered_hours[0]) == (1, hours - 4, hours)
    assert np.isnan(shapes.rise_hours[0])


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_levels_are_numpys_percentiles_and_reversing_time_swaps_rise_and_fall(seed):
    random = np.random.default_rng(seed)
    load_kw = TRAPEZIUM + random.normal(-150, 20, 96)
    load_kw[random.integers(1, 95, 5)] = np.nan
    shapes = shapes_of([*load_kw, *load_kw[::-1]])
    levels = shapes.near_base_kw[0], shapes.near_peak_kw[0]
    assert levels == pytest.approx(np.nanpercentile(load_kw, [2.5, 97.5]))
    np.testing.assert_array_equal(shapes.rise_hours, shapes.fall_hours[::-1])


def test_all_six_features_of_the_papers_figure_are_labelled_in_order():
    corners = (5, 20), (6, 70), (7, 50), (14, 100), (17.5, 90), (18.5, 40), (21.5, 38), (22.5, 21)
    found = {feature.name: feature.hour for feature in features(profile(*corners))}
    assert list(found) == [
        "Base load",
        "Morning start-up",
        "Morning ramp-up",
        "Peak",
        "Evening setback",
        "Evening shoulder",
    ]
    assert found["Morning start-up"] == pytest.approx(6, abs=0.3)
    assert 17.5 <= found["Evening setback"] <= 18.5 < found["Evening shoulder"] < 21.5


def test_absent_features_get_no_label():
    assert {one.name for one in features(TRAPEZIUM)} == {
        "Base load",
        "Morning ramp-up",
        "Peak",
        "Evening setback",
    }
    assert [one.name for one in features(np.full(24, 5.0))] == ["Base load"]


def test_lights_that_burn_all_night_are_not_an_evening_shoulder():
    corners = (5, 35), (9, 100), (17, 100), (18, 20), (19.5, 20), (20, 35)
    assert "Evening shoulder" not in {one.name for one in features(profile(*corners))}


def test_a_solar_dip_is_not_base_load():
    found = {one.name: one.load_kw for one in features(profile((6, 120), (12, -20), (20, 210), (23, 120)))}
    assert (found["Base load"], found["Midday dip"] < 0) == (120, True)
