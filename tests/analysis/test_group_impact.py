from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import ttest_ind

from analysis.errors import InputError, NoResult
from analysis.events import Event
from analysis.groups.impact import METHODS, group_impact
from analysis.groups.panel import build_panel
from analysis.groups.trial import build_trial
from analysis.series import LoadSeries
from tests.simulated_homes import ZONE, event_on, half, simulate

EVENTS = [event_on(day) for day in (30, 37, 38, 51, 65, 72)] + [event_on(47, 22, 5), event_on(83, 9, 2)]
HISTORY_METHODS = ["regression", "weather-bins", "prior-days"]


def test_comparison_of_means_is_welchs_test():
    homes = simulate()
    window_kw = homes.load_kw[:, homes.during(EVENTS[0])].mean(axis=1)
    welch = ttest_ind(window_kw[~half()], window_kw[half()], equal_var=False)
    found = group_impact(homes.trial(EVENTS[:1], half()), "means").reduction_kw
    assert found.value == pytest.approx(window_kw[~half()].mean() - window_kw[half()].mean())
    assert found.value / found.se == pytest.approx(welch.statistic)


def test_the_mean_over_events_is_clustered_by_home():
    homes = simulate()
    window_kw = np.column_stack([homes.load_kw[:, homes.during(event)].mean(axis=1) for event in EVENTS])
    design = np.column_stack([np.tile(np.eye(8), (60, 1)), np.repeat(~half(), 8)])
    clusters = {"groups": np.repeat(np.arange(60), 8), "use_correction": False}
    fit = sm.OLS(window_kw.ravel(), design).fit(cov_type="cluster", cov_kwds=clusters)
    found = group_impact(homes.trial(EVENTS, half()), "means").reduction_kw
    assert found.value == pytest.approx(fit.params[-1])
    assert found.se == pytest.approx(fit.bse[-1] * np.sqrt(30 / 29))


@pytest.mark.parametrize("method", METHODS)
def test_a_planted_reduction_moves_every_event_by_its_size(method):
    homes = simulate(gaps=0.05)
    without, planted = (group_impact(homes.trial(EVENTS, half(), kw), method) for kw in (0, 0.4))
    moved = [
        a.reduction_kw.value - b.reduction_kw.value
        for a, b in zip(planted.events, without.events, strict=True)
    ]
    assert moved == pytest.approx([0.4] * 8, abs=1e-6)
    assert abs(planted.reduction_kw.value - 0.4) < 3 * planted.reduction_kw.se


@pytest.mark.parametrize(
    ("method", "use_controls"), [("did", True), ("regression", False), ("weather-bins", False)]
)
def test_intervals_cover_when_all_homes_share_each_days_shock(method, use_controls):
    errors = []
    for seed in range(40):
        trial = simulate(seed=seed, shock_kw=0.3).trial(EVENTS[:6], half())
        found = group_impact(trial, method, use_controls=use_controls).reduction_kw
        errors.append(found.value / found.se)
    assert 0.7 < np.sqrt(np.mean(np.square(errors))) < 1.25


def test_difference_in_differences_removes_a_standing_gap_that_means_warns_of():
    homes = simulate()
    homes.load_kw[half()] += 1
    trial = homes.trial(EVENTS, half(), 0.4)
    assert group_impact(trial, "did").reduction_kw.value == pytest.approx(0.4, abs=0.08)
    assert [notice.code for notice in group_impact(trial, "means").notices] == ["unbalanced"]


def test_weather_bins_follow_the_papers_formula():
    homes = simulate(days=140)
    daily_kw = homes.load_kw.reshape(60, 140, 24)[:, :, 15:18].mean(axis=2)
    bins = (homes.temp_c.reshape(140, 24).max(axis=1) * 1.8 + 32) // 5
    alike = [day for day in range(140) if day != 30 and day % 7 < 5 and bins[day] == bins[30]]
    found = group_impact(homes.trial(EVENTS[:1], np.ones(60, bool)), "weather-bins")
    assert found.reduction_kw.value == pytest.approx(daily_kw[:, alike].mean() - daily_kw[:, 30].mean())
    assert not found.uses_controls


def test_prior_days_follow_the_papers_formula():
    homes = simulate()
    mean_kw = homes.load_kw.mean(axis=0).reshape(100, 24)
    baseline_kw = mean_kw[[day for day in range(30) if day % 7 < 5][-10:]].mean(axis=0)
    adjusted_kw = baseline_kw + (mean_kw[30] - baseline_kw)[12:14].mean()
    found = group_impact(homes.trial(EVENTS[:1], np.ones(60, bool)), "prior-days")
    assert found.reduction_kw.value == pytest.approx((adjusted_kw - mean_kw[30])[15:18].mean())


def test_groups_may_rotate():
    homes = simulate()
    called = (np.arange(60)[:, None] + np.arange(8)) % 3 > 0
    for index, event in enumerate(sorted(EVENTS, key=lambda event: event.start)):
        homes.shed(event, called[:, index], 0.4)
    trial = replace(homes.trial(EVENTS, half()), called=called, control=~called)
    assert group_impact(trial, "did").reduction_kw.value == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize("fold", [0, 1])
def test_an_event_in_the_repeated_hour_of_a_clock_change(fold):
    homes = simulate(days=70, noise_kw=0.01, shock_kw=0, start=datetime(2023, 10, 1, tzinfo=ZONE))
    event = Event(datetime(2023, 11, 5, 1, fold=fold, tzinfo=ZONE), datetime(2023, 11, 5, 4, tzinfo=ZONE))
    without, planted = (group_impact(homes.trial([event], half(), kw), "did") for kw in (0, 1))
    assert planted.reduction_kw.value - without.reduction_kw.value == pytest.approx(1)


def test_events_that_cannot_be_measured_say_why_and_spare_the_rest():
    homes = simulate()
    homes.load_kw[np.ix_(~half(), homes.during(EVENTS[1]))] = np.nan
    brief = Event(event_on(60).start, event_on(60).start + timedelta(minutes=10))
    found = group_impact(homes.trial([*EVENTS[:2], brief, event_on(400)], half()), "did")
    reasons = [event.reason for event in found.events]
    assert reasons[0] == ""
    assert "control homes" in reasons[1]
    assert "no whole 60-minute reading" in reasons[2]
    assert "do not cover" in reasons[3]
    assert found.reduction_kw == found.events[0].reduction_kw


def test_a_faulty_reading_is_dropped():
    homes = simulate()
    homes.load_kw[0, homes.during(EVENTS[0]).argmax()] = 99999
    found = group_impact(homes.trial(EVENTS, half()), "did")
    assert abs(found.reduction_kw.value) < 0.1
    assert "spikes" in [notice.code for notice in found.notices]


@pytest.mark.parametrize("method", HISTORY_METHODS)
def test_without_weather_there_is_no_result(method):
    sites = [replace(site, temperature=None) for site in simulate().sites(EVENTS)]
    with pytest.raises(NoResult, match="no temperature"):
        group_impact(build_trial(sites, half()), method)


def test_a_control_method_needs_controls():
    with pytest.raises(NoResult, match="needs a control group"):
        group_impact(simulate().trial(EVENTS, np.ones(60, bool)), "did")


def test_homes_with_different_intervals_share_the_coarser():
    first, second = simulate(homes=2, days=3).sites()
    fine = replace(second, load=LoadSeries("fine", second.load.start_s, 900, second.load.load_kw.repeat(4)))
    np.testing.assert_allclose(build_panel([first, fine]).load_kw[1], second.load.load_kw)


def test_a_stray_year_is_refused_before_it_fills_memory():
    first, second = simulate(homes=2, days=3).sites()
    with pytest.raises(InputError, match="too many readings"):
        build_panel([first, replace(second, load=replace(second.load, start_s=0))])
