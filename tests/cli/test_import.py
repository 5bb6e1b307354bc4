import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from dr_portal.facilities.models import Facility
from dr_portal.results.models import Result
from dr_portal.uploads.models import Upload
from tests.real_data import real_data
from tests.upload_files import ZONE, stored_kw, table


def run(command, *arguments):
    out = StringIO()
    call_command(command, *map(str, arguments), "--json", stdout=out, stderr=StringIO())
    return json.loads(out.getvalue())


@pytest.fixture
def load(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text(table("time,North,South", [1, 2, 3], [4, 5, 6], minutes=15))
    return path


def test_it_counts_corrections_and_sets_a_repeat_aside(db, load):
    flags = ["--unit", "kwh", "--timezone", ZONE, "--type", "retail", "--holidays", "nerc"]
    assert run("import", load, *flags)["added"] == 6
    assert run("import", load, *flags)["status"] == "repeated"
    load.write_text(load.read_text().replace(",2,", ",9,"))
    report = run("import", load, *flags)
    assert (report["added"], report["replaced"], report["unchanged"]) == (0, 1, 5)
    assert stored_kw("North") == [4, 36, 12]
    assert set(Facility.objects.values_list("type", "holidays")) == {("retail", "NERC")}


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ([], "--unit"),
        (["--unit", "kw", "--unmatched", "skip"], "--unmatched"),
        (["--unit", "kw", "--facility", "A", "--meter", "B"], "--meter"),
        (["--unit", "kw", "--holidays", "Narnia"], "not a holiday calendar"),
    ],
)
def test_what_cannot_be_imported_exits_2_and_leaves_nothing(db, load, flags, named):
    with pytest.raises(CommandError, match=named) as refusal:
        run("import", load, *flags)
    assert refusal.value.returncode == 2
    assert not Upload.objects.exists() and not Facility.objects.exists()


def test_real_events_get_the_numbers_of_evaluate(db):
    load, weather, events = (
        real_data(f"usc-2012/{name}.csv") for name in ("load_kwh", "temperature", "events")
    )
    flags = ["--timezone", ZONE, "--unit", "kwh", "--stamps", "end", "--method", "towt"]
    run("import", load, weather, events, *flags)
    printed = run("evaluate", "--load", load, "--weather", weather, "--events", events, *flags)
    for facility in printed["facilities"]:
        stored = Result.objects.filter(facility__name=facility["name"]).order_by("event__start")
        assert [one.shed_kw for one in stored] == pytest.approx(
            [one["shed_kw"] for one in facility["events"]]
        )
    assert Result.objects.count() == 127
    assert Result.objects.exclude(shed_kw=None).count() >= 105
