import json
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from tests.known_sites import changed, clock_of, event_at, office
from tests.real_data import real_data

EVENTS = [event_at(f"2023-07-{day} 13:00") for day in (10, 12, 18, 20, 26)]
EVENT_KEYS = {
    *("start", "end", "status", "reason", "model", "warnings", "baseline_kw", "actual_kw", "shed_kw"),
    *("shed_sd_kw", "shed_low_kw", "shed_high_kw", "intrashed_sd_kw", "ramp_minutes", "rebound_kw"),
    *("daily_peak_kw", "daily_peak_pct", "daily_energy_kwh", "daily_energy_pct"),
}


def run(*arguments):
    out = StringIO()
    call_command("evaluate", "--timezone=America/Los_Angeles", *arguments, stdout=out)
    return out.getvalue()


def facilities(*arguments):
    return {one["name"]: one for one in json.loads(run(*arguments, "--json"))["facilities"]}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Two facilities that shed 30 and 10 kW. The last event is after the readings end; weather comes last."""
    folder, site = tmp_path_factory.mktemp("evaluate"), office(days=100, noise_kw=1)
    load = pd.DataFrame(index=clock_of(site).rename("timestamp"))
    for name, shed_kw in (("Mill", 30), ("Shop", 10)):
        shedding = site
        for event in EVENTS:
            shedding = changed(shedding, event, -shed_kw)
        load[name] = shedding.load.load_kw
    load.to_csv(folder / "load.csv")
    pd.DataFrame({"temp_c": site.temperature.temp_c}, load.index + pd.Timedelta("30min")).to_csv(
        folder / "weather.csv"
    )
    rows = [{"start": event.start, "end": event.end} for event in (*EVENTS, event_at("2023-08-09 13:00"))]
    pd.DataFrame(rows).to_csv(folder / "events.csv", index=False)
    return ["--unit=kw", *(f"--{name}={folder / name}.csv" for name in ("load", "events", "weather"))]


def test_json_has_the_documented_keys(files):
    mill = facilities(*files, "--method=towt", "--occupied=07:00-19:00", "--train=2023-06-01:2023-07-31")[
        "Mill"
    ]
    first, future = mill["events"][0], mill["events"][-1]
    assert first.keys() == future.keys() >= EVENT_KEYS
    assert (first["start"], first["status"], first["model"]) == ("2023-07-10T13:00:00-07:00", "ok", 0)
    assert first["shed_kw"] == pytest.approx(30, abs=2)
    assert (future["status"], future["shed_kw"]) == ("no_result", None)
    (model,) = mill["models"]
    assert (model["training_days"][0], model["training_days"][-1]) == ("2023-06-01", "2023-07-31")
    assert {"date": "2023-07-10", "code": "event", "reason": "Event day"} in model["excluded_days"]
    assert len(model["knots_c"]) == 5
    assert model["cv_rmse"] < 0.01
    assert mill["variability"]["shed"]["events"] == 5


def test_the_aggregate_is_one_more_facility(files):
    found = facilities(*files, "--aggregate")
    assert [*found] == ["Mill", "Shop", "aggregate"]
    assert found["aggregate"]["average_events"][0]["shed_kw"] == pytest.approx(40, abs=3)


def test_an_adjustment_from_flags_equals_the_preset(files):
    by_flags = facilities(*files[:-1], "--method=10-in-10", "--adjust=multiplicative", "--adjust-cap=20")
    assert by_flags["Mill"]["events"] == facilities(*files[:-1], "--method=caiso")["Mill"]["events"]


def test_the_table_gives_verdicts_reasons_and_the_caveat(files):
    table = run(*files[:-1], "--method=pjm-saa", "--certify")
    for text in ("Clear shed", "Mean of 5", "before the event. Upload", "certification: passes", "tariff"):
        assert text in table
    assert "nan" not in table


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--method=magic", "Choose from"),
        ("--train=2023-06-01", "not two dates"),
        ("--train=2023-07-01:2023-06-01", "ends before it begins"),
        ("--season=13-01:09-30", "not two days of the year"),
        ("--occupied=7-19", "Write it as 07:00-19:00"),
        ("--adjust-cap=20", "no morning adjustment"),
        ("--holidays=Narnia", "not a holiday calendar"),
    ],
)
def test_a_bad_flag_names_the_fix(files, flag, message):
    with pytest.raises(CommandError, match=message) as caught:
        run(*files, flag)
    assert caught.value.returncode == 2


def test_a_method_that_needs_weather_asks_for_it(files):
    with pytest.raises(CommandError, match="Pass --weather"):
        run(*files[:-1], "--method=towt")


def test_real_events_at_usc():
    names = {"load": "load_kwh", "weather": "temperature", "events": "events"}
    paths = [f"--{flag}={real_data(f'usc-2012/{name}.csv')}" for flag, name in names.items()]
    found = facilities(*paths, "--unit=kwh", "--stamps=end", "--holidays=US", "--method=towt")
    events = [event for facility in found.values() for event in facility["events"]]
    assert (len(events), sum(event["status"] == "ok" for event in events)) == (127, 115)
    assert all(event["reason"] for event in events if event["status"] != "ok")
    for name, trial_kw in {"VKC": 39, "LVL": 37, "SCB": 4, "TCC": 36, "WAH": 41}.items():
        sheds_kw = [event["shed_kw"] for event in found[name]["events"] if event["status"] == "ok"]
        assert np.mean(sheds_kw) == pytest.approx(trial_kw, abs=3)
