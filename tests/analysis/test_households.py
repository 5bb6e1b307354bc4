import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analysis.errors import InputError, NoResult
from analysis.groups.panel import build_panel
from analysis.households.demand import estimate_demand
from analysis.households.evaluation import evaluate_program
from analysis.households.heckman import heckman
from analysis.households.hot_day import HotDay
from analysis.households.least_squares import fit_customers
from analysis.households.participation import scale_to_population
from analysis.households.prices import PriceSeries, read_prices
from analysis.households.strata import stratify
from analysis.readers import read_table
from tests.real_data import real_data
from tests.simulated_homes import ZONE, event_on, half, simulate

DAYS = (15, 22, 23, 30, 37, 38, 44, 51, 58, 59, 65, 72, 79, 80, 86, 93)
EVENTS = [event_on(day) for day in DAYS]
EVERYONE = np.ones(60, bool)


def test_each_customers_fit_is_ordinary_least_squares_on_its_own_readings():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(50), rng.normal(size=(50, 2)), np.arange(50) < 3])
    load_kw = rng.normal(size=(3, 50))
    load_kw[1, 10:25] = load_kw[2, :3] = np.nan
    found = fit_customers(design, load_kw, np.ones(50, bool)).values(np.eye(4))
    for home in (0, 1):
        np.testing.assert_allclose(
            found[home], sm.OLS(load_kw[home], design, missing="drop").fit().params, atol=1e-7
        )
    assert np.isfinite(found[2]).tolist() == [True, True, True, False]


@pytest.fixture(scope="module")
def evaluation():
    homes = simulate(noise_kw=0.02, shock_kw=0.2, gaps=0.02)
    for count, day in enumerate(DAYS):
        homes.shed(event_on(day), half(), 1 - 0.02 * count - 0.3 * (day - 1 in DAYS))
        homes.shed(event_on(day, 18, 1), half(), -0.25)
        homes.shed(event_on(day - 1, 20, 1), half(), -0.1 * (day - 1 not in DAYS))
        homes.shed(event_on(day + 1, 8, 1), half(), 0.15 * (day + 1 not in DAYS))
    return evaluate_program(homes.trial(EVENTS, half()), hot_day=HotDay(32, 15, 18))


def test_impacts_before_during_and_after_are_recovered_by_hour(evaluation):
    hours = evaluation.hours
    assert evaluation.reduction_kw.value == pytest.approx(1 - 0.15 - 0.3 / 4, abs=0.01)
    assert hours[18].day_of.value == pytest.approx(-0.25, abs=0.01)
    assert hours[20].day_before.value == pytest.approx(-0.1, abs=0.01)
    assert hours[8].day_after.value == pytest.approx(0.15, abs=0.01)
    assert hours[3].day_of.value == pytest.approx(0, abs=0.01)


def test_fatigue_and_consecutive_events_are_recovered(evaluation):
    assert evaluation.fatigue_kw.value == pytest.approx(-0.02, abs=0.002)
    assert evaluation.consecutive_kw.value == pytest.approx(-0.3, abs=0.02)
    assert evaluation.hot_day_kw.value == pytest.approx(0.85, abs=0.02)


def test_validation_looks_within_and_beyond_the_sample(evaluation):
    assert len(evaluation.within_sample.dates) == 100
    assert len(evaluation.beyond_sample.dates) == 34
    assert all(check.cv_rmse < 0.02 for check in evaluation.beyond_sample.checks)


def test_validation_beyond_the_sample_sees_a_change_that_the_fit_does_not():
    homes = simulate(shock_kw=0)
    homes.load_kw[:, 70 * 24 :] += 1
    assert evaluate_program(homes.trial(EVENTS, EVERYONE)).beyond_sample.checks[0].bias < -0.2


def test_a_hotter_day_has_a_higher_baseline_by_the_homes_slope():
    trial = simulate(noise_kw=0.02, shock_kw=0).trial(EVENTS, half())
    mild, hot = (evaluate_program(trial, hot_day=HotDay(temp_c, 15, 18)).hours[16] for temp_c in (30, 35))
    assert hot.hot_baseline_kw - mild.hot_baseline_kw == pytest.approx(5 * 0.06, rel=0.15)


def test_one_event_is_predicted_and_subtracted_and_dropped_terms_are_named():
    found = evaluate_program(simulate(noise_kw=0.05, shock_kw=0).trial(EVENTS[3:4], EVERYONE, 0.5))
    assert found.reduction_kw.value == pytest.approx(0.5, abs=0.03)
    assert {"few_events", "no_fatigue_term", "no_consecutive_term"} <= {
        notice.code for notice in found.notices
    }


@pytest.mark.parametrize("days", [DAYS, DAYS[3:4]])
def test_an_event_that_fills_part_of_a_reading_is_not_diluted(days):
    homes = simulate(20, noise_kw=0.02, shock_kw=0)
    for day in days:
        for hour, share in ((14, 0.5), (15, 1), (16, 0.25)):
            homes.shed(event_on(day, hour, 1), EVERYONE[:20], 0.8 * share)
    events = [event_on(day, 14.5, 1.75) for day in days]
    found = evaluate_program(homes.trial(events, EVERYONE[:20]))
    assert found.reduction_kw.value == pytest.approx(0.8, abs=0.03)
    assert found.hours[14].day_of.value == pytest.approx(0.4, abs=0.03)


def test_errors_allow_for_shocks_that_all_homes_share():
    found = [
        evaluate_program(simulate(20, 60, seed, shock_kw=0.3).trial(EVENTS[:8], EVERYONE[:20]))
        for seed in range(12)
    ]
    assert (
        0.5 < np.sqrt(np.mean([(one.reduction_kw.value / one.reduction_kw.se) ** 2 for one in found])) < 1.5
    )


def test_homes_called_for_different_events_each_get_their_own_design():
    homes = simulate(noise_kw=0.05, shock_kw=0)
    called = (np.arange(60)[:, None] + np.arange(len(EVENTS))) % 3 > 0
    for index, event in enumerate(EVENTS):
        homes.shed(event, called[:, index], 0.5)
    trial = replace(homes.trial(EVENTS, EVERYONE), called=called, control=~called)
    assert evaluate_program(trial).reduction_kw.value == pytest.approx(0.5, abs=0.02)


def test_strata_are_weighted_by_population_share_over_sample_share():
    strata = stratify(["a"] * 6 + ["b"] * 2, {"a": 100, "b": 300})
    mean, variance = strata.mean(np.array([[1.0, 2, 3, 1, 2, 3, 10, 14]]).T)
    assert strata.weight == pytest.approx([1 / 3, 3])
    assert mean[0] == pytest.approx(0.25 * 2 + 0.75 * 12)
    assert variance[0] == pytest.approx(0.25**2 * 0.8 / 6 + 0.75**2 * 8 / 2)


@pytest.mark.parametrize("population", [{"a": 1}, {"a": 1, "b": 1, "c": 1}, {"a": -1, "b": 2}])
def test_a_population_that_does_not_match_the_strata_is_refused(population):
    with pytest.raises(InputError):
        stratify(["a", "b"], population)


def test_demand_equations_recover_own_cross_and_next_day_effects():
    homes, rng = simulate(noise_kw=0.02), np.random.default_rng(1)
    price = np.full((100, 24), 0.1)
    price[:, 12:] = peak = rng.choice([0.1, 0.1, 0.6], (100, 1))
    response_kw = np.hstack([np.tile(0.2 * peak, 12), np.tile(-0.8 * peak + 0.1 * np.roll(peak, -1), 12)])
    homes.load_kw[half()] += response_kw.ravel()
    prices = PriceSeries(homes.starts_s, homes.starts_s + 3600, price.ravel())
    morning, evening = estimate_demand(build_panel(homes.sites()), prices, half(), ~half(), (0, 12)).periods
    assert morning.own_slope is None
    assert evening.own_slope.value == pytest.approx(-0.8, abs=0.01)
    assert evening.at_highest_kw.value == pytest.approx(0.4, abs=0.01)
    assert morning.elasticities[1].value == pytest.approx(0.2 * peak.mean() / morning.mean_kw, rel=0.05)
    assert evening.next_day_elasticities[1].value == pytest.approx(
        0.1 * peak.mean() / evening.mean_kw, rel=0.1
    )


def test_a_fixed_time_of_use_tariff_has_too_little_variation():
    homes = simulate()
    prices = PriceSeries(homes.starts_s, homes.starts_s + 3600, np.tile([0.1] * 17 + [0.4] * 7, 100))
    with pytest.raises(NoResult, match="No period's price moves"):
        estimate_demand(build_panel(homes.sites()), prices, half(), ~half())


def prices_from(text):
    return read_prices(read_table(text.encode(), "prices.csv"), ZONE)


def test_a_price_holds_until_the_next():
    prices = prices_from(
        "start,tariff,Price ($/kWh)\n2023-05-01 15:00,High,0.6\n"
        "2023-05-01 00:00,Normal,0.1\n2023-05-01 18:00,Normal,0.1\n"
    )
    assert prices.over(int(event_on(0).start.timestamp()), 7200, 2) == pytest.approx([0.6, 0.35])
    assert prices.kind_of(event_on(0)) == "High price"
    assert prices.kind_of(event_on(0, 3)) == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,price\n2023-05-01 00:00,1\n2023-05-01 00:00,2\n", "different price"),
        (
            "start,end,price\n2023-05-01 00:00,2023-05-01 09:00,1\n2023-05-01 05:00,2023-05-01 10:00,2\n",
            "before the next",
        ),
        ("date,hour,price\n2023-05-01,1,2\n2023-05-02,1,3\n", "two columns"),
        ("start,buy price,sell price\n2023-05-01 00:00,1,2\n", "which column"),
    ],
)
def test_unclear_prices_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        prices_from(text)


@pytest.mark.parametrize("name", ["heckman_wooldridge", "heckman_greene"])
def test_the_published_mroz_fits_are_reproduced(name):
    published = json.loads(real_data("published-fits/expected.json").read_text())[name]
    data = pd.read_csv(real_data("published-fits/mroz87.csv")).assign(const=1.0)
    data["exper^2"], data["age^2"], data["kids5+kids618>0"] = (
        data.exper**2,
        data.age**2,
        data.kids5 + data.kids618 > 0,
    )
    data["log(wage)"] = np.log(data.wage.where(data.lfp == 1))
    selection, outcome = published["selection"], published["outcome"]
    terms = selection["terms"], outcome["terms"][:-1]
    z, x = (data[columns].to_numpy(float) for columns in terms)
    fit = heckman(data.lfp.to_numpy() == 1, z, data[outcome["y"]].to_numpy(), x, terms)
    assert fit.selection.values == pytest.approx(selection["coef"], rel=3e-3)
    assert fit.outcome.values[:-1] == pytest.approx(outcome["coef"][:-1], abs=2e-6)
    assert fit.outcome.se[:-1] == pytest.approx(outcome["se"][:-1], abs=2e-6)
    assert (fit.outcome.values[-1], fit.outcome.se[-1]) == pytest.approx(
        (outcome["coef"][-1], outcome["se"][-1]), rel=2e-3
    )
    assert (fit.sigma, fit.rho) == pytest.approx((published["sigma"], published["rho"]), abs=5e-4)


def test_volunteers_who_save_more_do_not_inflate_the_mandatory_total():
    rng = np.random.default_rng(0)
    keen, size, offered = rng.normal(size=4000), rng.normal(size=4000), rng.random(4000) < 0.5
    joined = -1 + 1.5 * offered + 0.3 * size + keen > 0
    reduction_kw = np.where(joined, 0.5 + 0.1 * size + 0.3 * keen + rng.normal(0, 0.1, 4000), np.nan)
    traits = {"size": [str(value) for value in size], "offer": ["yes" if flag else "no" for flag in offered]}
    found = scale_to_population(joined, reduction_kw, traits, ["offer"], eligible=40_000)
    assert found.participant_kw.low > 0.7
    assert found.mandatory_total_kw.value == pytest.approx(20_000, rel=0.06)
    assert found.opt_in_total_kw.value == pytest.approx(10 * np.nansum(reduction_kw))
    assert not found.notices


def test_a_trait_that_gives_away_who_joined_has_no_model():
    joined = np.arange(100) < 50
    with pytest.raises(NoResult, match="tells exactly who joined"):
        scale_to_population(joined, np.ones(100), {"tariff": ["new" if flag else "old" for flag in joined]})
