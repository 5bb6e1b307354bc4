import json
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from tests.simulated_fleet import ZONE, SimulatedFleet

FLEET = SimulatedFleet(units=3, days=18)


def stamps(times_s):
    return pd.to_datetime(times_s, unit="s", utc=True).tz_convert(ZONE).rename("timestamp")


@pytest.fixture
def forecast(tmp_path):
    load_kw = dict(zip("ABC", FLEET.cycled([15], 1), strict=True), Stuck=np.full(18 * 24, 2.0))
    pd.DataFrame(load_kw, stamps(FLEET.sites()[0].load.starts_s)).to_csv(tmp_path / "load.csv")
    pd.DataFrame({"temp_c": FLEET.station.temp_c}, stamps(FLEET.station.times_s)).to_csv(
        tmp_path / "weather.csv"
    )

    def run(*flags, days=("2010-07-16", "2010-07-19"), **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content)
        paths = [f"--{name}={tmp_path / name}.csv" for name in ("load", "weather", *files)]
        shared = ["--timezone", ZONE.key, "--unit", "kw", "--from", days[0], "--to", days[1]]
        output = StringIO()
        call_command("forecast", *paths, *shared, *flags, stdout=output, stderr=StringIO())
        return json.loads(output.getvalue()) if "--json" in flags else output.getvalue()

    return run


def test_json_has_the_fleets_totals(forecast):
    report = forecast("--json", events="start,end\n2010-07-16 14:00,2010-07-16 18:00\n")
    assert report["rho_low"] <= report["rho"] <= report["rho_high"]
    assert report["mse"] > 0 < report["cbl_mse"]
    assert [(unit["name"], unit["code"]) for unit in report["dropped"]] == [("Stuck", "stuck")]
    assert report["hours"][0]["start"] == "2010-07-16T00:00:00-04:00"
    assert all(hour["low90_kw"] <= hour["forecast_kw"] <= hour["high90_kw"] for hour in report["hours"])
    actual_kw = [hour["actual_kw"] for hour in report["hours"]]
    assert actual_kw[:72] == pytest.approx(FLEET.cycled([15], 1).sum(axis=0)[15 * 24 :])
    assert actual_kw[72:] == [None] * 24
    [event] = report["events"]
    assert event["reduction_kw"] == pytest.approx(event["forecast_kw"])


def test_prints_tables_without_json(forecast):
    printed = forecast()
    assert "2010-07-19 23:00-04:00" in printed
    assert "stuck on one value" in printed


def test_given_capacities_bound_the_forecast(forecast):
    report = forecast("--json", capacities="Facility,Capacity_kW\na,1.5\nB,1.5\nC,1.5\nStuck,\n")
    assert max(hour["high95_kw"] for hour in report["hours"]) == pytest.approx(4.5, abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": ("2010-07-19", "2010-07-16")}, "is before --from"),
        ({"days": ("2010-07-04", "2010-07-05")}, r"load\.csv: No unit can be forecast"),
        ({"days": ("2010-07-28", "2010-07-29")}, r"weather\.csv: There is no temperature"),
        ({"days": ("0001-01-01", "0001-01-02")}, "no readings"),
        ({"days": ("9999-12-30", "9999-12-31")}, "no readings"),
        ({"capacities": "name,capacity_kw\nZ,2\n"}, r"capacities\.csv: Line 2: .* no unit named Z"),
        ({"capacities": "name,capacity_kw\nA,-2\n"}, "must be above zero"),
        ({"capacities": "name,capacity_kw\nA,2500\n"}, "in kW"),
    ],
)
def test_unusable_input_exits_with_2_and_the_cause(forecast, options, message):
    with pytest.raises(CommandError, match=message) as refused:
        forecast(**options)
    assert refused.value.returncode == 2
