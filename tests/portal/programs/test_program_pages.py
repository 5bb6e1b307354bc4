from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from dr_portal.facilities.models import Facility
from dr_portal.programs.models import AuditEntry, Event, Program
from dr_portal.results.models import Result
from tests.portal_world import EVENT_DAYS, add_facility, add_program, afternoon


@pytest.fixture
def staff(people, as_user):
    return as_user(people.staff)


@pytest.fixture
def program(db):
    return add_program([add_facility(name) for name in ("Annex", "Bakery", "Clinic")], [])[0]


def url(name, *rows):
    return reverse(f"programs:{name}", args=[row.pk for row in rows])


def event_fields(periods=(), initial=0, **fields):
    rows = {
        f"periods-{at}-{key}": value
        for at, row in enumerate(periods)
        for key, value in zip(("name", "start", "end"), row, strict=True)
    }
    counts = {"periods-TOTAL_FORMS": len(periods), "periods-INITIAL_FORMS": initial}
    return (
        {"start": "2023-07-25T12:00", "end": "2023-07-25T18:00", "audience": "everyone"}
        | counts
        | rows
        | fields
    )


def called(event):
    return sorted(event.participations.called().values_list("facility__name", flat=True))


def test_a_program_is_created_with_its_season_in_plain_words(staff):
    fields = {"name": "Peak", "kind": "buildings", "timezone": "Europe/London", "method": "caiso"}
    assert "both ends" in staff.post(url("new"), fields | {"season_start": "1 June"}).text
    page = staff.post(url("new"), fields | {"season_start": "1 June", "season_end": "Aug 31"}, follow=True)
    program = Program.objects.get()
    assert (program.season_start, program.season_end) == ("06-01", "08-31")
    assert "Enrol facilities" in page.text
    assert 'value="31 August"' in staff.get(url("edit", program)).text


def test_changing_the_method_recomputes_the_results(world, staff, run_jobs):
    fields = {"name": "Peak days", "kind": "buildings", "timezone": world.program.timezone, "method": "pjm"}
    staff.post(url("edit", world.program), fields)
    run_jobs()
    assert set(Result.objects.values_list("method", flat=True)) == {"pjm"}
    assert "towt → pjm" in staff.get(url("audit", world.program)).text


def test_an_event_and_its_periods_follow_the_programs_clock_across_a_clock_change(staff, program):
    periods = [("Moderate", "22:00", "00:30"), ("High", "00:30", "04:00"), ("", "", "")]
    staff.post(
        url("new_event", program), event_fields(periods, start="2023-11-04T22:00", end="2023-11-05T04:00")
    )
    event = Event.objects.get()
    assert (event.start, event.end - event.start) == (
        datetime(2023, 11, 5, 5, tzinfo=UTC),
        timedelta(hours=7),
    )
    assert [(one.end - one.start) / timedelta(hours=1) for one in event.periods.all()] == [2.5, 4.5]
    assert 'value="2023-11-04T22:00"' in staff.get(url("edit_event", event)).text


def test_editing_keeps_unchanged_periods_and_drops_one_whose_name_is_cleared(staff, program):
    periods = [("Moderate", "12:00", "15:00"), ("High", "15:00", "18:00")]
    staff.post(url("new_event", program), event_fields(periods))
    event = Event.objects.get()
    staff.post(url("edit_event", event), event_fields([periods[0], ("", "15:00", "18:00")], initial=2))
    assert [one.name for one in event.periods.all()] == ["Moderate"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (event_fields(end="2023-07-25T12:00"), "must be after the start"),
        (event_fields(end="2024-07-25T12:00"), "at most 14 days"),
        (event_fields(start="0001-01-01T00:00"), "Give a year"),
        (event_fields(start="2023-03-12T02:30"), "may not exist"),
        (event_fields(notice="2023-07-25T13:00"), "Notice cannot come after"),
        (event_fields(audience="zone"), "Choose a zone"),
        (event_fields(audience="chosen"), "Tick at least one"),
        (event_fields([("High", "15:00", "19:00")]), "within the event"),
        (event_fields([("High", "12:00", "13:00"), ("High", "13:00", "14:00")]), "its own name"),
        (event_fields([("", "12:00", "13:00")]), "required"),
    ],
)
def test_a_faulty_event_is_refused_with_the_reason(staff, program, fields, message):
    assert message in staff.post(url("new_event", program), fields).text
    assert not Event.objects.exists()


def test_events_reach_a_zone_or_chosen_facilities_and_never_call_one_twice(staff, program):
    annex, bakery, _ = program.enrolments.order_by("facility__name")
    staff.post(url("change_enrolments", program), {"enrolments": [annex.pk], "zone": "North"})
    staff.post(url("new_event", program), event_fields(audience="zone", zone="North"))
    staff.post(url("new_event", program), event_fields(audience="chosen", facilities=[bakery.facility_id]))
    assert [called(event) for event in program.events.all()] == [["Annex"], ["Bakery"]]
    assert "already called" in staff.post(url("new_event", program), event_fields()).text
    assert staff.get(url("events", program)).text.count('class="called"') == 2


def test_moving_zone_leaves_past_events_as_they_were_called(staff, program):
    annex, bakery, _ = program.enrolments.order_by("facility__name")
    staff.post(url("change_enrolments", program), {"enrolments": [annex.pk], "zone": "North"})
    for year in (2023, 2099):
        window = {"start": f"{year}-07-25T12:00", "end": f"{year}-07-25T18:00"}
        staff.post(url("new_event", program), event_fields(audience="zone", zone="North", **window))
    for enrolment, zone in ((annex, "South"), (bakery, "North")):
        staff.post(url("change_enrolments", program), {"enrolments": [enrolment.pk], "zone": zone})
    assert [called(event) for event in program.events.all()] == [["Annex"], ["Bakery"]]


def test_an_opt_out_or_a_cancellation_returns_the_day_to_the_baseline(world, staff, run_jobs):
    first, second = world.events

    def trained_on_first_day(facility):
        run_jobs()
        return EVENT_DAYS[0] in second.results.get(facility=facility).detail.model.training_days

    staff.post(url("participants", first), {"facilities": [world.facility.pk]})
    assert (trained_on_first_day(world.facility), trained_on_first_day(world.other_facility)) == (True, False)
    staff.post(url("cancel_event", first))
    assert trained_on_first_day(world.other_facility)
    staff.post(url("cancel_event", first), {"restore": ""})
    assert called(first) == ["South Office"]


def test_an_event_in_another_program_stays_out_of_the_baseline(world, run_jobs):
    add_program([world.facility], [afternoon(date(2023, 6, 14))], "Other", method="towt")
    run_jobs()
    days = {one.facility: one.detail.model.training_days for one in world.events[0].results.all()}
    assert date(2023, 6, 14) not in days[world.facility]
    assert date(2023, 6, 14) in days[world.other_facility]


def test_a_manager_can_opt_out_only_before_the_start(people, as_user):
    facility = add_facility("Annex", manager=people.manager)
    starts = [timezone.now() + timedelta(hours=hours) for hours in (-1, 24)]
    _, events = add_program([facility], [(start, start + timedelta(hours=4)) for start in starts])
    for event in events:
        as_user(people.manager).post(url("opt_out", facility, event))
    assert [called(event) for event in events] == [["Annex"], []]
    assert AuditEntry.objects.get().who == "manager"


def test_facilities_are_enrolled_together_and_only_called_between_their_dates(staff, program):
    staff.post(url("new_event", program), event_fields())
    ids = [add_facility(name).pk for name in ("Depot", "Eatery")]
    fields = {"nominated_kw": 25, "devices": 1, "first_day": "2023-07-25"}
    staff.post(url("enrol", program), fields | {"facilities": ids})
    staff.post(
        url("enrolment", program.enrolments.get(facility=ids[0])), fields | {"first_day": "2023-07-26"}
    )
    assert called(Event.objects.get()) == ["Annex", "Bakery", "Clinic", "Eatery"]


def test_a_table_adds_and_updates_and_leaves_other_fields_alone(staff, program):
    add_facility("Depot")
    rows = "meter,group,stratum,colour\nannex,Ctrl,Large,red\nDepot,treatment,Small,blue\n"
    page = staff.post(url("enrol_table", program), {"pasted": rows}, follow=True)
    assert "Enrolled 1 facility and updated 1" in page.text
    assert "not used: colour" in page.text
    annex = program.enrolments.get(facility__name="Annex")
    assert (annex.group, annex.nominated_kw, annex.facility.stratum) == ("control", 40, "Large")


def test_the_enrolment_export_can_be_sent_back(staff, program):
    program.enrolments.update(first_day=date(2023, 5, 2), zone="North", firm_level_kw=120.5)
    before = list(program.enrolments.order_by("facility__name").values())
    exported = staff.get(url("enrolments", program), {"format": "csv"}).content
    program.enrolments.update(first_day=None, zone="", firm_level_kw=None, nominated_kw=1)
    staff.post(url("enrol_table", program), {"file": SimpleUploadedFile("enrolments.csv", exported)})
    assert list(program.enrolments.order_by("facility__name").values()) == before


def test_a_faulty_table_names_each_line_and_saves_nothing(staff, program):
    rows = "facility,nominated_kw,stratum\nAnnex,5,a\nNowhere,5,a\nBakery,-5,a\nAnnex,6,a\n"
    page = staff.post(url("enrol_table", program), {"pasted": rows}).text
    assert all(f"Line {line}:" in page for line in (3, 4, 5))
    assert set(program.enrolments.values_list("nominated_kw", flat=True)) == {40}
    assert not Facility.objects.exclude(stratum="").exists()
