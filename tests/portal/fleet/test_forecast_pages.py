import csv
import io

import numpy as np
import pytest

from analysis.fleet.forecast import forecast_fleet
from analysis.fleet.reduction import Share, biddable_kw
from dr_portal.facilities.models import FacilityType, Meter, MeterKind
from dr_portal.fleet import demo
from dr_portal.fleet.studies import fleet_forecast
from dr_portal.programs.models import ProgramKind
from tests.portal_world import add_facility, add_program, add_station
from tests.simulated_fleet import ZONE, SimulatedFleet, afternoon_event, day

FLEET = SimulatedFleet(units=3, days=18)
EVENT = afternoon_event(14)
SITES = FLEET.sites([*FLEET.cycled([14], 0.5), np.full(18 * 24, 2.0)], [EVENT])


def add_home(name, load, station):
    fields = {"type": FacilityType.HOME, "timezone": ZONE.key, "region": "<b>North</b>"}
    return add_facility(name, load, station, kind=MeterKind.AIR_CONDITIONER, **fields)


@pytest.fixture
def program(db):
    station = add_station(FLEET.station)
    homes = [add_home(site.load.name, site.load, station) for site in SITES]
    homes.append(add_home("No station", SITES[0].load, None))
    return add_program(homes, [(EVENT.start, EVENT.end)], kind=ProgramKind.HOMES, timezone=ZONE.key)[0]


@pytest.fixture
def get(program, people, as_user, run_jobs):
    """Opens a forecast page, and opens it again once its study is computed."""
    client = as_user(people.staff)

    def open_page(path="", **query):
        url = f"/programs/{program.pk}/forecast/{path}"
        client.get(url, query)
        run_jobs()
        return client.get(url, query)

    return open_page


def test_pages_show_the_forecast_of_the_day_after_the_readings(get):
    page = get().text
    assert "Day ahead: Mon 19 Jul 2010" in page
    assert "can be bid with 90% confidence" in page
    assert "in 1 earlier event" in page
    assert "Thu 15 Jul 2010, 14:00–18:00: a reduction of" in get("events/").text
    assert "&lt;b&gt;North&lt;/b&gt;" in get("accuracy/").text
    units = get("units/").text
    assert "stuck on one value" in units
    assert "no weather station" in units
    charts = ["history", "errors", "reductions", "event", "intercepts", "slopes", "others"]
    for path in ["day/load/", "day/bid/", *(f"chart/{part}/" for part in charts)]:
        assert get(path).json()["data"]
        assert "nan" not in get(path, format="csv").text.lower()


def test_an_events_page_links_to_its_measured_reduction(get, program, people, as_user):
    event = program.events.get()
    address = "events/?event={}-{}".format(*event.span)
    assert address in as_user(people.staff).get(event.get_absolute_url()).text
    assert "outside these days" not in get("events/", event=address.split("=")[1]).text
    assert "outside these days" in get("events/", event="1-2").text


def test_the_bid_is_the_librarys(get):
    text = get("day/bid/", format="csv", confidence=95, removed=50).content.decode("utf-8-sig")
    expected_kw = biddable_kw(forecast_fleet({"": SITES}, day(18), day(18)), Share(0.5), 0.95)
    bids_kw = [float(row["Bid at 95% (kW)"]) for row in csv.DictReader(io.StringIO(text))]
    assert bids_kw == pytest.approx(expected_kw, abs=1e-5)


def test_a_meters_capacity_is_used(program):
    Meter.objects.update(capacity_kw=1.5)
    forecast = fleet_forecast.compute(program, lambda *step: None, "2010-07-18", "2010-07-18").forecast
    assert forecast.quantile_kw(0.975).max() == pytest.approx(4.5, abs=0.1)


def test_a_unit_at_the_loggers_limit_is_dropped_once_staff_give_the_limit(get):
    limit_kw = round(min(site.load.load_kw.max() for site in SITES[:3]), 2)
    assert "Fit a larger logger" not in get("units/").text
    page = get("units/", logger_limit_kw=limit_kw).text
    assert "Fit a larger logger" in page
    assert f"logger_limit_kw={limit_kw}" in page
    assert "greater than or equal to 0.5" in get(logger_limit_kw=0).text


def test_bad_choices_get_a_message(get):
    assert "Select a valid choice" in get(confidence=7).text
    assert "That day has no forecast" in get(day="2011-01-01").text
    assert "on or after the first" in get(first="2010-07-18", last="2010-07-01").text
    assert "Enter a valid date" in get("accuracy/", last="soon").text
    assert "No home can be forecast" in get(first="2001-07-01", last="2001-07-02").text
    assert get("chart/history/", last="soon").json()["data"] == []


def test_a_program_with_no_air_conditioner_says_what_it_needs(get):
    Meter.objects.update(kind=MeterKind.WHOLE_BUILDING)
    assert "needs homes with a meter on the air conditioner" in get().text


def test_demo_events_halve_called_homes_and_spare_controls():
    days = demo.event_days()
    homes = demo.simulate_homes(demo.REGIONS[0], days)
    hours = [(one - demo.FIRST_DAY).days * 24 + hour for one in days for hour in range(*demo.EVENT_HOURS)]
    kept = homes.cooling_kw[:, hours].sum(axis=1) / homes.uncontrolled_kw[:, hours].sum(axis=1)
    assert kept == pytest.approx(np.where(homes.is_control, 1, 0.5), abs=0.01)
