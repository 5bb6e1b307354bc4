from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import NoResult
from analysis.fleet.cleaning import clean_unit
from analysis.fleet.hourly import hourly_means
from analysis.fleet.model import Conditions
from analysis.fleet.settings import DEFAULTS
from analysis.series import LoadSeries
from tests.simulated_fleet import SimulatedFleet

FLEET = SimulatedFleet(units=1, days=40)
LOAD_KW, CAPACITY_KW = FLEET.truth.load_kw[0], FLEET.truth.capacity_kw[0]
HEAT_F = Conditions.of(FLEET.hour, FLEET.temp_c).heat_f
DAY = np.arange(40).repeat(24)


def clean(load_kw, capacity_kw=None, heat_f=HEAT_F, settings=DEFAULTS):
    return clean_unit(load_kw, heat_f, capacity_kw, settings)


@pytest.mark.parametrize(
    ("code", "load_kw"),
    [
        ("too_few_days", np.where(DAY < 33, np.nan, LOAD_KW)),
        ("silent", np.where(DAY > 24, np.nan, LOAD_KW)),
        ("nearly_always_off", np.where(np.arange(960) < 2, 2.0, 0.00003)),
        ("stopped", np.where(DAY > 22, 0, LOAD_KW)),
        ("stuck", np.full(960, 1.7)),
        ("stuck", np.where(DAY > 36, 1.7, LOAD_KW)),
        ("too_low", LOAD_KW / CAPACITY_KW * 0.5),
        ("too_low", LOAD_KW / CAPACITY_KW * 0.08),
    ],
)
def test_each_fault_has_its_reason(code, load_kw):
    with pytest.raises(NoResult) as dropped:
        clean(load_kw)
    assert dropped.value.code == code


def test_a_unit_at_its_loggers_limit_is_dropped_only_when_the_limit_is_known():
    load_kw = np.minimum(LOAD_KW * 3, 4.8)
    assert clean(load_kw).capacity_kw == 4.8
    with pytest.raises(NoResult, match="logger's limit"):
        clean(load_kw, settings=replace(DEFAULTS, logger_limit_kw=4.8))


def test_a_unit_that_is_off_in_a_cool_spell_is_kept():
    unit = clean(np.where(DAY > 22, 0, LOAD_KW), heat_f=np.where(DAY > 22, 0, HEAT_F))
    assert unit.capacity_kw == pytest.approx(CAPACITY_KW)


def test_an_earlier_stuck_run_and_a_spike_are_blanked_in_a_copy():
    load_kw = np.where((DAY >= 10) & (DAY < 13), 1.7, LOAD_KW)
    load_kw[500] = 90
    unit = clean(load_kw)
    assert np.flatnonzero(np.isnan(unit.load_kw)).tolist() == [*range(240, 312), 500]
    assert unit.capacity_kw == pytest.approx(CAPACITY_KW)
    assert np.isfinite(load_kw).all()


def test_noise_at_idle_and_at_full_power_is_censored():
    rng = np.random.default_rng(0)
    load_kw = LOAD_KW * rng.normal(1, 0.005, 960) + rng.uniform(0.001, 0.01, 960)
    unit = clean(load_kw)
    assert (load_kw[LOAD_KW == 0] <= unit.low_kw).all()
    assert (load_kw[LOAD_KW == CAPACITY_KW] >= unit.high_kw).all()


def test_a_given_capacity_is_used():
    assert clean(LOAD_KW, 5.0).capacity_kw == 5.0


@given(st.integers(1, 60), st.integers(0, 59))
def test_hourly_means_agree_with_minute_by_minute_averaging(minutes, late_minutes):
    load_kw = np.random.default_rng(minutes).uniform(0, 3, 400 // minutes + 1)
    means_kw = hourly_means(LoadSeries("", -60 * late_minutes, 60 * minutes, load_kw), 0, 5, 0.75)
    by_minute = load_kw.repeat(minutes)[late_minutes : late_minutes + 300]
    assert means_kw == pytest.approx(by_minute.reshape(5, 60).mean(axis=1))


def test_an_hour_needs_three_quarters_of_its_readings():
    load = LoadSeries("", 0, 900, np.array([1, 2, 3, np.nan, 1, np.nan, np.nan, 1]))
    np.testing.assert_array_equal(hourly_means(load, -3600, 4, 0.75), [np.nan, 2, np.nan, np.nan])
