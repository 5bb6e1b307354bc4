from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from analysis.evaluation import evaluate
from analysis.events import Event, PricePeriod
from analysis.series import LoadSeries, TemperatureSeries
from analysis.settings import Settings
from analysis.site import Site
from analysis.variability import null_bounds, null_share, p_value, season_variability, variability

# Mathieu, Callaway and Kiliccote (2011), Table 4: events, then (metric, p-value). 0.005 stands for "<0.01".
TABLE_4 = {
    "2006 Zone 1": (9, [(-0.819, 0.01), (-0.269, 0.67), (0.077, 0.75), (-0.386, 0.47), (-0.737, 0.04)]),
    "2006 Zone 2": (11, [(3.039, 0.005), (3.399, 0.005), (1.044, 0.05), (1.131, 0.04), (4.578, 0.005)]),
    "2008": (11, [(-0.210, 0.72), (-0.142, 0.86), (1.295, 0.02), (-0.217, 0.71), (0.163, 0.62)]),
}
START = datetime(2024, 5, 1, tzinfo=UTC)


@pytest.mark.parametrize("row", TABLE_4)
def test_p_values_match_table_4(row):
    events, cells = TABLE_4[row]
    assert [p_value(metric, events) for metric, _ in cells] == pytest.approx([p for _, p in cells], abs=0.006)


def test_with_one_window_the_metric_is_the_ratio_of_variances():
    observed = np.array([31.0, 12, 45, 28, 50, 9])
    found = variability(observed, np.full(6, 5.0))
    assert found.metric == pytest.approx(observed.var(ddof=1) / 25 - 1)
    assert found.real_sd == pytest.approx(np.sqrt(observed.var(ddof=1) - 25))
    assert found.verdict == "varies"


def test_a_spread_that_the_larger_error_of_event_days_explains_is_not_called_real():
    observed = np.array([31.0, 12, 45, 28, 50, 9])
    paper, found = (variability(observed, np.full(6, 5.0), sd) for sd in (None, np.full(6, 15.0)))
    assert (found.metric, found.p_value, found.verdict) == (paper.metric, paper.p_value, "unclear")


def test_the_null_distribution_is_a_shifted_chi_square():
    null = stats.chi2(10, loc=-1, scale=1 / 10)
    edges = np.array([-2, -0.5, 0, 3.0])
    assert null_bounds(11) == pytest.approx(null.interval(0.95))
    assert null_share(edges, 11) == pytest.approx(np.diff(null.cdf(edges)))


def test_a_steady_shed_measured_over_unlike_windows_is_flagged_one_time_in_twenty():
    rng = np.random.default_rng(3)
    error_sd = rng.uniform(2, 20, 12)
    flagged = [variability(rng.normal(100, error_sd), error_sd).verdict != "steady" for _ in range(3000)]
    assert np.mean(flagged) == pytest.approx(0.05, abs=0.01)


def simulated(rng, real_sd_kw=0.0, method="towt", events=12):
    """A summer of hourly load that strays from its model by 5 kW a day, and sheds 30 kW in each event."""
    hours = np.arange(153 * 24)
    temp_c = 20 - 6 * np.cos(2 * np.pi * (hours - 3) / 24) + np.repeat(rng.normal(0, 3, 153), 24)
    load_kw = 200 + 4 * temp_c + np.repeat(rng.normal(0, 5, 153), 24) + rng.normal(0, 3, len(hours))
    called = []
    for day in np.sort(rng.choice([day for day in range(30, 153) if (day + 2) % 7 < 5], events, False)):
        load_kw[24 * day + 12 : 24 * day + 18] -= rng.normal(30, real_sd_kw)
        noon, three, six = (START + timedelta(days=int(day), hours=hour) for hour in (12, 15, 18))
        periods = (PricePeriod("Moderate", noon, three), PricePeriod("High", three, six))
        called.append(Event(noon, six, periods=periods))
    start_s = int(START.timestamp())
    station = TemperatureSeries("station", start_s + 1800 + 3600 * hours, temp_c)
    site = Site(LoadSeries("office", start_s, 3600, load_kw), UTC, station, events=tuple(called))
    return season_variability(evaluate(site, called, Settings(method=method)))


def test_steady_shedders_are_flagged_about_five_percent_of_the_time_from_readings_on():
    rng = np.random.default_rng(5)
    assert 0.02 <= np.mean([simulated(rng).shed.verdict != "steady" for _ in range(150)]) <= 0.1


def test_a_shed_that_really_varies_is_found_in_each_price_period():
    found = simulated(np.random.default_rng(1), real_sd_kw=20)
    assert [one.verdict for one in (found.shed, *found.periods.values())] == ["varies"] * 3
    assert found.rebound.verdict == "steady"


@pytest.mark.parametrize(
    ("options", "reason"), [({"events": 4}, "5 events"), ({"method": "caiso"}, "event day")]
)
def test_no_verdict(options, reason):
    found = simulated(np.random.default_rng(1), **options).shed
    assert (found.verdict, found.metric, found.p_value) == ("none", None, None)
    assert reason in found.reason
