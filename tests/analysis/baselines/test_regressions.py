import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from analysis.evaluation import evaluate
from analysis.settings import Settings
from tests.known_sites import changed, clock_of, codes, event_at, office, result_of

EVENTS = [event_at(f"2023-{day} 14:00", 1) for day in ("06-06", "06-21", "07-13", "07-14", "07-28")]
WEATHER = "load ~ cooling + I(cooling**2) + recent"
EVENT_TERMS = " + event + event:cooling"


def two_o_clock(site):
    """A row for 14:00 on each weekday."""
    frame = pd.DataFrame({"load": site.load.load_kw, "temp": site.temperature.temp_c}, index=clock_of(site))
    frame["event"] = frame.index.isin([event.start for event in EVENTS]).astype(float)
    frame = frame.assign(
        cooling=(frame.temp - 18.3).clip(lower=0),
        recent=frame.temp.rolling(24, min_periods=1).mean(),
        yesterday=frame.load.shift(24),
        event_yesterday=frame.event.shift(24),
        before=(frame.load.shift(1) + frame.load.shift(2)) / 2,
        after=(frame.load.shift(-2) + frame.load.shift(-3)) / 2,
    )
    return frame[(frame.index.hour == 14) & (frame.index.day_of_week < 5)]


@pytest.mark.parametrize(
    ("method", "formula"),
    [
        ("bode-5", WEATHER + EVENT_TERMS),
        ("bode-6", WEATHER + EVENT_TERMS + " + yesterday + event_yesterday"),
        ("bode-7", WEATHER + EVENT_TERMS + " + before + after"),
        ("bode-8", WEATHER + " + before + after"),
    ],
)
def test_each_regression_matches_its_formula(method, formula):
    site = office("2023-04-29", days=100, noise_kw=4)
    for event in EVENTS:
        site = changed(site, event, -25)
    frame = two_o_clock(site)
    fitted_on = frame if "event" in formula else frame[frame.event == 0]
    expected_kw = smf.ols(formula, fitted_on).fit().predict(frame[frame.event == 1].assign(event=0))
    results = evaluate(site, EVENTS, Settings(method)).events
    np.testing.assert_allclose([one.parameters.baseline_kw for one in results], expected_kw, atol=1e-6)

    row = frame[frame.event == 0].iloc[[20]]
    error_kw = smf.ols(formula, fitted_on.drop(row.index)).fit().predict(row) - row.load
    assert results[0].left_out.shed_kw[20] == pytest.approx(error_kw.item(), abs=1e-6)


def test_missing_hours_after_the_event_drop_that_term():
    site = changed(office(noise_kw=2, minutes=30), event_at("2023-07-13 16:00", 3), np.nan)
    result = result_of(site, EVENTS[2], "bode-8")
    assert "term_left_out" in codes(result)
    assert result.parameters.shed_kw.value == pytest.approx(0, abs=8)


@pytest.mark.parametrize(("method", "day"), [("bode-5", 21), ("bode-6", 21), ("bode-6", 20), ("bode-7", 21)])
def test_a_spike_around_another_event_counts_as_a_missing_reading(method, day):
    site = office(noise_kw=2, events=tuple(EVENTS))
    spiked, blank = (changed(site, event_at(f"2023-06-{day} 14:00", 1), kw) for kw in (10_000, np.nan))
    found_kw, expected_kw = (
        result_of(one, EVENTS[-1], method).parameters.baseline_kw for one in (spiked, blank)
    )
    assert found_kw == pytest.approx(expected_kw, abs=0.5)
