from datetime import UTC, datetime, timedelta

import pytest

from analysis import events
from analysis.readers import EventRecord
from dr_portal.facilities.models import Facility, Meter, WeatherStation
from dr_portal.programs import roster
from dr_portal.programs.models import Enrolment, Event, Participation, Program
from dr_portal.readings.reading import read_temperature
from dr_portal.settlement.models import Approval
from dr_portal.uploads.storing.merging import store_events
from tests.portal_world import add_facility, add_program
from tests.upload_files import stored_kw, table

DAY = list(range(1, 25))
LOAD = table("time,North kW,South kW", DAY, DAY)
WEATHER = table("time,temp_c", DAY)
WINDOW = "2023-07-03T14:00-07:00,2023-07-03T16:00-07:00"
PORTFOLIO = """name,type,time zone,floor area (m2),station,meter,program,nominated kW
Town Hall,Government,Europe/London,900,Heathrow,A100,Peak days,25
Corner Shop,shop,America/New_York,,,B200,Peak days,5
"""


def called():
    return sorted(Participation.objects.called().values_list("facility__name", flat=True))


def openadr(modification, hour, status="far"):
    return f"""<oadrDistributeEvent xmlns="http://openadr.org/oadr-2.0b/2012/07"><oadrEvent><eiEvent>
      <eventDescriptor><eventID>e1</eventID><modificationNumber>{modification}</modificationNumber>
      <eventStatus>{status}</eventStatus></eventDescriptor>
      <eiActivePeriod><properties><dtstart><date-time>2023-07-03T{hour}:00:00Z</date-time></dtstart>
      <duration><duration>PT2H</duration></duration></properties></eiActivePeriod>
    </eiEvent></oadrEvent></oadrDistributeEvent>"""


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
def test_files_find_each_other_in_any_order_and_leave_nothing_when_undone(admin, order):
    files = [("load.csv", LOAD), ("weather.csv", WEATHER), ("events.csv", f"start,end\n{WINDOW}\n")]
    uploads = [admin.bring(*files[at]) for at in order]
    assert [one.station.name for one in Facility.objects.all()] == ["weather"] * 2
    assert called() == ["North", "South"]
    for upload in uploads:
        assert admin.page(upload).status_code == 200
        admin.undo(upload)
    assert not any(model.objects.exists() for model in (Facility, WeatherStation, Program, Event))


def test_weather_passes_over_facilities_that_have_a_station_or_other_years(admin):
    admin.bring("load.csv", LOAD)
    admin.bring("old.csv", table("time,kW", DAY, first=-20_000))
    Facility.objects.filter(name="South").update(station=WeatherStation.objects.create(name="Pier"))
    admin.bring("weather.csv", WEATHER)
    stations = dict(Facility.objects.values_list("name", "station__name"))
    assert stations == {"North": "weather", "South": "Pier", "old": None}

    warmer = admin.send("weather.csv", table("time,temp_c", [30] * 24))
    assert "does not say which station" in warmer.problem
    warmer = admin.submit(warmer, station="weather", reach="all")
    assert warmer.outcome.tally.replaced == 24
    admin.undo(warmer)
    assert dict(Facility.objects.values_list("name", "station__name")) == stations
    assert read_temperature(WeatherStation.objects.get(name="weather")).temp_c.tolist() == DAY


def test_one_window_for_several_facilities_is_one_event_even_across_files(admin):
    admin.bring("load.csv", LOAD)
    first = admin.bring("a.csv", f"facility,start,end\nnorth,{WINDOW}\nEast,{WINDOW}\n", method="towt")
    assert "no facility named East" in first.outcome.warnings[0]
    admin.bring("b.csv", f"facility,start,end\nSouth,{WINDOW}\n", program="A")
    assert (Event.objects.count(), called(), Program.objects.get().method) == (1, ["North", "South"], "towt")
    admin.undo(first)
    assert called() == ["South"]
    assert [one.facility.name for one in Enrolment.objects.all()] == ["South"]


@pytest.mark.parametrize(
    ("day", "expected"), [("07-03", ["North", "South"]), ("08-03", ["North", "South", "old"])]
)
def test_events_for_all_call_those_with_readings_at_the_time_or_else_lately(admin, day, expected):
    admin.bring("load.csv", LOAD)
    admin.bring("old.csv", table("time,kW", DAY, first=-500))
    admin.bring("events.csv", f"start,end\n{WINDOW.replace('07-03', day)}\n")
    assert called() == expected


def test_events_for_facilities_that_the_portal_lacks_can_create_them(admin):
    upload = admin.send("events.csv", f"facility,start,end\nNorth,{WINDOW}\n")
    assert "no facility named North" in upload.problem
    admin.submit(upload, unmatched="create")
    admin.bring("load.csv", LOAD)
    assert (called(), Facility.objects.count()) == (["North"], 2)


def test_openadr_modifications_and_cancellations_update_the_event_and_can_be_undone(admin):
    admin.bring("load.csv", LOAD)
    first = admin.bring("0.xml", openadr(0, 20))
    moved = admin.bring("2.xml", openadr(2, 22))
    late = admin.bring("1.xml", openadr(1, 21))
    cancelled = admin.bring("3.xml", openadr(3, 22, "cancelled"))
    assert late.outcome.tally.unchanged == 1
    assert (Event.objects.get().cancelled, called()) == (True, [])
    for upload, hour in ((cancelled, 22), (first, 22), (moved, 21)):
        admin.undo(upload)
        assert (Event.objects.get().start.hour, called()) == (hour, ["North", "South"])
    admin.undo(late)
    assert not Program.objects.exists()


def test_undo_keeps_what_staff_have_done_since(admin):
    admin.bring("load.csv", LOAD)
    upload = admin.bring("events.csv", f"start,end\n{WINDOW}\n")
    program, start = Program.objects.get(), datetime(2023, 7, 9, tzinfo=UTC)
    own = Event.objects.create(program=program, start=start, end=start + timedelta(hours=1))
    roster.events_changed(program, [own])
    admin.undo(upload)
    assert (Event.objects.get(), called()) == (own, ["North", "South"])


def test_events_with_approved_payments_are_not_undone(admin):
    admin.bring("load.csv", LOAD)
    upload, event = admin.bring("events.csv", f"start,end\n{WINDOW}\n"), Event.objects.get()
    paid = {"revision": 0, "start": event.start, "end": event.end, "amount": 5, "difference": 5}
    Approval.objects.create(program=event.program, event=event, facility=Facility.objects.first(), **paid)
    upload = admin.post(upload, "undo")
    assert (upload.stage, called()) == ("imported", ["North", "South"])
    assert "payments have been approved" in upload.problem


def test_storing_events_twice_adds_none_and_a_cancelled_row_drops_only_its_facility(db):
    ids = {name: add_facility(name).pk for name in ("North", "South")}
    program, _ = add_program([], [])
    start = datetime(2023, 7, 3, 21, tzinfo=UTC)
    period = events.PricePeriod("High", start, start + timedelta(hours=1))
    event = events.Event(start, start + timedelta(hours=2), periods=(period,))
    records = [EventRecord(event, name) for name in ids]
    assert store_events(program, records, ids).added == 1
    assert store_events(program, records, ids).unchanged == 1
    assert store_events(program, [EventRecord(event, "North", cancelled=True)], ids).changed == 1
    assert (called(), Event.objects.get().for_analysis()) == (["South"], event)
    stray = store_events(program, [EventRecord(None, external_id="nobody", cancelled=True)])
    assert "nothing to cancel" in stray.warnings[0]


def test_a_table_of_facilities_makes_a_portfolio_that_readings_find(admin):
    upload = admin.bring("sites.csv", PORTFOLIO)
    assert list(Facility.objects.values_list("type", "holidays", "floor_area_m2", "station__name")) == [
        ("retail", "US", None, None),
        ("public", "GB-ENG", 900, "Heathrow"),
    ]
    assert sorted(Program.objects.get().enrolments.values_list("nominated_kw", flat=True)) == [5, 25]
    readings = admin.bring("load.csv", table("time,A100 kW,B200 kW", DAY, DAY))
    assert readings.outcome.new_facilities == 0

    admin.undo(upload)
    assert (stored_kw("A100"), Program.objects.count()) == (DAY, 0)
    admin.undo(readings)
    assert not any(model.objects.exists() for model in (Facility, Meter, WeatherStation))


def test_undoing_a_table_restores_what_it_replaced_and_keeps_edits_by_hand(admin):
    add_facility("Town Hall", floor_area_m2=100, region="East")
    first = admin.bring("a.csv", "name,floor area (m2),region\nTown Hall,200,West\n")
    Facility.objects.update(floor_area_m2=250)
    second = admin.bring("b.csv", "name,floor area (m2),stratum\nTown Hall,300,Large\n")
    for upload, left in ((first, (300, "East", "Large")), (second, (250, "East", ""))):
        admin.undo(upload)
        assert Facility.objects.values_list("floor_area_m2", "region", "stratum").get() == left
