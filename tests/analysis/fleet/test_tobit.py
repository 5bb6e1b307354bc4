import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.stats.sandwich_covariance import S_hac_simple
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from analysis.errors import NoResult
from analysis.fleet.model import Conditions, fit_unit, merge_hours, t_statistics
from analysis.fleet.tobit import censored_mean, fit_tobit, newey_west_covariance
from tests.real_data import real_data
from tests.simulated_fleet import SimulatedFleet


def published(name, file):
    folder = real_data("published-fits")
    return json.loads((folder / "expected.json").read_text())[name], pd.read_csv(folder / file)


@pytest.mark.parametrize(("name", "loglik_digits"), [("affairs_left0", 0), ("affairs_left0_right4", 2)])
def test_reproduces_the_fits_to_fairs_data(name, loglik_digits):
    expected, data = published(name, "affairs.csv")
    x = data.assign(const=1.0)[expected["terms"][:-1]].to_numpy(float)
    fit = fit_tobit(x, data.affairs.to_numpy(), 0, expected.get("right", np.inf))
    assert [*fit.coefficients, np.log(fit.sigma)] == pytest.approx(expected["coef"], abs=6e-5)
    errors = [*fit.standard_errors[:-1], fit.standard_errors[-1] / fit.sigma]
    assert errors == pytest.approx(expected["se"], abs=6e-5)
    assert round(fit.log_likelihood, loglik_digits) == expected["loglik"]


def test_reproduces_the_ucla_fit():
    expected, data = published("ucla_right800", "ucla_tobit.csv")
    x = np.column_stack([np.ones(len(data)), data.read, data.math, data.prog == 2, data.prog == 3])
    fit = fit_tobit(x, data.apt.to_numpy(float), high=800)
    assert [*fit.coefficients, fit.sigma] == pytest.approx(expected["coef"], rel=1e-5)
    assert fit.standard_errors == pytest.approx(expected["se"], rel=1e-4)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], abs=1e-4)


def autocorrelated_sample(hours=400):
    rng = np.random.default_rng(3)
    x = np.column_stack([np.ones(hours), np.sin(np.arange(hours) / 9), rng.normal(size=hours)])
    noise = np.convolve(rng.normal(size=hours + 4), np.ones(5), "valid") / 3
    return x, np.clip(x @ [0.8, 1.0, 0.3] + noise, 0, 2)


@pytest.mark.parametrize("gap", [slice(0), slice(100, 130)])
def test_newey_west_matches_numerical_derivatives_of_the_papers_likelihood(gap):
    x, y = autocorrelated_sample()
    y[gap] = np.nan
    known = np.isfinite(y)

    def log_densities(theta):
        normal = stats.norm(x @ theta[:-1], theta[-1])
        return np.select([~known, y <= 0, y >= 2], [0, normal.logcdf(0), normal.logsf(2)], normal.logpdf(y))

    fit = fit_tobit(x[known], y[known], 0, 2)
    theta = np.append(fit.coefficients, fit.sigma)
    scores = approx_fprime(theta, log_densities, centered=True)
    bread = np.linalg.inv(approx_hess(theta, lambda at: log_densities(at).sum()))
    expected = bread @ S_hac_simple(scores, int(known.sum() ** 0.4)) @ bread
    assert scores.sum(axis=0) == pytest.approx(0, abs=1e-3)
    assert newey_west_covariance(fit, x, y, 0, 2) == pytest.approx(expected, rel=1e-3, abs=1e-8)
    assert expected[0, 0] > 2 * fit.covariance[0, 0]


@given(st.floats(1e-3, 1e4))
def test_estimates_follow_the_unit_of_measure(scale):
    x, y = autocorrelated_sample(120)
    fit, scaled = fit_tobit(x, y, 0, 2), fit_tobit(x, y * scale, 0, 2 * scale)
    assert scaled.coefficients / scale == pytest.approx(fit.coefficients, rel=1e-3)


@pytest.mark.parametrize("y", [np.zeros(40), np.tile([0.0, 2.0], 20), np.linspace(0.5, 1.5, 40)])
def test_a_likelihood_with_no_maximum_gives_no_result(y):
    with pytest.raises(NoResult, match="did not converge"):
        fit_tobit(np.column_stack([np.ones(40), np.arange(40)]), y, 0, 2)


@pytest.mark.parametrize("latent", [-3.0, 0.2, 1.9, 6.0])
def test_censored_mean_matches_integration(latent):
    expected = integrate.quad(stats.norm(latent, 0.7).sf, 0, 2)[0]
    assert censored_mean(np.array(latent), 0.7, 2.0) == pytest.approx(expected, abs=1e-9)


def test_recovers_the_coefficients_of_equation_1():
    fleet = SimulatedFleet(units=12, days=200, rho=0)
    truth, conditions = fleet.truth, Conditions.of(fleet.hour, fleet.temp_c)
    z = []
    for row, load_kw in enumerate(truth.load_kw):
        fit = fit_unit(conditions, load_kw, 0, truth.capacity_kw[row]).fit
        errors = np.append(fit.coefficients - truth.coefficients[row], fit.sigma - truth.sigma_kw[row])
        z.append(errors / fit.standard_errors)
        assert fit.sigma == pytest.approx(truth.sigma_kw[row], rel=0.05)
    assert np.mean(np.abs(z) < 1.96) == pytest.approx(0.95, abs=0.04)


def test_the_event_term_is_significant_only_where_there_was_a_reduction():
    fleet, event_days = SimulatedFleet(units=1, days=60), range(5, 60, 6)
    during = np.isin(np.arange(60).repeat(24), event_days) & (fleet.hour >= 14) & (fleet.hour < 18)
    after = np.roll(during, 3) & ~during
    load_kw, capacity_kw = fleet.cycled(event_days, 0.7)[0], fleet.truth.capacity_kw[0]
    t = t_statistics(Conditions.of(fleet.hour, fleet.temp_c), load_kw, 0, capacity_kw, during, after)
    assert t[-2] < -5
    assert abs(t[-1]) < 3


def test_a_thin_hour_joins_its_thinner_neighbour_across_midnight():
    counts = np.full(24, 10)
    counts[[23, 0]] = 5, 3
    bins = merge_hours(np.arange(24).repeat(counts))
    assert bins[0] == bins[23]
    assert len(set(bins)) == 23


@given(st.lists(st.integers(0, 23), min_size=4, max_size=200))
def test_every_bin_has_over_three_uncensored_values(hours):
    bins = merge_hours(np.array(hours))
    assert np.bincount(bins[hours], minlength=bins.max() + 1).min() > 3
    assert (bins != np.roll(bins, 1)).sum() in (0, bins.max() + 1)
