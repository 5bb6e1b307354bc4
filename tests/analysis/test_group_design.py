from collections import Counter
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError, NoResult
from analysis.evaluation import evaluate
from analysis.events import Event
from analysis.groups.accuracy import AccuracySettings, study_accuracy
from analysis.groups.assignment import assign, check_balance, rotate
from analysis.groups.panel import build_panel
from analysis.groups.roles import is_treated
from analysis.groups.scores import Noise, score
from analysis.groups.tables import build_table
from analysis.groups.within_subject import WITHIN_SUBJECT, reductions
from analysis.settings import Thresholds
from tests.simulated_homes import ZONE, event_on, half, simulate

SHARES = {"treatment": 0.8, "control": 0.2}


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from("abc"), min_size=10, max_size=80), st.integers(0, 1000))
def test_assignment_splits_every_block_evenly_whatever_the_order(strata, seed):
    blocks = {f"home {index}": block for index, block in enumerate(strata)}
    groups = assign(blocks, SHARES, seed)
    assert groups == assign(dict(reversed(blocks.items())), SHARES, seed)
    controls = Counter(blocks[name] for name, group in groups.items() if group == "control")
    assert all(abs(controls[block] - 0.2 * size) <= 1 for block, size in Counter(strata).items())


def test_every_home_has_the_same_chance():
    blocks = {f"home {index}": "ab"[index % 2] for index in range(20)}
    draws = [assign(blocks, SHARES, seed) for seed in range(500)]
    assert all(0.13 < np.mean([draw[name] == "control" for draw in draws]) < 0.27 for name in blocks)


def test_rotation_gives_every_group_a_turn_before_any_has_another():
    assert rotate("CAB", 4) == list("ABCA")
    assert rotate("CAB", 4, last_held="B") == list("CABC")


def test_balance_passes_random_groups_and_fails_chosen_ones():
    homes = simulate(days=30)
    panel = build_panel(homes.sites())
    assert not check_balance(panel, ["ab"[flag] for flag in half().tolist()], {}).unbalanced
    by_size = np.where(homes.load_kw.mean(axis=1) > np.median(homes.load_kw), "big", "small").tolist()
    failed = check_balance(panel, by_size, {"Stratum": by_size}).unbalanced
    assert {"Load on days without an event", "Stratum: big"} <= {row.trait for row in failed}


@pytest.mark.parametrize(
    ("text", "heading", "treated"),
    [
        (" Control Group ", "group", False),
        ("TREATED", "group", True),
        ("1", "treated", True),
        ("1", "is_control", False),
    ],
)
def test_the_usual_spellings_of_a_group(text, heading, treated):
    assert is_treated(text, heading) is treated


@pytest.mark.parametrize("text", ["1", "A", "", "yes", "treatment/control", "-1"])
def test_an_ambiguous_group_is_refused(text):
    with pytest.raises(InputError, match="Write treatment or control"):
        is_treated(text, "group")


@pytest.fixture(scope="module")
def table():
    homes = simulate(homes=80, noise_kw=0.02)
    homes.temp_c[:] = np.tile(np.linspace(20, 31, 24), 100)
    homes.temp_c[60 * 24 + 12] = 36
    homes.load_kw[:] = np.random.default_rng(0).normal(3, 0.02, homes.load_kw.shape)
    north, events = np.arange(80) < 40, [event_on(day, hours=2) for day in (20, 30, 40, 60)]
    for day in (20, 30, 40, 60):
        homes.shed(event_on(day, 15, 1), half(80) & north, 1.0)
        homes.shed(event_on(day, 16, 1), half(80) & north, 0.4)
    return build_table(homes.trial(events, half(80)), np.where(north, "North", "South"), np.full(80, 2.0))


def test_a_table_gives_kw_per_device_by_region_hour_and_temperature(table):
    cells = {(cell.region, cell.hour): cell.reduction_kw.value for cell in table.cells if cell.from_f == 85}
    expected = {("North", 15): 0.5, ("North", 16): 0.2, ("South", 15): 0, ("South", 16): 0}
    assert cells == pytest.approx(expected, abs=0.01)


def test_a_look_up_weights_hours_by_time(table):
    start = event_on(70).start + timedelta(minutes=30)
    found = table.look_up("North", Event(start, start + timedelta(minutes=90)), ZONE, {start.date(): 30.0})
    assert found.value == pytest.approx((0.5 + 2 * 0.2) / 3, abs=0.01)


def test_a_cell_with_too_little_data_says_so(table):
    assert [cell.reduction_kw for cell in table.cells if cell.from_f == 95] == [None] * 4
    with pytest.raises(NoResult, match="too little data for North at 15:00 on a day of 95 to 100"):
        table.look_up("North", event_on(70), ZONE, {event_on(70).start.date(): 36.0})


def test_the_metrics_of_the_papers_table_2():
    found = score(1, "homes", 10, np.array([1.5, 2.0, np.nan]), np.array([1.0, 3.0, 9.0]))
    assert found.mpe.median == pytest.approx(-0.25 / 2)
    assert found.mape.median == pytest.approx((0.5 + 1 / 3) / 2)
    assert found.cv_rmse.median == pytest.approx(np.sqrt(1.25 / 2) / 2)


def test_the_control_group_that_is_advised_reaches_the_precision():
    noise, rng = Noise(10, "homes", 0.8, 0.5), np.random.default_rng(0)
    controls = noise.controls_needed(0.2, called=400)
    errors = rng.normal(0, 0.8, (4000, 400)).mean(axis=1) - rng.normal(0, 0.8, (4000, controls)).mean(axis=1)
    assert np.mean(np.abs(errors) < 0.1) == pytest.approx(0.9, abs=0.02)
    assert noise.controls_needed(0.2, called=100) is None


def test_the_study_finds_the_same_sheds_as_an_evaluation():
    site, events = simulate(homes=1, days=70).sites()[0], [event_on(45, hours=1), event_on(57, 19, 1)]
    for found, method in zip(reductions(site, events), WITHIN_SUBJECT.values(), strict=True):
        results = evaluate(site, events, replace(method, thresholds=Thresholds(outage_share=0))).events
        assert found == pytest.approx([result.parameters.shed_kw.value for result in results])


def test_the_accuracy_study_scores_all_eleven_approaches_and_finds_the_papers_pattern():
    homes, units = simulate(homes=40, days=70), simulate(homes=40, days=70, noise_kw=0.1)
    found = study_accuracy(homes.sites(), units.sites(), settings=AccuracySettings((40, 640), single_units=1))
    error = {(one.approach, one.source, one.homes): one.cv_rmse.median for one in found.scores}
    assert {approach for approach, _, _ in error} == set(range(1, 12))
    assert {source for _, source, _ in error} == {"single", "summed", "homes", "feeder"}
    assert error[10, "homes", 640] == pytest.approx(error[10, "homes", 40] / 4, rel=0.25)
    assert error[10, "summed", 40] < error[10, "homes", 40] < error[9, "homes", 40]
    assert all(error[approach, "feeder", 40] > 5 * error[approach, "homes", 40] for approach in range(1, 9))
