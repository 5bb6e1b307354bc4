"""What is particular to the adaptive methods. test_every_method.py holds what all methods promise."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.fft import dct, idct

from analysis.baselines.adaptive import model
from analysis.baselines.adaptive.kriging import (
    ACROSS_DAY_TYPES,
    BRIEF_DAYS,
    BRIEF_SHARE,
    DAY_TYPE_VARIANCE,
    FIRST_GUESS,
    Days,
    Kernel,
    Kriging,
    Pairs,
    likely_kernels,
)
from analysis.baselines.adaptive.same_day import carry_over
from analysis.evaluation import evaluate, expected_load
from analysis.proxies import ProxyPlan, choose_proxies
from analysis.settings import Settings
from analysis.timeline import lay_out
from tests.known_sites import changed, clock_of, codes, event_at, office, result_of, with_load
from tests.real_data import real_data
from tests.simulated_building import Building, varied

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BOTH = ["adaptive", "adaptive-same-day"]
EVENT = event_at("2023-08-16 13:00")


def covariance(kernel, some, others):
    """The documented kernel, an entry at a time. Day 0 is a Monday."""

    def entry(a, b):
        same_type = (a % 7 < 5) == (b % 7 < 5)
        drift = np.exp(-abs(a - b) / kernel.memory_days) + BRIEF_SHARE * np.exp(-abs(a - b) / BRIEF_DAYS)
        drift *= kernel.drift_variance * (1 if same_type else ACROSS_DAY_TYPES)
        return drift + kernel.weekday_variance * (a % 7 == b % 7) + DAY_TYPE_VARIANCE * same_type

    return np.array([[entry(a, b) for b in others] for a in some])


def days(rows):
    return Days(rows, rows % 7, rows % 7 < 5)


def dense_slopes(rows, regressors, load_kw, penalty):
    """Generalised least squares with one covariance matrix for every reading."""
    _, slots, size = regressors.shape
    full = np.kron(covariance(FIRST_GUESS, rows, rows) + np.eye(len(rows)), np.eye(slots))
    x = regressors.reshape(-1, size)
    weighted = np.linalg.solve(full, x).T
    return np.linalg.solve(weighted @ x + penalty * np.eye(size), weighted @ load_kw.ravel())


def test_slopes_match_dense_refits_with_and_without_each_day():
    random, rows = np.random.default_rng(0), np.delete(np.arange(16), [3, 9])
    regressors, load_kw = random.normal(size=(14, 6, 3)), random.normal(size=(14, 6))
    kriging = Kriging.on(FIRST_GUESS, Pairs.between(days(rows), days(rows)), np.ones(14))
    slopes, left_out = model.solve_slopes(kriging, regressors, load_kw)
    penalty = model.RIDGE / 14 * 6 / 24
    np.testing.assert_allclose(slopes, dense_slopes(rows, regressors, load_kw, penalty))
    for day in range(14):
        rest = (np.delete(array, day, axis=0) for array in (rows, regressors, load_kw))
        np.testing.assert_allclose(left_out[day], dense_slopes(*rest, penalty))


def test_predictions_match_dense_kriging_of_each_cosine(monkeypatch):
    monkeypatch.setattr(model, "ODD_DAY_RATIO", np.inf)
    timeline = lay_out(Building(days=35, interval_s=3600).site())
    rows = np.delete(np.arange(35), 16)
    fit = model.fit_adaptive(timeline, rows)
    kernels = [band.kriging.kernel for band in fit.bands for _ in band.cosines.T]

    def dense(day, others, slopes):
        def mean_kw(some):
            return (
                fit.design.profile_kw[(some % 7 < 5).astype(int)] + fit.design.regressors(days(some)) @ slopes
            )

        residuals = dct(timeline.load_grid_kw[others] - mean_kw(others), norm="ortho").T
        kriged = [
            covariance(kernel, [day], others)[0]
            @ np.linalg.solve(covariance(kernel, others, others) + np.eye(len(others)), series)
            for kernel, series in zip(kernels, residuals, strict=True)
        ]
        return mean_kw(np.array([day]))[0] + idct(kriged, norm="ortho")

    parts = fit.parts(16)
    total_kw = parts.pattern_kw + parts.weather_kw + parts.recent_kw
    np.testing.assert_allclose(total_kw, dense(16, rows, fit.slopes_kw))
    for index in (0, 12, 20):
        refit_kw = dense(rows[index], np.delete(rows, index), fit.left_out_slopes_kw[index])
        np.testing.assert_allclose(fit.left_out_kw[index], refit_kw)


def test_error_covariance_matches_the_conditional_normal():
    rows, targets = np.delete(np.arange(20), [8, 9]), np.array([8, 9, 23])
    kriging = Kriging.on(FIRST_GUESS, Pairs.between(days(rows), days(rows)), np.ones(18))
    every = np.concatenate([targets, rows])
    precision = np.linalg.inv(covariance(FIRST_GUESS, every, every) + np.eye(21))
    found = kriging.error_covariance(*(Pairs.between(days(targets), days(some)) for some in (targets, rows)))
    np.testing.assert_allclose(found, np.linalg.inv(precision[:3, :3]))


def test_the_data_choose_between_drift_and_noise():
    random, rows = np.random.default_rng(0), np.arange(150)
    truth = np.linalg.cholesky(covariance(Kernel(25, 10, 0.02), rows, rows) + np.eye(150))
    groups = [truth @ random.normal(size=(150, 4)), random.normal(size=(150, 4))]
    drifting, steady = likely_kernels(Pairs.between(days(rows), days(rows)), np.ones(150), groups)
    assert drifting.drift_variance > 4
    assert steady.drift_variance < 0.3


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize(
    ("building", "event"),
    [
        (Building(), EVENT),
        (Building(interval_s=300, days=120), event_at("2023-08-16 07:00", 2)),
        (Building(interval_s=3600), event_at("2023-08-19 13:00")),
        (Building(interval_s=1800), event_at("2023-08-18 22:00", 5)),
        (Building(days=42, interval_s=3600), event_at("2023-06-07 13:00")),
        (Building(first_day=date(2023, 10, 1), days=200), event_at("2023-11-05 00:00")),
        (Building(first_day=date(2023, 10, 1), days=200), event_at("2024-03-10 01:00")),
    ],
    ids=["afternoon", "morning", "weekend", "into Saturday", "six weeks", "25-hour day", "23-hour day"],
)
def test_a_simulated_shed_is_recovered(method, building, event):
    shed_kw = result_of(changed(building.site(), event, -40), event, method).parameters.shed_kw
    assert shed_kw.value == pytest.approx(40, abs=max(3 * shed_kw.sd, 3))
    assert shed_kw.sd < 12


def test_a_cold_snap_is_followed_in_a_heated_building():
    site = office(first="2023-10-01", noise_kw=1)
    event = event_at("2024-01-17 07:00")
    temp_c = site.temperature.temp_c - 15 - 6 * (clock_of(site).date == event.start.date())
    site = with_load(site, 100 + 4 * np.maximum(6 - temp_c, 0) + (site.load.load_kw % 1))
    result = result_of(replace(site, temperature=replace(site.temperature, temp_c=temp_c)), event, "adaptive")
    assert result.parameters.shed_kw.value == pytest.approx(0, abs=3)
    assert result.curves.components["Weather"][7:11].mean() > 10


def test_a_step_in_level_shows_as_recent_level_and_misleads_towt():
    site = changed(office(noise_kw=2), event_at("2023-08-05 00:00", 24 * 25), 30)
    result = result_of(site, EVENT, "adaptive")
    assert list(result.curves.components) == ["Usual pattern", "Weather", "Recent level"]
    assert result.curves.components["Recent level"].mean() == pytest.approx(25, abs=4)
    assert result.parameters.shed_kw.value == pytest.approx(0, abs=3)
    assert result_of(site, EVENT, "towt").parameters.shed_kw.value < -15


def test_one_odd_day_beside_the_event_counts_for_little():
    site = changed(Building(interval_s=3600).site(), event_at("2023-08-15 00:00", 24), times=3)
    assert result_of(site, EVENT, "adaptive").parameters.shed_kw.value == pytest.approx(0, abs=20)


def test_weekends_support_a_weekday_model_but_holidays_and_events_do_not():
    saturday = event_at("2023-08-12 13:00")
    site = office(noise_kw=2, holidays="US", events=(saturday,))
    wild = changed(changed(site, event_at("2023-08-12 00:00", 24), 90), event_at("2023-09-04 00:00", 24), 90)
    calm, disturbed = (evaluate(one, [EVENT], Settings("adaptive")) for one in (site, wild))
    np.testing.assert_array_equal(calm.events[0].curves.baseline_kw, disturbed.events[0].curves.baseline_kw)
    summary = calm.models[0]
    assert {day.weekday() for day in summary.training_days} == {0, 1, 2, 3, 4}
    assert {day.weekday() for day in summary.supporting_days} == {5, 6}
    assert saturday.start.date() not in summary.supporting_days


@pytest.mark.parametrize("method", BOTH)
def test_gaps_no_weekends_and_exported_power(method):
    site = office(noise_kw=1, minutes=15)
    clock = clock_of(site)
    lost = (np.random.default_rng(0).random(len(clock)) < 0.03) & (clock.date != EVENT.start.date())
    net_kw = site.load.load_kw - 400 * np.maximum(np.cos((np.asarray(clock.hour) - 13) / 4), 0)
    site = with_load(site, np.where(lost | (clock.day_of_week > 4), np.nan, net_kw))
    parameters = result_of(changed(site, EVENT, -20), EVENT, method).parameters
    assert parameters.baseline_kw < -50
    assert parameters.shed_kw.value == pytest.approx(20, abs=2)


@pytest.mark.parametrize("method", BOTH)
def test_a_meter_that_never_exports_has_no_negative_baseline(method):
    site = office()
    cooling_kw = 5 * np.maximum(site.temperature.temp_c - 24, 0)
    events = [event_at(f"2023-08-{day} 13:00") for day in (10, 14, 16, 18)]
    for result in evaluate(with_load(site, cooling_kw), events, Settings(method)).events:
        assert result.curves.baseline_kw.min() >= 0


def test_results_scale_with_the_load():
    site = Building(interval_s=3600).site()
    small, large = (result_of(with_load(site, k * site.load.load_kw), EVENT, "adaptive") for k in (1e-3, 1e3))
    assert large.parameters.shed_kw.high == pytest.approx(1e6 * small.parameters.shed_kw.high)


def test_more_than_three_years_of_training_is_refused():
    site = office(first="2020-05-01", days=1250)
    assert (
        result_of(site, EVENT, "adaptive", train=(date(2020, 5, 1), date(2023, 9, 30))).code
        == "too_many_days"
    )


def test_intervals_cover_in_simulation():
    events, seasons = [], []
    for seed in range(30):
        site = varied(seed, interval_s=3600).site()
        proxies = choose_proxies(site, ProxyPlan(days="random"), Settings())
        evaluation = evaluate(site, proxies.events, Settings("adaptive"))
        events += [result.parameters for result in evaluation.events]
        seasons.append(evaluation.averages[0].parameters)

    def coverage(found, name):
        return np.mean([getattr(one, name).low <= 0 <= getattr(one, name).high for one in found])

    for name in ("shed_kw", "rebound_kw", "daily_peak_kw", "daily_energy_kwh"):
        assert 0.85 < coverage(events, name) < 0.95
    assert coverage(seasons, "shed_kw") >= 0.8
    independent_kw = np.mean([one.shed_kw.sd for one in events]) / np.sqrt(12)
    assert np.mean([one.shed_kw.sd for one in seasons]) > 1.2 * independent_kw


def test_the_range_widens_beyond_the_training_temperatures():
    def sd_kw(warmer_c):
        building = Building(interval_s=3600, warmer_c=lambda day: warmer_c * (day == 107))
        return result_of(building.site(), EVENT, "adaptive").parameters.shed_kw.sd

    assert sd_kw(16) > 1.5 * sd_kw(0)


def test_same_day_reads_only_hours_four_to_two_before_the_start():
    site = Building().site()
    plain = result_of(site, EVENT, "adaptive-same-day").parameters.baseline_kw
    outside = changed(
        changed(site, event_at("2023-08-16 00:00", 9), 50), event_at("2023-08-16 11:00", 13), 50
    )
    assert result_of(outside, EVENT, "adaptive-same-day").parameters.baseline_kw == pytest.approx(plain)
    inside = result_of(changed(site, event_at("2023-08-16 09:00", 2), 50), EVENT, "adaptive-same-day")
    assert 25 < inside.parameters.baseline_kw - plain < 60
    assert "precooling" in codes(inside)


def test_same_day_falls_back_until_its_hours_are_metered():
    site = Building().site()
    yesterday = with_load(site, site.load.load_kw[: 107 * 96])
    expected = expected_load(yesterday, EVENT, Settings("adaptive-same-day"))
    assert "not_adjusted" in codes(expected)
    assert expected.baseline_kw == expected_load(yesterday, EVENT, Settings("adaptive")).baseline_kw


def test_carry_over_learns_the_slope_and_leaves_each_day_out():
    gap_kw = np.random.default_rng(0).normal(size=3000)
    errors_kw, weights, prior = np.outer(gap_kw, [0.2, 1.5]), np.ones(3000), np.array([0.8, 0.8])
    carried = carry_over(gap_kw, errors_kw, weights, prior)
    np.testing.assert_allclose(carried[0], [0.2, 1.5], atol=0.01)
    errors_kw[4] += 1000
    moved = carry_over(gap_kw, errors_kw, weights, prior)
    np.testing.assert_allclose(moved[5], carried[5])
    assert not np.allclose(moved[0], carried[0])


def test_it_beats_towt_on_real_buildings():
    real_data("cambridge-2018")
    from benchmarks.baselines import score_method
    from benchmarks.proxy_sites import cambridge

    cases = cambridge(2018)[::2]
    adaptive, towt = (
        np.median([np.sqrt(np.mean(score_method(case, method).errors ** 2)) for case in cases])
        for method in ("adaptive", "towt")
    )
    assert adaptive < 0.85 * towt
