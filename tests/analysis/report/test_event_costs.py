from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from analysis.events import Event, PricePeriod
from analysis.report.costs import MeasuredEvent, Tariff, TimeOfUse, event_savings, usual_prices
from analysis.report.daily import daily_shapes
from analysis.report.history import day_types
from analysis.results import Curves, Estimate
from analysis.series import LoadSeries
from analysis.site import Site
from analysis.timeline import lay_out

JULY = datetime(2024, 7, 1, tzinfo=UTC)


def at(hour):
    return JULY + timedelta(days=9, hours=hour)


def savings(tariff, changes, events=None, baseline_kw=100):
    """A flat 100 kW month; on 10 July the baseline from noon to 16:00 and the changes by hour are given."""
    events = events or [Event(at(12), at(16))]
    expected_kw = np.where((np.arange(24) >= 12) & (np.arange(24) < 16), baseline_kw, 100.0)
    load_kw = np.full((31, 24), 100.0)
    load_kw[9] = expected_kw + [changes.get(hour, 0) for hour in range(24)]
    timeline = lay_out(Site(LoadSeries("a", int(JULY.timestamp()), 3600, load_kw.ravel()), UTC))
    curves = Curves(timeline.starts_s[timeline.intervals(9)], 3600, load_kw[9], *[expected_kw] * 4)
    measured = [MeasuredEvent(event, Estimate(30, 6, 20, 40), curves) for event in events]
    return event_savings(tariff, measured, daily_shapes(timeline), day_types(timeline), UTC)


SHED = dict.fromkeys(range(12, 16), -30)


def test_the_shed_is_valued_at_time_of_use_prices_and_precooling_is_charged():
    [saving] = savings(Tariff(0.1, (TimeOfUse(0.3, 14 * 60, 18 * 60),)), SHED | {11: 10, 3: -50})
    assert saving.during == pytest.approx(60 * 0.1 + 60 * 0.3)
    assert saving.around == pytest.approx(-1)
    assert saving.margin == pytest.approx(10 * (5 * 0.1 + 4 * 0.3))


def test_event_prices_price_periods_and_credit():
    event = Event(at(12), at(16), periods=(PricePeriod("High", at(15), at(16)),))
    tariff = Tariff(0.1, event_price=0.3, period_prices={"High": 0.5}, event_credit=1)
    [saving] = savings(tariff, SHED, [event])
    assert (saving.during, saving.credit) == pytest.approx((90 * 0.3 + 30 * 0.5, 120))


def test_a_rebound_that_sets_the_months_peak_is_charged_and_named():
    [saving] = savings(Tariff(0.1, demand_charge=20), SHED | {16: 25})
    assert saving.demand == -500
    assert (saving.rebound_peak.at, saving.rebound_peak.otherwise_kw) == (at(16), 100)
    assert saving.total == pytest.approx(12 - 2.5 - 500)


def test_a_shed_on_the_hottest_day_lowers_the_demand_charge():
    [saving] = savings(Tariff(0.1, demand_charge=20), SHED | {16: 15}, baseline_kw=140)
    assert (saving.demand, saving.rebound_peak) == (20 * (140 - 115), None)


def test_a_peak_far_from_the_event_is_not_its_doing():
    [saving] = savings(Tariff(0.1, demand_charge=20), SHED | {22: 80})
    assert (saving.demand, saving.rebound_peak) == (0, None)


def test_two_events_in_a_day_count_no_hour_twice():
    both = savings(Tariff(1), SHED | {16: 5, 17: 7, 18: -30}, [Event(at(18), at(19)), Event(at(12), at(16))])
    assert [saving.total for saving in both] == pytest.approx([30, 120 - 12])


def test_periods_wrap_round_midnight_and_new_year():
    tariff = Tariff(1, (TimeOfUse(2, 22 * 60, 6 * 60, first_month=11, last_month=2),))
    times = [
        "2024-01-10T23:00",
        "2024-12-10T05:59",
        "2024-01-10T06:00",
        "2024-03-12T23:00",
        "2024-01-13T23:00",
    ]
    clock_s = np.array(times, dtype="datetime64[s]").astype(np.int64)
    assert usual_prices(tariff, clock_s, np.array([True] * 4 + [False])).tolist() == [2, 2, 1, 1, 1]
