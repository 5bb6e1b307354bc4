from dataclasses import replace
from datetime import date, time

import numpy as np
import pytest

from analysis.backtest import CUSTOMISED, backtest, certify_methods, reduction_errors, smallest_shed
from analysis.errors import InputError, NoResult
from analysis.evaluation import evaluate
from analysis.proxies import Proxies, ProxyPlan, choose_proxies
from analysis.results import Estimate, Verdict
from analysis.settings import Adjustment, Settings
from tests.known_sites import changed, clock_of, event_at, office, with_load
from tests.simulated_building import Building

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def proxies_of(site, **plan):
    return choose_proxies(site, ProxyPlan(**plan), Settings())


def run(site, *methods, settings=None, **options):
    return backtest(site, proxies_of(site), settings or Settings(), methods=methods, **options)


def test_the_papers_three_measures_on_a_case_worked_by_hand():
    # The errors are +2, -4 and +5, on reductions whose mean is 20.
    mpe, mape, cv_rmse = reduction_errors(np.array([12.0, 16, 35]), np.array([10.0, 20, 30]))
    assert mpe == pytest.approx(1 / 20)
    assert mape == pytest.approx((0.2 + 0.2 + 1 / 6) / 3)
    assert cv_rmse == pytest.approx(15**0.5 / 20)


def test_proxies_are_the_hottest_free_working_days_at_the_hours_of_real_events():
    site = office(holidays="US")
    clock = clock_of(site)
    highs = {day: site.temperature.temp_c[clock.date == day].max() for day in set(clock.date)}
    holidays = {date(2023, 5, 29), date(2023, 6, 19), date(2023, 7, 4), date(2023, 9, 4)}
    working = [day for day in highs if day.weekday() < 5 and day >= date(2023, 5, 15) and day not in holidays]
    hottest, *rest = sorted(working, key=highs.get, reverse=True)
    found = proxies_of(replace(site, events=(event_at(f"{hottest} 14:00", 3),)))
    assert [event.start.date() for event in found.events] == sorted(rest[:12])
    assert {(event.start.hour, event.end.hour) for event in found.events} == {(14, 17)}


def test_a_cold_season_gets_cold_evenings_and_the_latest_full_season_is_the_default():
    site = Building(first_day=date(2022, 5, 1), days=380, interval_s=3600, warmer_c=lambda day: -4).site()
    winter = proxies_of(site)
    assert (winter.days, winter.events[0].start.hour) == ("coldest", 16)
    assert all(date(2022, 10, 1) <= event.start.date() < date(2023, 5, 1) for event in winter.events)
    summer = proxies_of(site, day_in_season=date(2022, 6, 1), hours=(time(22), time(2)))
    assert summer.days == "hottest"
    assert {(event.end - event.start).seconds for event in summer.events} == {4 * 3600}


def test_the_true_model_ranks_first_and_finds_the_reduction_exactly():
    result = run(office(), "10-in-10", "towt")
    towt, matching = result.methods
    assert (towt.method, towt.rank, towt.bias_rank, result.recommended) == ("towt", 1, 1, "towt")
    assert towt.accuracy.cv_rmse == pytest.approx(0, abs=1e-6)
    assert [shed.value for shed in towt.shed_kw] == pytest.approx(
        [0.2 * one.load_kw for one in result.events]
    )
    assert matching.clearly_worse and not towt.clearly_worse
    assert matching.accuracy.mpe < -0.1


def test_errors_in_kw_do_not_depend_on_the_size_of_the_reduction():
    site = Building(interval_s=3600).site()
    small, large = (run(site, "adaptive", reduction_share=share).choice[1] for share in (0.05, 0.5))
    assert small.rmse_kw == pytest.approx(large.rmse_kw)
    assert small.cv_rmse == pytest.approx(10 * large.cv_rmse)


def test_a_method_that_reads_the_event_day_can_lead_but_is_not_recommended():
    result = run(Building(interval_s=3600, wander=0.08).site(), "adaptive-same-day", "10-in-10")
    assert (result.methods[0].method, result.recommended) == ("adaptive-same-day", "10-in-10")


def test_the_smallest_shed_follows_the_normal_power_formula_and_the_larger_error():
    stated = [Estimate(5, 2, 5 - 3.29, 5 + 3.29)]
    assert smallest_shed(stated, 1) == pytest.approx((1.645 + 0.8416) * 2, rel=1e-3)
    assert smallest_shed(stated, 4) == pytest.approx((1.645 + 0.8416) * 4, rel=1e-3)
    assert smallest_shed([Estimate(5), None], 1) is None


def test_the_smallest_shed_reads_as_clear_about_four_times_in_five():
    clear = []
    for seed in range(12):
        site = Building(seed, interval_s=3600).site()
        proxies = proxies_of(site, days="random")
        accuracy = backtest(site, proxies, methods=["adaptive"]).choice[1]
        assert accuracy.smallest_season_shed_kw < accuracy.smallest_shed_kw
        for event in proxies.events:
            site = changed(site, event, -accuracy.smallest_shed_kw)
        clear += [one.verdict == Verdict.CLEAR_SHED for one in evaluate(site, proxies.events).events]
    assert 0.72 < np.mean(clear) < 0.92


def test_without_weather_the_day_matching_rules_are_still_ranked():
    site = replace(office(noise_kw=1), temperature=None)
    result = run(site, "adaptive", "pjm")
    assert (result.days, result.recommended) == ("random", "pjm")
    assert result.methods[1].rank is None
    assert "temperature" in result.methods[1].reason
    with pytest.raises(NoResult, match="without temperatures"):
        proxies_of(site, days="hottest")


def test_ranked_methods_share_their_events():
    site = office(noise_kw=1)
    early = event_at("2023-05-02 12:00")
    proxies = Proxies((early, *proxies_of(site).events), "given")
    result = backtest(site, proxies, methods=["towt", "10-in-10"])
    assert [event.scored for event in result.events] == [False] + [True] * 12


def test_a_customised_method_competes_beside_the_plain_one():
    settings = Settings("10-in-10", adjustment=Adjustment("additive"))
    result = run(office(noise_kw=1), "10-in-10", settings=settings)
    assert [(one.method, one.uses_event_day) for one in result.methods] == [
        (CUSTOMISED, True),
        ("10-in-10", False),
    ]


def test_exported_power_is_reduced_further():
    site = office(noise_kw=1)
    result = run(with_load(site, site.load.load_kw - 500), "towt")
    assert result.mean_load_kw < 0 < result.events[0].reduction_kw
    assert result.choice[1].cv_rmse < 0.05


def test_certification_gives_a_result_or_a_reason():
    site = replace(office(days=50, noise_kw=1), temperature=None)
    pjm, adaptive = certify_methods(site, methods=["pjm", "adaptive"])
    assert pjm.certification.passed
    assert adaptive.certification is None and adaptive.reason


def test_what_cannot_be_tested_says_why():
    site = office()
    with pytest.raises(NoResult, match="too few for a backtest"):
        proxies_of(office(days=12))
    with pytest.raises(NoResult, match="too few for a backtest"):
        proxies_of(site, day_in_season=date(2019, 7, 1))
    with pytest.raises(NoResult, match="no load to reduce"):
        run(with_load(site, 0 * site.load.load_kw), "towt")
    with pytest.raises(NoResult, match="overlaps a real one"):
        backtest(replace(site, events=proxies_of(site).events[:1]), proxies_of(site))
    with pytest.raises(InputError, match="known reduction"):
        run(site, "towt", reduction_share=float("nan"))
    with pytest.raises(InputError, match="from 3 to 30"):
        ProxyPlan(count=500)
