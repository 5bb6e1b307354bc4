import json
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from analysis.baselines.registry import METHODS
from tests.known_sites import clock_of, office


@pytest.fixture
def run(tmp_path):
    """Two offices, and a third whose meter ran for only a week."""
    site = office(days=70, noise_kw=1)
    load_kw, times = site.load.load_kw, clock_of(site).rename("time")
    columns = {"north": load_kw, "south": load_kw + 50, "new": np.where(times < times[168], load_kw, np.nan)}
    pd.DataFrame(columns, times).to_csv(tmp_path / "load.csv")
    pd.DataFrame({"temp_c": site.temperature.temp_c}, times).to_csv(tmp_path / "weather.csv")

    def backtest(*flags):
        out = StringIO()
        files = ["--load", str(tmp_path / "load.csv"), "--weather", str(tmp_path / "weather.csv")]
        call_command("backtest", *files, "--timezone", site.zone.key, "--unit", "kw", *flags, stdout=out)
        return out.getvalue()

    return backtest


def test_json_ranks_every_method_for_each_facility_and_the_aggregate(run):
    north, _, new, summed = json.loads(run("--aggregate", "--count", "4", "--json"))["facilities"]
    assert {one["method"] for one in north["methods"]} == set(METHODS)
    fits = [one["cv_rmse"] for one in north["methods"]]
    assert fits == sorted(fits)
    assert north["smallest_shed_kw"] > 0
    assert (new["status"], new["methods"]) == ("no_result", [])
    assert summed["members"] == ["north", "south"]
    assert summed["mean_load_kw"] == pytest.approx(2 * north["mean_load_kw"] + 50)


def test_the_table_ends_with_the_recommendation(run):
    text = run("--methods", "PJM, weather-match", "--certify", "--hours", "14:00-16:00", "--reduction", "10")
    assert "less a known 10%" in text
    assert "Certified" in text
    assert "Recommended: weather-match." in text


def test_own_proxy_events_are_used_as_given(run, tmp_path):
    rows = [f"2023-06-{day} 09:00,2023-06-{day} 11:00" for day in (20, 14, 27)]
    (tmp_path / "proxies.csv").write_text("\n".join(["start,end", *rows]))
    output = run("--proxy-events", str(tmp_path / "proxies.csv"), "--methods", "towt", "--json")
    starts = [event["start"] for event in json.loads(output)["facilities"][0]["events"]]
    assert starts == [f"2023-06-{day}T09:00:00-07:00" for day in (14, 20, 27)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--hours", "noon"], "Write it as 12:00-18:00"),
        (["--season-of", "July"], "not a date"),
        (["--season-of", "2001-07-01"], r"load\.csv: .*too few"),
        (["--methods", "magic"], "not a baseline method"),
        (["--reduction", "0"], "known reduction"),
        (["--count", "1"], "from 3 to 30"),
    ],
)
def test_unusable_flags_exit_with_the_fix(run, flags, message):
    with pytest.raises(CommandError, match=message) as refusal:
        run(*flags)
    assert refusal.value.returncode == 2
