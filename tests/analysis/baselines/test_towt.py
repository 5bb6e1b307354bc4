from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analysis.baselines.towt import fit_towt, temperature_components
from analysis.evaluation import evaluate
from analysis.settings import Settings
from analysis.site import OccupiedHours
from analysis.timeline import lay_out
from tests.known_sites import changed, clock_of, codes, event_at, office, result_of, with_load


def full_design(site, training):
    """The paper's matrix, with a column for every slot of the week, written without the code under test."""
    clock, temp_c = clock_of(site), site.temperature.temp_c
    occupied = np.asarray((clock.hour >= 7) & (clock.hour < 19))
    edges = np.linspace(temp_c[training].min(), temp_c[training].max(), 7)
    bins = [np.minimum(temp_c, edges[1])]
    bins += [np.clip(temp_c, edges[j], edges[j + 1]) - edges[j] for j in range(1, 5)]
    bins += [np.maximum(temp_c - edges[5], 0)]
    slots = pd.get_dummies(clock.strftime("%a %H:%M")).to_numpy(float)
    slots = slots[:, slots[training].any(axis=0)]
    return np.column_stack([slots, *(part * occupied for part in bins), temp_c * ~occupied])


def refit(design, load_kw, rows):
    """A temperature column that no longer varies belongs to a bin with no reading, and is dropped."""
    varies = [len({*column[rows]} - {0}) > 1 for column in design.T[-7:]]
    design = design[:, [True] * (design.shape[1] - 7) + varies]
    return design @ sm.OLS(load_kw[rows], design[rows]).fit().params


def test_temperature_components_match_table_3():
    table = {
        2: [2, 0, 0, 0, 0, 0],
        18: [10, 8, 0, 0, 0, 0],
        32: [10, 10, 10, 2, 0, 0],
        47: [10, 10, 10, 10, 7, 0],
        58: [10, 10, 10, 10, 10, 8],
    }
    found = temperature_components(np.array([*table], dtype=float), np.array([10.0, 20, 30, 40, 50]))
    assert found.tolist() == [*table.values()]


@pytest.mark.parametrize("first", ["2023-10-07", "2023-02-11"], ids=["25-hour day", "23-hour day"])
def test_fit_and_left_out_days_match_statsmodels_refits(first):
    site = office(first, days=58, noise_kw=5)
    gaps = np.random.default_rng(1).random(len(site.load.load_kw)) < 0.03
    site = with_load(site, np.where(gaps, np.nan, site.load.load_kw))
    timeline = lay_out(site)
    days = np.flatnonzero(~timeline.working)
    training = np.isin(timeline.day, days) & ~gaps
    design, load_kw = full_design(site, training), site.load.load_kw
    fit = fit_towt(timeline, days)

    def by_slot(values):
        return timeline.fold(np.where(training, values, np.nan))

    np.testing.assert_allclose(fit.fitted_kw, by_slot(refit(design, load_kw, training))[days], atol=1e-6)
    for day, left_out_kw in zip(days, fit.left_out_kw, strict=True):
        expected_kw = by_slot(refit(design, load_kw, training & (timeline.day != day)))[day]
        np.testing.assert_allclose(left_out_kw, expected_kw, atol=1e-6)


@pytest.mark.parametrize(("days", "same_weekday"), [(70, True), (35, False)])
def test_errors_are_the_sample_sd_over_left_out_days(days, same_weekday):
    site, event = office(days=days, noise_kw=5), event_at("2023-05-24 13:00")
    clock, load_kw = clock_of(site), site.load.load_kw
    training = np.asarray((clock.day_of_week < 5) & (clock.date != event.start.date()))
    design = full_design(site, training)
    errors = []
    for day in sorted({*clock.date[training & ((clock.day_of_week == 2) | (not same_weekday))]}):
        on_day = clock.date == day
        baseline_kw, actual_kw = refit(design, load_kw, training & ~on_day)[on_day], load_kw[on_day]
        shed_kw = baseline_kw - actual_kw
        peak_kw, energy_pct = actual_kw.max() - baseline_kw.max(), 100 * actual_kw.sum() / baseline_kw.sum()
        errors.append([shed_kw[13:17].mean(), shed_kw[13:17].std(ddof=1), -shed_kw[17], peak_kw, energy_pct])
    found = result_of(site, event).parameters
    sds = [
        found.shed_kw,
        found.intrashed_sd_kw,
        found.rebound_kw,
        found.daily_peak_kw,
        found.daily_energy_pct,
    ]
    np.testing.assert_allclose([one.sd for one in sds], np.std(errors, axis=0, ddof=1), atol=1e-6)
    assert found.shed_kw.dof == len(errors) - 1


def test_a_bin_with_no_occupied_reading_is_dropped():
    site = office(days=40, noise_kw=1)
    night = np.asarray(clock_of(site).hour < 7)
    cold_nights = replace(site.temperature, temp_c=site.temperature.temp_c - 20 * night)
    timeline = lay_out(replace(site, temperature=cold_nights))
    fit = fit_towt(timeline, np.flatnonzero(timeline.working))
    assert fit.slopes_kw_per_c[:2] == pytest.approx([0, 0])
    assert fit.slopes_kw_per_c[3:] == pytest.approx([2, 2, 2], abs=0.2)


def test_a_facility_can_be_always_occupied():
    site = office(occupied=OccupiedHours(((0, 1440),) * 7))
    site, event = with_load(site, 50 + 3 * site.temperature.temp_c), event_at("2023-07-12 01:00")
    assert result_of(changed(site, event, -9), event).parameters.shed_kw.value == pytest.approx(9)


def test_a_constant_temperature_leaves_the_weekly_pattern():
    site, event = office(), event_at("2023-07-12 13:00")
    site = replace(site, temperature=replace(site.temperature, temp_c=0 * site.temperature.temp_c + 21.1))
    clock = clock_of(site)
    like = (
        (clock.day_of_week == 2) & (clock.hour >= 13) & (clock.hour < 17) & (clock.date != event.start.date())
    )
    assert result_of(site, event).parameters.baseline_kw == pytest.approx(site.load.load_kw[like].mean())


def test_a_weekday_that_always_has_events_borrows_the_others():
    site = office(days=42)
    events = [event_at(f"{day:%F} 13:00") for day in pd.date_range("2023-05-03", periods=6, freq="7D")]
    result = evaluate(site, events, Settings("towt")).events[0]
    assert "unseen_weekday" in codes(result)
    assert result.parameters.shed_kw.value == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("shift_c", "code"), [(30, "hotter_than_training"), (-30, "colder_than_training")])
def test_weather_beyond_the_training_days_is_flagged(shift_c, code):
    site, event = office(), event_at("2023-07-12 13:00")
    assert not codes(result_of(site, event))
    temp_c = site.temperature.temp_c + shift_c * (clock_of(site).date == event.start.date())
    assert codes(result_of(replace(site, temperature=replace(site.temperature, temp_c=temp_c)), event)) == {
        code
    }
