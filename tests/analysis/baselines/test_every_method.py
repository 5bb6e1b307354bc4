"""What holds for everything in the registry."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.baselines.registry import METHODS
from analysis.errors import InputError
from analysis.evaluation import evaluate
from analysis.series import TemperatureSeries
from analysis.settings import Adjustment, Settings
from tests.known_sites import at, changed, clock_of, codes, event_at, office, result_of, with_load

EVENT = event_at("2023-08-16 19:00")
BLIND = [name for name, method in METHODS.items() if not method.uses_event_day]
SAME_DAY = [name for name in METHODS if name not in BLIND]


def assert_same_baseline(one, other):
    for curve in ("baseline_kw", "low_kw", "high_kw"):
        np.testing.assert_allclose(getattr(one.curves, curve), getattr(other.curves, curve), rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_known_shed_is_recovered_with_an_interval(method):
    site = office(noise_kw=1)
    result = result_of(changed(site, EVENT, -40), EVENT, method)
    shed_kw, curves = result.parameters.shed_kw, result.curves
    assert shed_kw.value == pytest.approx(40, abs=10)
    assert 0 < shed_kw.low < shed_kw.value < shed_kw.high
    assert (curves.low_kw <= curves.baseline_kw).all()
    if curves.components:
        np.testing.assert_allclose(sum(curves.components.values()), curves.baseline_kw)


@pytest.mark.parametrize("method", BLIND)
def test_load_on_event_days_never_moves_the_baseline(method):
    """Not through the fit, nor through what counts as a spike, an outage or an occupied hour."""
    earlier = event_at("2023-08-14 13:00")
    site = office(noise_kw=3, occupied=None, events=(earlier,))
    site = changed(site, event_at("2023-07-11 03:00", 1), times=30)
    event_days = np.isin(clock_of(site).date, [EVENT.start.date(), earlier.start.date()])
    wild_kw = np.random.default_rng(2).uniform(0, 1e5, len(event_days))
    disturbed = with_load(site, np.where(event_days, wild_kw, site.load.load_kw))
    assert_same_baseline(result_of(site, EVENT, method), result_of(disturbed, EVENT, method))


@pytest.mark.parametrize("method", METHODS)
def test_a_look_back_result_never_depends_on_later_days(method):
    site = office(noise_kw=3, occupied=None)
    on_the_hour = replace(site.temperature, times_s=site.load.starts_s)
    site = replace(site, temperature=on_the_hour)
    known = site.load.starts_s < at("2023-08-17").timestamp()
    station = TemperatureSeries("Roof", on_the_hour.times_s[known], on_the_hour.temp_c[known])
    cut_off = replace(with_load(site, site.load.load_kw[known]), temperature=station)
    disturbed = replace(
        with_load(site, np.where(known, 1, 50) * site.load.load_kw),
        temperature=replace(on_the_hour, temp_c=on_the_hour.temp_c + 15 * ~known),
        events=(event_at("2023-08-17 13:00"),),
    )
    look_back_only = not METHODS[method].looks_back_only
    one, other = (result_of(s, EVENT, method, look_back_only=look_back_only) for s in (cut_off, disturbed))
    assert_same_baseline(one, other)
    assert one.parameters.daily_energy_kwh.value == pytest.approx(other.parameters.daily_energy_kwh.value)
    assert one.warnings == other.warnings


@pytest.mark.parametrize("method", SAME_DAY)
def test_precooling_is_flagged(method):
    site = office(noise_kw=1)
    assert "precooling" not in codes(result_of(site, EVENT, method))
    assert "precooling" in codes(result_of(changed(site, event_at("2023-08-16 15:00"), 40), EVENT, method))


def test_an_adjustment_can_be_added_to_a_regression():
    site = changed(office(), event_at("2023-08-16 00:00", 24), 10)
    evaluation = evaluate(site, [EVENT], Settings("towt", adjustment=Adjustment("additive")))
    assert evaluation.uses_event_day
    assert evaluation.events[0].adjustment.applied == pytest.approx(10)
    assert evaluation.events[0].parameters.shed_kw.value == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("error")
def test_an_idle_meter_and_awkward_events_raise_nothing(method):
    site = office(days=70)
    events = [event_at(start) for start in ("2023-04-30 22:00", "2023-06-30 22:10", "2023-07-09 21:00")]
    for result in evaluate(with_load(site, 0 * site.load.load_kw), events, Settings(method)).events:
        assert result.remedy or result.parameters.shed_kw.value == pytest.approx(0, abs=1e-6)


def test_an_unknown_method_names_the_choices():
    with pytest.raises(InputError, match=r"Choose from .*towt"):
        evaluate(office(), [EVENT], Settings("magic"))
