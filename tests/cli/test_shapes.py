import json
from datetime import datetime, timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command


@pytest.fixture
def load(tmp_path):
    """Ten weeks of an office, whose closing time moves from 17:00 to 19:00 on 6 May, and a flat pump."""
    lines = ["time,office,pump"]
    for hour in range(70 * 24):
        time = datetime(2024, 4, 1) + timedelta(hours=hour)
        closes = 19 if time >= datetime(2024, 5, 6) else 17
        lines.append(f"{time},{50 if 8 <= time.hour < closes else 10},5")
    (tmp_path / "load.csv").write_text("\n".join(lines))
    return tmp_path / "load.csv"


def shapes(load, *flags):
    out = StringIO()
    call_command("shapes", "--load", str(load), "--timezone", "UTC", "--unit", "kw", *flags, stdout=out)
    return out.getvalue()


def test_json_has_each_day_of_each_facility(load):
    office, pump = json.loads(shapes(load, "--json"))["facilities"]
    expected = {"date": "2024-04-01", "near_base_kw": 10, "near_peak_kw": 50, "high_load_hours": 9}
    assert office["days"][0].items() >= (expected | {"rise_hours": 0, "fall_hours": 0}).items()
    assert (pump["name"], len(pump["days"]), pump["days"][0]["high_load_hours"]) == ("pump", 70, None)


def test_the_table_ends_with_the_changes(load):
    assert "High-load duration rose by 2 hours around 6 May 2024." in shapes(load)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CommandError, match=r"absent\.csv") as refusal:
        shapes(tmp_path / "absent.csv")
    assert refusal.value.returncode == 2
