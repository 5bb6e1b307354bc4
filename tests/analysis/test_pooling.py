import numpy as np
import pytest

from analysis.pooling import pool


def seasons(real_sd_kw, common_sd_kw=0.0, count=250):
    rng = np.random.default_rng(11)
    for _ in range(count):
        own_sd_kw = rng.uniform(6, 14, 12)
        true_kw = rng.normal(30, real_sd_kw, 12)
        measured_kw = true_kw + rng.normal(0, own_sd_kw) + rng.normal(0, common_sd_kw)
        mean_sd_kw = np.sqrt(common_sd_kw**2 + (own_sd_kw**2).sum() / 144)
        yield true_kw, measured_kw, pool(measured_kw, np.hypot(own_sd_kw, common_sd_kw), mean_sd_kw)


@pytest.mark.parametrize(("real_sd_kw", "at_most"), [(0, 0.45), (5, 0.65), (10, 0.85), (30, 1.0)])
def test_pooled_sheds_are_nearer_the_truth(real_sd_kw, at_most):
    measured = pooled = 0
    for true_kw, measured_kw, result in seasons(real_sd_kw):
        measured += ((measured_kw - true_kw) ** 2).sum()
        pooled += (([one.value for one in result.sheds_kw] - true_kw) ** 2).sum()
    assert np.sqrt(pooled / measured) < at_most


@pytest.mark.parametrize(("real_sd_kw", "common_sd_kw"), [(5, 0), (20, 0), (8, 8)])
def test_intervals_hold_the_truth_about_nine_times_in_ten(real_sd_kw, common_sd_kw):
    held = [
        one.low < truth < one.high
        for true_kw, _, result in seasons(real_sd_kw, common_sd_kw)
        for truth, one in zip(true_kw, result.sheds_kw, strict=True)
    ]
    assert 0.86 < np.mean(held) < 0.95


def test_the_noisier_event_moves_further_toward_the_mean():
    result = pool(np.array([30, 28, 32, 31, 50, 50.0]), np.array([3, 3, 3, 3, 3, 20.0]))
    assert result.mean_kw.value < result.sheds_kw[5].value < result.sheds_kw[4].value < 50
    assert result.next_event_kw.sd > result.mean_kw.sd


def test_exact_measurements_are_left_alone():
    result = pool(np.array([10.0, 20, 40]), np.zeros(3))
    assert [one.value for one in result.sheds_kw] == pytest.approx([10, 20, 40])


def test_two_events_are_too_few():
    assert pool(np.array([10.0, 20]), np.ones(2)) is None
