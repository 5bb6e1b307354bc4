import json
from datetime import datetime
from io import StringIO

import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from analysis.errors import InputError
from dr_portal.cli.inputs import load_inputs
from dr_portal.cli.output import to_json, to_table
from tests.real_data import real_data, real_format
from tests.saved_files import PACIFIC, stamps, table


def inspect(*arguments):
    out = StringIO()
    call_command("inspect", *map(str, arguments), stdout=out)
    return out.getvalue()


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return written


@pytest.fixture
def load(write):
    return write("load.csv", table("time,Hall,Lab", [f"{t},1,2" for t in stamps("2024-07-15", 8)]))


def test_json_and_table(load):
    flags = load, "--timezone", "-08:00", "--unit", "kWh"
    hall = json.loads(inspect(*flags, "--json"))["series"][0]
    assert (hall["name"], hall["interval_minutes"], hall["readings"], hall["total_kwh"]) == ("Hall", 15, 8, 8)
    assert (hall["first_start"], hall["last_start"]) == (
        "2024-07-15T00:00:00-08:00",
        "2024-07-15T01:45:00-08:00",
    )
    assert "16.00" in inspect(*flags)


@pytest.mark.parametrize(
    ("flags", "named"), [(["--unit", "kw"], "--timezone"), (["--timezone", "UTC"], "--unit")]
)
def test_an_open_question_names_the_file_and_the_flag(load, flags, named):
    with pytest.raises(CommandError, match=f"load.csv: .*{named}") as error:
        inspect(load, *flags)
    assert error.value.returncode == 2


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(CommandError, match="Check the path"):
            inspect(path)


def test_each_site_gets_its_own_events_and_those_for_all(load, write):
    rows = [
        " HALL ,2024-07-15 01:00,2024-07-15 02:00",
        ",2024-07-16 01:00,2024-07-16 02:00",
        "Gym,2024-07-17 01:00,2024-07-17 02:00",
    ]
    events = write("events.csv", table("facility,start,end", rows))
    weather = write("weather.csv", "time,temp_c\n2024-07-15 00:00,20\n")
    inputs = load_inputs(
        {
            "load": load,
            "events": events,
            "weather": weather,
            "timezone": PACIFIC,
            "unit": "kw",
            "stamps": "end",
        }
    )
    assert [[event.start.day for event in site.events] for site in inputs.sites] == [[15, 16], [16]]
    assert inputs.temperature.times_s[0] - inputs.sites[0].load.start_s == 900
    assert inputs.holidays == "US"
    assert any("Gym" in notice.message for notice in inputs.notices)


def test_events_for_none_of_the_facilities_are_refused(load, write):
    events = write("events.csv", "facility,start,end\nGym,2024-07-17 01:00,2024-07-17 02:00")
    with pytest.raises(InputError, match=r"no facility named Gym.*Hall, Lab"):
        load_inputs({"load": load, "events": events, "timezone": PACIFIC, "unit": "kw"})


def test_offsets_give_the_zone_but_utc_does_not(write):
    times = pd.date_range("2024-03-09", periods=72, freq="h", tz=PACIFIC)
    events = write("events.csv", "start,end\n2024-03-11 01:00,2024-03-11 02:00")
    local = write("local.csv", table("time,kW", [f"{t.isoformat()},1" for t in times]))
    assert (
        load_inputs({"load": local, "events": events}).events[0].start.isoformat()
        == "2024-03-11T01:00:00-07:00"
    )
    utc = write("utc.csv", table("time,kW", [f"{t.isoformat()},1" for t in times.tz_convert("UTC")]))
    with pytest.raises(InputError, match=r"events.csv: .*--timezone"):
        load_inputs({"load": utc, "events": events})


def test_output_has_no_nan_and_no_control_characters():
    assert json.loads(to_json({"kw": [float("nan")]})) == {"kw": [None]}
    assert to_table(["name", "kW"], [["a\x1b[2J", float("nan")]]).splitlines()[2] == "a [2J   -"


def test_every_utility_sample_gives_its_known_answer():
    for expected in json.loads(real_format("expected.json").read_text()):
        name = expected["file"]
        arguments = (
            real_format(name),
            "--timezone",
            expected["timezone"],
            *expected.get("options", ()),
            "--json",
        )
        if "expect" in expected:
            with pytest.raises(CommandError, match=r"no electricity|no end"):
                inspect(*arguments)
            continue
        found = json.loads(inspect(*arguments))
        assert found["kind"] == expected["kind"], name
        if found["kind"] == "events":
            times = [
                datetime.fromisoformat(event[side]) for event in found["events"] for side in ("start", "end")
            ]
            assert times == [
                datetime.fromisoformat(time) for event in expected["events"] for time in event.values()
            ], name
        else:
            assert_series_match(found["series"], expected)


def assert_series_match(series, expected):
    name, readings = expected["file"], sum(one["readings"] for one in series)
    assert readings == expected["n_readings"], name
    for side, pick in (("first_start", min), ("last_start", max)):
        found = pick(datetime.fromisoformat(one[side]) for one in series)
        assert found == datetime.fromisoformat(expected[f"{side}_utc"]), name
    if expected["kind"] == "load":
        assert sum(one["total_kwh"] for one in series) == pytest.approx(expected["total_kwh"], abs=1e-3), name
        assert sum(one["missing_intervals"] for one in series) == expected.get("n_missing_intervals", 0), name
    else:
        mean_c = sum(one["mean_temp_c"] * one["readings"] for one in series) / readings
        assert mean_c == pytest.approx(expected["mean_temp_c"], abs=1e-3), name
    if len(series) == 1:
        assert series[0]["interval_minutes"] == expected["interval_minutes"], name


def test_a_real_year_of_96_rows_a_day_keeps_its_energy():
    path = real_data("usc-2012/load_kwh.csv")
    found = json.loads(inspect(path, "--timezone", PACIFIC, "--unit", "kwh", "--stamps", "end", "--json"))
    totals = pd.read_csv(path, index_col=0).sum().to_dict()
    assert {one["name"]: one["total_kwh"] for one in found["series"]} == pytest.approx(totals)
    assert any("clocks go back" in warning for warning in found["warnings"])
