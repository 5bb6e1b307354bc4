import csv
import io

import numpy as np
import pytest
from django.urls import reverse

from analysis.baselines.presets import PRESETS
from analysis.baselines.registry import METHODS
from dr_portal.methods.forms import RuleForm
from dr_portal.methods.models import SavedRule
from dr_portal.programs.models import AuditEntry
from dr_portal.studies.models import Study

NO_ADJUSTMENT = {"from_minutes": 240, "to_minutes": 60}


@pytest.fixture
def staff(world, as_user):
    return as_user(world.people.staff)


@pytest.fixture
def use(world, staff, run_jobs):
    """Gives the program a method, and returns the first event's new result."""

    def choose(method, **adjustment):
        url = reverse("methods:program", args=[world.program.pk])
        assert staff.post(url, {"method": method, **NO_ADJUSTMENT, **adjustment}).status_code == 302
        run_jobs()
        return world.facility.results.get(event=world.events[0])

    return choose


def as_posted(preset, **changes):
    initial = RuleForm(None, "Our tariff", PRESETS[preset]).initial | changes
    return {name: value for name, value in initial.items() if value is not None and value is not False}


def test_the_catalogue_lists_every_method_and_only_staff_can_copy(world, staff, as_user):
    page = as_user(world.people.manager).get(reverse("methods:catalogue")).text
    assert all(method.label in page for method in METHODS.values())
    assert "tariff before it is used for payment" in page
    assert "Copy and change" not in page
    assert staff.get(reverse("methods:catalogue")).text.count(">Copy and change<") == len(PRESETS)


@pytest.mark.parametrize("preset", PRESETS)
def test_an_unchanged_copy_is_the_preset(db, preset):
    form = RuleForm(as_posted(preset), "", PRESETS["pjm"])
    assert form.is_valid()
    assert form.rule() == PRESETS[preset]


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"weekdays_keep": 6}, "weekdays_size"),
        ({"to_minutes": 300}, "from_minutes"),
        ({"name": "PJM"}, "name"),
    ],
)
def test_a_rule_that_makes_no_sense_is_not_saved(db, changes, field):
    assert [*RuleForm(as_posted("pjm-saa", **changes), "", PRESETS["pjm"]).errors] == [field]


def test_a_program_uses_a_saved_rule_and_follows_its_changes(world, staff, use, run_jobs):
    staff.post(reverse("methods:new_rule"), as_posted("pjm", weekdays_keep=2))
    result = use("Our tariff")
    assert len(result.detail.model.training_days) == 2

    saved = SavedRule.objects.get()
    staff.post(saved.get_absolute_url(), as_posted("pjm", weekdays_keep=3, name="<b>2024</b>"))
    run_jobs()
    result = world.facility.results.get(pk=result.pk)
    assert (result.method, len(result.detail.model.training_days)) == ("<b>2024</b>", 3)
    assert "highest 3 of the latest 5" in AuditEntry.objects.latest("pk").detail
    assert "<b>2024" not in staff.get(reverse("methods:program", args=[world.program.pk])).text

    staff.post(reverse("methods:delete_rule", args=[saved.pk]))
    assert SavedRule.objects.exists()
    use("towt")
    staff.post(reverse("methods:delete_rule", args=[saved.pk]))
    assert not SavedRule.objects.exists()


def test_a_regression_can_take_a_morning_adjustment(world, staff, use):
    result = use("towt", kind="additive", cap=10)
    assert result.detail.result.adjustment.cap == 0.1
    assert "From 08:00 to 11:00, actual load averaged" in staff.get(result.get_absolute_url()).text


def test_a_customer_can_redo_the_shed_from_the_csv(world, use, as_user):
    result, manager = use("caiso"), as_user(world.people.manager)
    assert "Among the latest 10" in manager.get(result.get_absolute_url()).text
    download = manager.get(reverse("methods:working", args=[world.facility.pk, result.event_id]))
    rows = list(csv.DictReader(io.StringIO(download.content.decode("utf-8-sig"))))
    columns = {name: np.array([float(row[name]) for row in rows]) for name in [*rows[0]][1:]}
    mean_kw = np.mean([values for name, values in columns.items() if name.startswith("Chosen")], axis=0)
    actual_kw, morning = columns["Actual (kW)"], columns["Share in the adjustment hours"]
    factor = np.clip(actual_kw @ morning / (mean_kw @ morning), 0.8, 1.2)
    shed_kw = np.average(factor * mean_kw - actual_kw, weights=columns["Share in the event"])
    assert shed_kw == pytest.approx(result.shed_kw, abs=1e-4)


def test_other_methods_are_overlaid_only_when_asked_for(world, as_user, run_jobs):
    result, manager = world.facility.results.get(event=world.events[0]), as_user(world.people.manager)
    manager.get(result.get_absolute_url())
    assert not Study.objects.filter(kind__contains="methods").exists()
    asked = {"method": ["pjm", "towt", "nonsense"]}
    assert "Working on it" in manager.get(result.get_absolute_url(), asked).text
    run_jobs()
    page = manager.get(result.get_absolute_url(), asked)
    assert "Depending on the method" in page.text
    url = reverse("methods:overlay", args=[world.facility.pk, result.event_id])
    traces = {trace["name"]: trace["y"] for trace in manager.get(url, asked).json()["data"]}
    assert [*traces] == ["Actual", "Program's baseline", METHODS["towt"].label, "PJM"]
    assert traces[METHODS["towt"].label] != traces["PJM"]
    sheds = csv.DictReader(io.StringIO(manager.get(url, {"format": "sheds"}).content.decode("utf-8-sig")))
    assert len({row["Method"] for row in sheds if row["Shed (kW)"]}) == len(METHODS)
    assert as_user(world.people.other_manager).get(url).status_code == 404
