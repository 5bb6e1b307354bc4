from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from analysis.errors import InputError, NoResult
from analysis.fleet.forecast import forecast_fleet
from analysis.fleet.reduction import Share, biddable_kw, measured_share
from analysis.fleet.simulation import LOADINGS, Draws, simulate_totals
from analysis.series import TemperatureSeries
from analysis.zones import parse_zone
from tests.simulated_fleet import SimulatedFleet, afternoon_event, day, umass_air_conditioner

SMALL = SimulatedFleet(units=4, days=20)


def run(sites, first=16, last=19, **options):
    return forecast_fleet({"": sites}, day(first), day(last), **options)


@pytest.fixture(scope="module")
def plain():
    return run(SMALL.sites())


@pytest.fixture(scope="module")
def two_regions():
    fleets = {
        "a": SimulatedFleet(12, 45, 0.1, seed=5, name="a"),
        "b": SimulatedFleet(12, 45, 0.5, 6, name="b"),
    }
    return forecast_fleet({name: fleet.sites() for name, fleet in fleets.items()}, day(20), day(44))


def test_recovers_rho_in_each_region(two_regions):
    for region, rho in zip(two_regions.regions, (0.1, 0.5), strict=True):
        assert region.correlation.low <= rho <= region.correlation.high < region.correlation.low + 0.15


def test_intervals_cover_in_each_region_and_in_total(two_regions):
    for accuracy in (two_regions.accuracy, *(region.accuracy for region in two_regions.regions)):
        assert list(accuracy.coverage.values()) == pytest.approx([0.5, 0.9, 0.95], abs=0.06)
        assert accuracy.mse < accuracy.cbl_mse


@pytest.mark.parametrize("confidence", [0.5, 0.8, 0.95])
def test_a_bid_is_met_as_often_as_its_confidence(two_regions, confidence):
    met = 0.5 * two_regions.actual_kw >= biddable_kw(two_regions, Share(0.5), confidence)
    assert met.mean() == pytest.approx(confidence, abs=0.05)


def test_two_factors_give_the_total_of_the_papers_covariance_matrix():
    latent_kw, sigma_kw, capacity_kw = np.linspace(0, 2, 70), np.linspace(0.3, 1, 70), np.full(70, 2.5)
    draws = Draws.make(70, 4000, 0)
    totals_kw = simulate_totals(
        draws, np.arange(70), latent_kw[None], sigma_kw, capacity_kw, np.ones((1, 1, 70))
    )
    rho = LOADINGS[6] ** 2
    covariance = np.outer(sigma_kw, sigma_kw) * (rho + (1 - rho) * np.eye(70))
    direct_kw = np.random.default_rng(1).multivariate_normal(latent_kw, covariance, 20000).clip(0, 2.5).sum(1)
    levels = [0.05, 0.5, 0.95]
    assert np.quantile(totals_kw[6], levels) == pytest.approx(np.quantile(direct_kw, levels), rel=0.02)


@pytest.mark.parametrize("later_kw", [np.nan, 0.0, 1.3, 7.0])
def test_nothing_after_two_days_before_moves_a_forecast(plain, later_kw):
    load_kw = SMALL.truth.load_kw.copy()
    load_kw[:, 16 * 24 :] = later_kw
    changed = run(SMALL.sites(load_kw))
    np.testing.assert_array_equal(changed.forecast_kw[:48], plain.forecast_kw[:48])
    np.testing.assert_array_equal(changed.quantiles_kw[:48], plain.quantiles_kw[:48])
    assert not np.array_equal(changed.forecast_kw[48:72], plain.forecast_kw[48:72])


def test_a_days_forecast_is_the_same_in_any_period():
    sites = SimulatedFleet(units=2, days=50).sites()
    np.testing.assert_array_equal(run(sites, 49, 49).quantiles_kw, run(sites, 42, 49).quantiles_kw[-24:])


def test_days_past_the_readings_have_a_forecast_while_there_is_weather():
    forecast = run(SMALL.sites(), 20, 24)
    assert np.isfinite(forecast.quantiles_kw[:72]).all()
    assert np.isnan(forecast.forecast_kw[73:]).all()
    assert np.isnan(forecast.actual_kw).all()
    assert forecast.accuracy.mse is None
    assert forecast.regions[0].correlation
    assert "no_weather" in [notice.code for notice in forecast.notices]


def test_days_too_early_to_forecast_blame_no_unit():
    forecast = run(SMALL.sites(), 8, 11)
    assert forecast.units[::24].tolist() == [0, 0, 4, 4]
    assert not forecast.dropped
    assert forecast.notices[0].code == "no_units"


def test_finer_readings_give_the_same_forecast(plain):
    forecast = run(SMALL.sites(SMALL.truth.load_kw.repeat(20, axis=1), interval_s=180))
    assert forecast.forecast_kw == pytest.approx(plain.forecast_kw)
    assert forecast.actual_kw == pytest.approx(SMALL.truth.load_kw.sum(axis=0)[16 * 24 :])


def test_hourly_readings_off_the_local_hour_are_not_blended():
    forecast = run([replace(site, zone=parse_zone("-04:30")) for site in SMALL.sites()], 16, 18)
    assert forecast.actual_kw == pytest.approx(SMALL.truth.load_kw.sum(axis=0)[16 * 24 + 1 : 19 * 24 + 1])


@pytest.mark.parametrize(("first_day", "hours"), [(date(2010, 10, 23), 25), (date(2010, 2, 27), 23)])
def test_a_clock_change_is_forecast_and_then_learnt_from(first_day, hours):
    sites = SimulatedFleet(units=2, days=20, first_day=first_day).sites()
    changed = date.fromordinal(first_day.toordinal() + 15)
    forecast = forecast_fleet({"": sites}, changed, date.fromordinal(changed.toordinal() + 2))
    assert len(forecast.starts_s) == hours + 48
    assert np.isfinite(forecast.forecast_kw + forecast.actual_kw + forecast.quantile_kw(0.05)).all()


def test_a_gap_is_not_taken_for_zero_load():
    fleet = SimulatedFleet(units=24, days=13)
    load_kw = fleet.truth.load_kw.copy()
    load_kw[0, -10], load_kw[:8, -9] = np.nan, np.nan
    forecast = run(fleet.sites(load_kw), 12, 12)
    read_share = 1 - fleet.truth.capacity_kw[0] / fleet.truth.capacity_kw.sum()
    assert forecast.actual_kw[-10] == pytest.approx(load_kw[1:, -10].sum() / read_share, rel=0.01)
    assert forecast.units_read[-11:-8].tolist() == [24, 23, 16]
    assert np.isnan(forecast.actual_kw[-9])
    assert not forecast.dropped


def test_faulty_units_are_named_and_change_nothing_else(plain):
    all_or_nothing = np.where(SMALL.truth.load_kw[0] > 1, 3.0, 0)
    sites = SMALL.sites([*SMALL.truth.load_kw, np.full(480, 2.0), np.zeros(480), all_or_nothing])
    daily = replace(
        sites[0], load=replace(sites[0].load.coarsened(86400, sites[0].load.start_s), name="daily")
    )
    forecast = run([*sites, daily])
    assert {unit.name: unit.code for unit in forecast.dropped} == {
        "unit 4": "stuck",
        "unit 5": "nearly_always_off",
        "unit 6": "not_converged",
        "daily": "wrong_interval",
    }
    np.testing.assert_array_equal(forecast.quantiles_kw, plain.quantiles_kw)
    np.testing.assert_array_equal(forecast.actual_kw, plain.actual_kw)


def test_event_days_stay_out_of_training_and_scoring():
    events = [afternoon_event(number) for number in (5, 17)]
    mild, deep = (run(SMALL.sites(SMALL.cycled((5, 17), share), events)) for share in (0.1, 1))
    np.testing.assert_array_equal(mild.quantiles_kw, deep.quantiles_kw)
    assert mild.accuracy == deep.accuracy
    assert mild.accuracy.hours == 72


def test_measures_a_planted_reduction_in_the_called_units():
    fleet, days = SimulatedFleet(units=9, days=36), (22, 25, 28, 31, 34)
    cycled_kw = fleet.cycled(days, 0.6)
    sites = fleet.sites(cycled_kw, [afternoon_event(number) for number in days])[:6] + fleet.sites()[6:]
    forecast = run(sites, 22, 35)
    removed_kw = (fleet.truth.load_kw - cycled_kw)[:6].sum(axis=0).reshape(-1, 24).sum(axis=1) / 4
    for event, number in zip(forecast.events, days, strict=True):
        assert event.units == 6
        assert 0 < event.low_kw < removed_kw[number] < event.high_kw
    whole_kw = fleet.truth.load_kw.sum(axis=0).reshape(-1, 24)[list(days), 14:18].mean()
    assert measured_share(forecast.events).value == pytest.approx(removed_kw.sum() / 5 / whole_kw, abs=0.08)


def test_pjm_baseline_is_the_highest_four_of_five_weekdays(plain):
    by_day_kw = SMALL.truth.load_kw.sum(axis=0).reshape(-1, 24)
    week_kw = by_day_kw[11:16]
    assert day(18).weekday() == 0
    assert plain.cbl_kw[48:72] == pytest.approx(
        np.delete(week_kw, week_kw.sum(axis=1).argmin(), 0).mean(axis=0)
    )


def test_one_unit_has_no_rho_and_its_idle_readings_fall_inside_the_interval():
    fleet = SimulatedFleet(units=1, days=50)
    forecast = run(fleet.sites(np.maximum(fleet.truth.load_kw, 0.00003)), 20, 49)
    assert forecast.regions[0].correlation is None
    assert 0.88 < forecast.accuracy.coverage["90%"] < 0.97


def test_forecasts_the_real_air_conditioner():
    site, first_day, last_day = umass_air_conditioner()
    forecast = forecast_fleet({"": [site]}, first_day, last_day)
    low_kw, high_kw = forecast.interval_kw(0.9)
    assert ((low_kw <= forecast.forecast_kw) & (forecast.forecast_kw <= high_kw)).all()
    assert 0.87 < forecast.accuracy.coverage["90%"] < 0.95
    assert forecast.accuracy.mse < min(forecast.accuracy.cbl_mse, np.var(forecast.actual_kw))


@pytest.mark.parametrize(
    ("first", "last", "message"),
    [
        (3, 5, "under 9 days"),
        (-30, -20, "no readings"),
        (30, 31, "no temperature"),
        (900, 901, "no readings"),
    ],
)
def test_says_why_nothing_can_be_forecast(first, last, message):
    with pytest.raises(NoResult, match=message):
        run(SMALL.sites(), first, last)


def test_weather_from_another_year_is_named_as_the_cause():
    station = TemperatureSeries("", SMALL.station.times_s - 400 * 86400, SMALL.station.temp_c)
    with pytest.raises(NoResult, match="no temperature"):
        run([replace(site, temperature=station) for site in SMALL.sites()])


def test_refuses_over_a_year():
    with pytest.raises(InputError, match="within 366 days"):
        run(SMALL.sites(), 16, 400)
