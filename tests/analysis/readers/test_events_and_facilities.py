import json
from datetime import date, timedelta

import pytest

from analysis.errors import InputError
from analysis.readers import BadRows, Unsettled
from tests.saved_files import read, table, utc_s


def spans(contents):
    return [(one.event.start.timestamp(), one.event.end.timestamp()) for one in contents.events]


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n2024-07-15 23:00,2024-07-16 01:00",
        "2024-07-15 23:00:00, 2024-07-16 01:00:00",
        "start,end\n2024-07-16T06:00Z,2024-07-16T10:00+02:00",
        "start,end\n1721109600,1721116800",
        "Event Date,Start Time,End Time\n7/15/2024,11:00 PM,1:00 AM",
        "Date,Start,End,Target kW\n7/15/2024,11pm,1am,50",
        "Date,Start hour,End hour\n2024-07-15,23,1",
        "Start date,Start time,End date,End time\n2024-07-15,23:00,2024-07-16,01:00",
        "Date,Time\n2024-07-15,23:00-01:00",
        "start,duration\n2024-07-15 23:00,PT2H",
        "start,Duration (min)\n2024-07-15 23:00,120",
        "start,hours\n2024-07-15 23:00,2",
        "notice,start,end\n2024-07-14 15:00,2024-07-15 23:00,2024-07-16 01:00\nAll times are local",
    ],
)
def test_an_event_across_midnight(text):
    assert spans(read(text)) == [(utc_s("2024-07-16 06:00"), utc_s("2024-07-16 08:00"))]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024-07-15 14:00,2024-07-15 13:00", "does not end after"),
        ("2024-07-15 14:00,", "no end"),
        ("2024-07-15,2024-07-16", "not a date and time"),
        ("soon,2024-07-15 15:00", "not a date"),
        (",2024-07-15 15:00", "no date"),
        ("2024-07-15 14:00,2025-07-15 15:00", "31 days"),
    ],
)
def test_a_row_that_is_no_event_is_named(row, cause):
    with pytest.raises(BadRows, match=f"Line 3: .*{cause}"):
        read(table("start,end", ["2024-07-01 14:00,2024-07-01 15:00", row]))


def test_events_can_start_or_end_at_midnight():
    assert spans(read("start,end\n2024-07-15 00:00,2024-07-15 06:00"))[0][0] == utc_s("2024-07-15 07:00")
    assert spans(read("start,end\n2024-07-15 22:00,2024-07-15 24:00"))[0][1] == utc_s("2024-07-16 07:00")


def test_price_periods_modifications_and_cancellations_in_a_table():
    rows = [
        "a,0,,High,2024-07-15 10:00,2024-07-15 11:00,",
        "a,1,,Moderate,2024-07-15 12:00,2024-07-15 15:00,30 min",
        "a,1,,High,2024-07-15 15:00,2024-07-15 18:00,",
        "b,0,Cancelled,,2024-07-16 12:00,2024-07-16 18:00,",
    ]
    contents = read(table("Event ID,Modification,Status,Price period,Start,End,Notice", rows))
    kept, cancelled = sorted(contents.events, key=lambda one: one.external_id)
    assert [period.name for period in kept.event.periods] == ["Moderate", "High"]
    assert kept.event.end - kept.event.start == timedelta(hours=6)
    assert kept.event.start - kept.event.notice == timedelta(minutes=30)
    assert (kept.cancelled, cancelled.cancelled) == (False, True)


def event2(name, modification=0, status="far", duration="PT2H"):
    intervals = "".join(
        f"<interval><duration><duration>PT1H</duration></duration><value>{level}</value></interval>"
        for level in (1, 2)
    )
    return (
        f"<eiEvent><eventID>{name}</eventID><modificationNumber>{modification}</modificationNumber>"
        f"<eventStatus>{status}</eventStatus><eiActivePeriod><properties>"
        "<x-eiNotification><duration>P1D</duration></x-eiNotification>"
        "<dtstart><date-time>2024-07-15T20:00:00.000Z</date-time></dtstart>"
        f"<duration><duration>{duration}</duration></duration></properties></eiActivePeriod>"
        f"<eiEventSignal>{intervals}<signalName>simple</signalName></eiEventSignal></eiEvent>"
    )


def test_openadr2_keeps_the_latest_word_on_each_event():
    events = event2("a", 2) + event2("a", 1, duration="PT5H") + event2("b") + event2("b", 1, "cancelled")
    kept, cancelled = read(f"<oadrDistributeEvent>{events}</oadrDistributeEvent>").events
    assert kept.event.end.timestamp() == utc_s("2024-07-15 22:00")
    assert kept.event.start - kept.event.notice == timedelta(days=1)
    assert [period.name for period in kept.event.periods] == ["Moderate", "High"]
    assert (cancelled.external_id, cancelled.cancelled) == ("b", True)


def event3(start="2024-07-15T20:00:00Z", duration="PT1H", **more):
    intervals = [{"id": 0}, {"id": 1, "intervalPeriod": {"duration": "PT2H"}}]
    return {
        "programID": "1",
        "intervalPeriod": {"start": start, "duration": duration},
        "intervals": intervals,
        **more,
    }


def test_openadr3_intervals_follow_on_unless_the_event_has_its_own_duration():
    contents = read(json.dumps([event3(), event3() | {"duration": "PT90M"}]))
    assert [end - start for start, end in spans(contents)] == [3 * 3600, 5400]


@pytest.mark.parametrize(
    "payload", [event3("0001-01-01", "PT0S", id="x"), {"operation": "DELETE", "object": event3(id="x")}]
)
def test_openadr3_cancellations(payload):
    (record,) = read(json.dumps(payload)).events
    assert (record.external_id, record.cancelled) == ("x", True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps(event3(duration="P9999Y")), "no end"),
        (json.dumps(event3(start="0001-01-01T00:00:00Z")), "now"),
        (json.dumps(event3(intervals=[3])), "not laid out"),
        (event2("a", duration="PT0S"), "no end"),
    ],
)
def test_an_openadr_event_that_cannot_be_measured_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_table_of_facilities():
    header = "Name,Type,Floor area (sq ft),Time zone,Holidays,Lat,Lon,Enrolled from"
    rows = [
        'Hall,Office,"10,000.0",europe/london,gb-eng,52.2,0.1,2024-05-01',
        "Lab,,,,,,,",
        "hall,,,,,,,",
        "X,,,Mars,,,,",
        "Y,,,,,95,,",
    ]
    contents = read(table(header, rows), skip_bad_rows=True)
    hall, lab = contents.facilities
    assert (hall.timezone, hall.holidays, hall.enrolled_from) == ("Europe/London", "GB-ENG", date(2024, 5, 1))
    assert (hall.area_m2, lab.area_m2) == (pytest.approx(929.0304), None)
    assert [row.line for row in contents.bad_rows] == [4, 5, 6]


def test_an_area_without_a_unit_is_asked_about():
    with pytest.raises(Unsettled, match="m² or ft²"):
        read("name,area\nHall,100\n")
