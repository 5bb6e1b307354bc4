from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from analysis.baselines.towt import fit_towt
from analysis.errors import InputError, NoResult
from analysis.events import Event
from analysis.report.comparison import compare_periods
from analysis.report.facility import facility_report
from analysis.report.finding import METHODS
from analysis.report.opportunities import findings, most_useful
from analysis.site import ExcludedPeriod
from analysis.timeline import lay_out
from tests.simulated_building import ZONE, Building

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SUMMERS = (date(2023, 5, 1), date(2023, 9, 30)), (date(2024, 5, 1), date(2024, 9, 30))


def with_load(site, change):
    return replace(site, load=replace(site.load, load_kw=change(site.load.load_kw.copy())))


def adding(kw, day, from_hour, hours):
    def change(load_kw):
        load_kw[(day * 24 + from_hour) * 4 : (day * 24 + from_hour + hours) * 4] += kw
        return load_kw

    return change


@pytest.fixture(scope="module")
def site():
    return Building().site()


@pytest.fixture(scope="module")
def report(site):
    return facility_report(site)


def test_totals_follow_table_1(site, report):
    totals, load_kw = report.leading.totals, site.load.load_kw
    assert (totals.peak_kw, totals.energy_kwh) == pytest.approx((load_kw.max(), load_kw.sum() / 4))
    assert totals.load_factor == pytest.approx(load_kw.mean() / load_kw.max())
    assert totals.peak_intensity_w_per_m2(5000) == pytest.approx(load_kw.max() / 5)
    assert totals.peak_at.timestamp() == site.load.starts_s[load_kw.argmax()]


def test_a_meter_spike_is_not_the_peak(site, report):
    spiked = facility_report(with_load(site, adding(50_000, 8, 3, 1)))
    assert spiked.leading.totals.peak_kw == report.leading.totals.peak_kw


def test_a_prediction_comes_from_a_model_that_has_not_seen_its_day(site, report):
    model, timeline = report.leading.diagnostics, lay_out(site)
    refit = fit_towt(timeline, np.delete(model.rows, 50), model.occupied_hours)
    expected_kw = refit.predict_days(timeline, model.rows[[50]])[0]
    np.testing.assert_allclose(report.grids.predicted_kw[model.rows[50]], expected_kw)


def test_autoregressive_residuals_have_one_large_partial_correlation():
    model = facility_report(Building(wander=0, cooling_kw_per_c=0, busy_kw=0).site()).leading.diagnostics
    assert model.acf[:3] == pytest.approx(0.7 ** np.arange(1, 4), abs=0.04)
    assert np.abs(model.pacf[1:]).max() < 0.06
    assert model.verdict == "good"


def test_weather_driven_load_is_near_the_truth_and_absent_without_cooling(report):
    weather = report.leading.weather
    assert weather.kind == "cooling"
    assert weather.load_kw / (weather.extreme_c - weather.balance_c) == pytest.approx(3.5, abs=0.6)
    assert facility_report(Building(cooling_kw_per_c=0).site()).leading.weather is None


def test_unusual_days_and_nights_are_ranked_by_excess(site, report):
    assert report.unusual == ()
    changed = with_load(with_load(site, adding(60, 30, 20, 10)), adding(90, 65, 6, 14))
    day, night = facility_report(changed).unusual
    assert (day.day, day.part, night.day, night.part) == (date(2023, 7, 5), "day", date(2023, 5, 31), "night")
    assert (day.excess_kwh, night.excess_kwh) == pytest.approx((90 * 14, 60 * 10), rel=0.2)


def test_an_event_is_not_unusual_and_sets_the_window(site):
    event = Event(datetime(2023, 7, 5, 13, tzinfo=ZONE), datetime(2023, 7, 5, 17, 30, tzinfo=ZONE))
    report = facility_report(replace(with_load(site, adding(-100, 65, 8, 10)), events=(event,)))
    assert report.unusual == ()
    assert (report.leading.window.from_hour, report.leading.window.to_hour) == (13, 17.5)


def test_findings_need_support(site, report):
    found = findings(report, report.leading)
    assert "above_base" in {finding.code for finding in found}
    assert not {"step", "drift", "compared", "high_base", "start_up"} & {finding.code for finding in found}
    assert len({finding.method for finding in most_useful(found)} & set(METHODS)) == 3
    flat = facility_report(with_load(site, lambda load_kw: load_kw * 0 + 50))
    assert [finding.code for finding in findings(flat, flat.leading)] == ["high_base"]


@pytest.mark.parametrize(
    "change",
    [
        lambda kw: kw * 0,
        lambda kw: -kw,
        lambda kw: kw - 150,
        lambda kw: kw[:1],
        lambda kw: np.append(kw[:95], 1e6),
        lambda kw: kw[: 96 * 3],
        lambda kw: kw[: 96 * 21],
        lambda kw: np.where(np.arange(len(kw)) % 3, kw, np.nan),
        lambda kw: np.where(np.arange(len(kw)) % 96 == 50, np.nan, kw),
        lambda kw: np.where(np.arange(len(kw)) // 96 % 7 == 2, np.nan, kw),
    ],
)
@pytest.mark.parametrize("weather", [True, False])
def test_awkward_facilities_get_what_can_be_computed(change, weather):
    site = with_load(Building(days=60).site(), change)
    report = facility_report(site if weather else replace(site, temperature=None))
    season = report.leading
    assert season.totals.energy_kwh == pytest.approx(site.load.total_kwh)
    assert bool(season.diagnostics) != bool(season.no_model)
    assert not any("nan" in finding.headline + finding.detail for finding in findings(report, season))


def test_no_readings_is_no_result(site):
    with pytest.raises(NoResult, match="no readings"):
        facility_report(with_load(site, lambda load_kw: load_kw * np.nan))


class TestComparingPeriods:
    def site(self, warmer_c=0, base=1):
        changes = {
            "warmer_c": lambda day: warmer_c * (day > 300),
            "base": lambda day: np.where(day > 300, base, 1),
        }
        return Building(days=519, interval_s=3600, **changes).site()

    def test_a_saving_hidden_by_a_hot_summer_is_recovered(self):
        comparison, neither = (compare_periods(site, *SUMMERS) for site in (self.site(4, 0.9), self.site()))
        hot = compare_periods(self.site(4), *SUMMERS)
        split = comparison.split
        assert split.other_kwh.low < -0.1 * 80 * 24 < split.other_kwh.high < 0
        warmth_kwh = hot.change_kwh - neither.change_kwh
        assert split.weather_kwh - neither.split.weather_kwh == pytest.approx(warmth_kwh, rel=0.2)
        assert split.weather_kwh + split.other_kwh.value == pytest.approx(comparison.change_kwh)
        assert split.saved_kwh[-1] == pytest.approx(-split.other_kwh.value * len(split.days))

    def test_without_weather_only_the_total_is_given(self):
        comparison = compare_periods(replace(self.site(), temperature=None), *SUMMERS)
        assert (comparison.split, comparison.warnings[0].code) == (None, "no_weather")

    def test_winter_against_summer_is_warned_about(self):
        comparison = compare_periods(self.site(), (date(2023, 12, 1), date(2024, 2, 1)), SUMMERS[1])
        assert comparison.warnings[0].code == "beyond_temperatures"

    def test_unusable_periods_are_refused(self):
        site = replace(self.site(), excluded=(ExcludedPeriod(*SUMMERS[1]),))
        with pytest.raises(InputError, match="must end before"):
            compare_periods(site, *SUMMERS[::-1])
        with pytest.raises(NoResult, match="later period has 0"):
            compare_periods(site, *SUMMERS)
