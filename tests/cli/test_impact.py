import io
import json

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from analysis.groups.impact import METHODS, group_impact
from analysis.groups.trial import build_trial
from tests.london_trial import london, planted_trial
from tests.simulated_homes import event_on, half, simulate

EVENTS = [event_on(30), event_on(33, 22, 4), event_on(90)]
GROUPS = "meter,group\n" + "".join(f"Home {home},{('Treated', 'CONTROL')[home % 2]}\n" for home in range(24))


@pytest.fixture
def impact(tmp_path):
    homes = simulate(24, 45, noise_kw=0.05)
    for event in EVENTS:
        homes.shed(event, half(24), 0.5)
    stamps = pd.Index(pd.to_datetime(homes.starts_s, unit="s", utc=True), name="timestamp")
    pd.DataFrame(homes.load_kw.T, stamps, [f"home {home}" for home in range(24)]).to_csv(
        tmp_path / "load.csv"
    )
    pd.DataFrame({"temp_c": homes.temp_c}, stamps).to_csv(tmp_path / "weather.csv")
    (tmp_path / "events.csv").write_text(
        "start,end\n" + "".join(f"{one.start},{one.end}\n" for one in EVENTS)
    )

    def run(*flags, groups=GROUPS):
        (tmp_path / "groups.csv").write_text(groups)
        files = [f"--{name}={tmp_path / name}.csv" for name in ("load", "weather", "events", "groups")]
        out = io.StringIO()
        call_command(
            "impact", *files, "--timezone=America/Chicago", "--unit=kw", "--stamps=start", *flags, stdout=out
        )
        return out.getvalue()

    return run


@pytest.mark.parametrize("method", METHODS)
def test_json_gives_the_reduction_per_treated_meter(impact, method):
    found = json.loads(impact("--method", method, "--json"))
    assert found["method"] == method
    assert abs(found["reduction_kw"] - 0.5) < 3 * found["reduction_se_kw"]
    first, _, beyond = found["events"]
    assert (first["start"], first["end"]) == ("2023-05-31T15:00:00-05:00", "2023-05-31T18:00:00-05:00")
    assert (beyond["reduction_kw"], beyond["reduction_se_kw"], beyond["status"]) == (None, None, "no_result")


def test_the_table_ends_with_the_mean(impact):
    assert "Difference in differences: a mean reduction of 0." in impact().splitlines()[-1]


def test_meters_without_a_group_are_left_out_with_a_warning(impact):
    found = json.loads(impact("--json", groups=GROUPS.replace("Home 0,Treated\n", "")))
    assert found["events"][0]["treated_meters"] == 11
    assert "no_group" in [warning["code"] for warning in found["warnings"]]


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        (GROUPS.replace("Treated", "1").replace("CONTROL", "2"), "Line 2: The group '1' does not say"),
        (GROUPS.removeprefix("meter,group\n"), "not a header"),
        (GROUPS + "home 0,control\n", "in both groups"),
        (GROUPS.replace("Home", "House"), "None of its meters"),
        (GROUPS.replace("CONTROL", "treatment"), "control group has 0"),
    ],
)
def test_unusable_groups_name_the_file_and_the_cause(impact, groups, cause):
    with pytest.raises(CommandError, match=rf"groups\.csv: .*{cause}") as raised:
        impact(groups=groups)
    assert raised.value.returncode == 2


def test_london_sheds_at_high_prices_and_uses_more_at_low_ones():
    high, low = (group_impact(build_trial(*london(kind)), "did").reduction_kw for kind in ("high", "low"))
    assert high.low > 0 > low.high


@pytest.mark.parametrize("method", METHODS)
def test_a_reduction_planted_in_half_of_londons_flat_tariff_homes_is_recovered(method):
    found = group_impact(planted_trial(np.random.default_rng(0), 0.1, events=20), method).reduction_kw
    assert found.low < 0.1 < found.high
