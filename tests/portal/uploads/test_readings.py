import threading

import pytest
from django.db import connection
from django.utils.html import escape

from dr_portal.facilities.models import Facility, Meter
from dr_portal.jobs.models import Job
from dr_portal.readings.models import Month
from dr_portal.readings.reading import read_parts
from dr_portal.uploads import originals, tasks
from dr_portal.uploads.models import Chunk, Upload
from dr_portal.uploads.storing import load
from tests.portal_world import add_facility
from tests.upload_files import ZONE, stored_kw, table

TWO = "time,North kW,South kW"
DAY = list(range(1, 25))
VAGUE = table("time,North,South", DAY, DAY, minutes=15, stamp="%Y-%m-%d %H:%M")


def test_a_preview_stores_nothing_and_the_import_does_what_it_said(admin):
    upload = admin.send("load.csv", table(TWO, DAY, DAY))
    assert upload.summary == "Importing adds 48 readings and creates 2 facilities."
    assert "600 kWh" in admin.page(upload).text
    assert not Facility.objects.exists()

    upload = admin.submit(upload, facility_zone="Europe/London", facility_type="office")
    assert upload.summary == "Added 48 readings and created 2 facilities."
    assert stored_kw("North") == DAY
    assert set(Facility.objects.values_list("timezone", "holidays", "type")) == {
        ("Europe/London", "GB-ENG", "office")
    }


def test_what_the_file_leaves_open_is_asked_once_for_its_layout(admin):
    upload, sibling = admin.send("july.csv", VAGUE), admin.send("august.csv", VAGUE.replace("-07-", "-08-"))
    answers = {"timezone": ZONE, "unit": "kwh"}
    while upload.stage == "asking":
        option = upload.preview.question.option
        upload = admin.submit(upload, "continue", **{option: answers.pop(option)})
    assert not answers
    admin.submit(admin.submit(upload, stamps="end"))
    assert stored_kw("North")[:2] == [4, 8]

    sibling.refresh_from_db()
    assert sibling.answers == {"timezone": ZONE, "unit": "kwh", "stamps": "end"}
    assert "has the layout of july.csv" in admin.page(sibling).text


def test_a_failure_after_an_answer_is_shown_in_place_of_the_question(admin):
    upload = admin.submit(admin.send("july.csv", VAGUE), "continue", timezone=ZONE, kind="facilities")
    page = admin.page(upload).text
    assert upload.stage == "unreadable"
    assert escape(upload.problem) in page and "Continue" not in page


def test_a_correction_is_previewed_before_it_can_be_imported(admin):
    upload = admin.submit(admin.send("load.csv", table(TWO, DAY, DAY)), unit="w", role_2="ignore")
    assert upload.stage == "ready"
    assert [one.total_kwh for one in upload.preview.series] == [pytest.approx(0.3)]


def test_the_same_file_twice_changes_nothing(admin):
    admin.bring("load.csv", table(TWO, DAY, DAY))
    admin.bring("fix.csv", table(TWO, [9, 9], [9, 9]))
    again = admin.send("copy.csv", table(TWO, DAY, DAY))
    assert again.stage == "repeated"
    assert "Nothing changed: the same file was imported as load.csv" in admin.page(again).text
    assert stored_kw("North")[:3] == [9, 9, 3]
    assert admin.submit(admin.post(again, "again")).outcome.tally.replaced == 4


def test_a_file_is_not_a_repeat_once_its_facility_is_deleted(admin):
    admin.bring("load.csv", table(TWO, DAY, DAY))
    Facility.objects.get(name="North").delete()
    assert admin.send("load.csv", table(TWO, DAY, DAY)).stage == "ready"


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
def test_overlapping_imports_are_undone_in_any_order(admin, order):
    files = [[1, 1, 1, 1], [2, 2, 2], [3, 1]]
    uploads = {at: admin.bring(f"{at}.csv", table(TWO, kw, kw)) for at, kw in enumerate(files)}
    assert "replaced 6 stored readings" in uploads[1].summary.lower()
    for at in order:
        admin.undo(uploads.pop(at))
        expected = []
        for left in uploads:
            expected[: len(files[left])] = files[left]
        assert not uploads or stored_kw("North") == expected
    assert not Facility.objects.exists()


def test_undo_keeps_a_facility_that_has_been_given_a_manager(admin, people):
    upload = admin.bring("load.csv", table(TWO, DAY, DAY))
    people.manager.facilities.add(Facility.objects.get(name="North"))
    assert "North" in admin.undo(upload).summary
    assert [one.name for one in Facility.objects.all()] == ["North"]
    assert not Month.objects.exists()
    admin.post(upload, "again")
    assert admin.submit(Upload.objects.first()).outcome.new_facilities == 1


def test_a_meter_whose_interval_changes_keeps_both_parts(admin):
    admin.bring("hourly.csv", table(TWO, DAY, DAY))
    admin.bring("quarters.csv", table(TWO, DAY, DAY, first=96, minutes=15))
    (parts,) = read_parts(Meter.objects.filter(name="North")).values()
    assert [(part.load.interval_s, part.load.readings) for part in parts] == [(3600, 24), (900, 24)]


def test_bad_rows_are_named_and_need_consent(admin):
    upload = admin.submit(admin.send("load.csv", table("time,kW", [*DAY[:5], "=oops", *DAY[6:]])))
    assert (upload.stage, Month.objects.count()) == ("ready", 0)
    assert "Line 7" in upload.problem
    assert "=oops" in admin.client.get(f"/uploads/{upload.pk}/bad-rows/").text.splitlines()[1]
    assert admin.submit(upload, skip_bad_rows="on").outcome.tally.added == 23


def test_an_unnamed_series_lands_on_a_stored_meter_only_if_told_or_if_they_agree(admin):
    admin.bring("export.csv", table("time,kW", DAY))
    other = admin.submit(admin.send("export.csv", table("time,kW", DAY[::-1])))
    assert "does not say which facility" in other.problem
    assert stored_kw("export") == DAY
    assert admin.submit(other, facility="Annex").outcome.new_facilities == 1

    longer = admin.bring("export (1).csv", table("time,kW", [*DAY, 25]))
    assert (longer.outcome.landings[0].place, longer.outcome.tally.added) == ("export", 1)
    later = admin.send("august.csv", table("time,kW", DAY, first=800))
    assert "Files like it went to Annex, export" in later.outcome.warnings[0]
    assert admin.submit(later, facility="annex").outcome.landings[0].new_meter is False


def test_a_series_can_be_a_circuit_of_an_existing_facility(admin):
    admin.bring("load.csv", table(TWO, DAY, DAY))
    admin.bring("coolers.csv", table(TWO, [1, 1], [2, 2]), meter_kind="ac")
    admin.bring("lift.csv", table("time,kW", [3, 3]), facility="North", meter_kind="sub")
    assert sorted(Facility.objects.get(name="North").meters.values_list("kind", flat=True)) == [
        "ac",
        "sub",
        "whole",
    ]
    assert stored_kw("North") == DAY


def test_the_circuits_of_one_home_become_one_facility(admin):
    admin.bring("cottage.csv", table("time,use [kW],Grid [kW],AC [kW]", DAY, DAY, DAY))
    assert dict(Facility.objects.get(name="cottage").meters.values_list("name", "kind")) == {
        "use": "whole",
        "Grid": "sub",
        "AC": "ac",
    }


def test_buildings_whose_names_sound_like_circuits_stay_apart(admin):
    upload = admin.send("load.csv", table("time,Main Library kW,AC Transit kW", DAY, DAY))
    assert upload.outcome.new_facilities == 2


def test_single_series_can_be_redirected_and_that_is_remembered(admin):
    Meter.objects.create(facility=add_facility("Depot"), name="Main")
    redirect = {"series_0_facility": "Depot", "series_0_meter": "Main", "series_1_kind": "skip"}
    admin.bring("july.csv", table(TWO, [1, 2], [3, 4]), **redirect)
    admin.bring("later.csv", table(TWO, [5, 6], [7, 8], first=2))
    assert (stored_kw("Main"), Facility.objects.count()) == ([1, 2, 5, 6], 1)


def test_many_small_series_become_homes_without_a_query_for_each_name(admin, django_assert_max_num_queries):
    header = "time," + ",".join(f"H{number} kW" for number in range(60))
    with django_assert_max_num_queries(100):
        upload = admin.send("homes.csv", table(header, *[[0.4, 0.5]] * 60))
    admin.submit(upload)
    assert Facility.objects.filter(type="home").count() == 60


def test_ready_files_are_imported_together_in_the_order_they_need(admin):
    admin.send("events.csv", "start,end\n2023-07-03T14:00-07:00,2023-07-03T16:00-07:00\n")
    for month in range(2):
        admin.send(f"part{month}.csv", table("time,kW", DAY, first=24 * month))
    admin.client.post("/uploads/import/", {"facility": "Depot"})
    admin.run_jobs()
    assert {one.stage for one in Upload.objects.all()} == {"imported"}
    assert (stored_kw("part0"), Facility.objects.get().participations.count()) == (DAY * 2, 1)


def test_an_import_that_dies_leaves_nothing_and_can_run_twice(admin, monkeypatch):
    upload = admin.submit(admin.send("load.csv", table(TWO, DAY, DAY)), run=False)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(load, "_warnings", lambda *_: 1 / 0)
        tasks.advance(lambda *_: None, upload.pk)
    assert not Facility.objects.exists() and not Month.objects.exists()
    Job.objects.update(state="failed", error="Its worker stopped.")
    assert "Its worker stopped." in admin.page(upload).text

    admin.post(upload, "again")
    tasks.advance(lambda *_: None, upload.pk)
    assert (Facility.objects.count(), stored_kw("North")) == (2, DAY)


def test_two_overlapping_imports_at_once_stay_whole(transactional_db, admin):
    uploads = [admin.send(f"{kw}.csv", table(TWO, [kw] * 1500, [kw] * 1500)) for kw in (1, 2)]
    Upload.objects.update(stage="importing")

    def run(upload):
        tasks.advance(lambda *_: None, upload.pk)
        connection.close()

    threads = [threading.Thread(target=run, args=[upload]) for upload in uploads]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(one.outcome.tally.replaced for one in Upload.objects.filter(stage="imported")) == [0, 3000]
    assert len({*stored_kw("North"), *stored_kw("South")}) == 1


def test_the_original_is_kept_in_pieces_and_comes_back_whole(admin, monkeypatch):
    monkeypatch.setattr(originals, "CHUNK_BYTES", 100)
    text = table(TWO, DAY, DAY)
    upload = admin.bring("<b>load.csv", text)
    assert upload.chunks.count() > 5
    assert b"".join(admin.client.get(f"/uploads/{upload.pk}/original/").streaming_content) == text.encode()
    assert "<b>" not in admin.page(upload).text + admin.client.get("/uploads/").text
    assert admin.post(upload, "discard").stage == "imported"


def test_a_file_that_cannot_be_used_says_why_and_can_be_discarded(admin, monkeypatch):
    upload = admin.send("page.html", "<html><body>Sign in</body></html>")
    assert "web page" in admin.page(upload).text
    assert admin.post(upload, "discard") is None and not Chunk.objects.exists()
    monkeypatch.setattr(originals, "MAX_FILE_BYTES", 10)
    assert admin.send("big.csv", table(TWO, DAY, DAY)) is None
    assert "over the limit" in admin.client.get("/uploads/").text
