from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from analysis.series import TemperatureSeries
from dr_portal.programs import roster
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_forecast, write_load
from dr_portal.settlement.approving import approve
from dr_portal.settlement.ledger import Ledger
from tests.crowded_program import crowd
from tests.portal_world import SHED_KW, add_facility, add_program, add_station, afternoon, with_sheds
from tests.simulated_building import Building

DAYS = [date(2023, 6, day) for day in (6, 14, 22, 27)] + [date(2023, 7, day) for day in (6, 11, 19, 25)]
WINDOWS = [afternoon(day) for day in DAYS]


@pytest.fixture
def open_page(people, as_user, run_jobs):
    """Opens a page, lets the work that it asked for finish, and opens it again."""

    def open_page(route, *ids, user=people.staff, **query):
        client, url = as_user(user), reverse(route, args=[getattr(one, "pk", one) for one in ids])
        client.get(url, query)
        run_jobs()
        return client.get(url, query)

    return open_page


@pytest.fixture
def site():
    return Building(days=92, interval_s=3600).site()


def enrolled(site, loads, windows=WINDOWS, manager=None, **fields):
    station = add_station(site.temperature)
    facilities = [add_facility(name, load, station, manager) for name, load in loads.items()]
    return (*add_program(facilities, windows, method="towt", **fields), facilities)


def test_the_summed_load_agrees_with_the_sum_of_individual_results(world, open_page):
    page = open_page("review:event", world.events[0])
    # towt is linear in the load, and these two share their station, days and occupied hours.
    assert page.context["parameters"].shed_kw.value == pytest.approx(page.context["total"].shed_kw)
    assert page.context["delivered"] == pytest.approx(1, abs=0.35)
    assert "summed load of 2 facilities" in page.text
    assert open_page("review:event_part", world.events[0], "load").json()["data"]


def test_results_that_need_a_person_are_listed_and_those_left_out_are_named(site, open_page):
    (start, end), hours = WINDOWS[-1], timedelta(hours=4)
    good = with_sheds(site.load, WINDOWS)
    wild = np.repeat(np.random.default_rng(0).uniform(0.55, 2.2, 92), 24)
    loads = {
        "Good": good,
        "Rose": with_sheds(good, [(start, end)], -150),
        "Precooled": with_sheds(good, [(start - hours, start)], -90),
        "Erratic": with_sheds(replace(good, load_kw=good.load_kw * wild), [(start - hours, end)], 500),
        "Unread": good.window(good.start_s, int(start.timestamp())),
        "Unmetered": None,
    }
    _, events, _ = enrolled(site, loads)
    context = open_page("review:event", events[-1]).context
    assert [(row.name, *row.concerns) for row in context["attention"][2:]] == [
        ("Rose", "increase"),
        ("Precooled", "raised"),
        ("Erratic", "poor"),
    ]
    assert {row.name for row in context["attention"][:2]} == {"Unread", "Unmetered"}
    assert {one.name for one in context["summed"].left_out} == {"Unread", "Unmetered"}
    names = [row.name for row in open_page("review:event", events[-1], sort="-shed_kw").context["page"]]
    assert (names[0], names[3]) == ("Erratic", "Rose")
    assert [row.name for row in open_page("review:event", events[-1], show="raised").context["page"]] == [
        "Precooled"
    ]


def test_homes_are_reviewed_on_their_summed_load_alone(site, open_page):
    program, events, _ = enrolled(site, dict.fromkeys("ab", with_sheds(site.load, WINDOWS)), kind="homes")
    page = open_page("review:event", events[0])
    assert "summed load of 2 homes" in page.text
    assert "Every facility" not in page.text
    assert open_page("review:reliability", program).context["summed"].parameters[0].variability.events == 8
    assert len(open_page("review:estimates", program).json()["data"][0]["y"]) == 8


def test_staff_and_managers_learn_whose_response_really_varies(site, people, open_page):
    fickle = with_sheds(with_sheds(site.load, WINDOWS), WINDOWS[::2], 100)
    loads = {"Steady": with_sheds(site.load, WINDOWS), "Fickle": fickle}
    program, _, (steady, fickle) = enrolled(site, loads, manager=people.manager)
    fickle.strategies.create(name="By hand", first_day=date(2023, 1, 1))
    page = open_page("review:reliability", program)
    assert "really varies at 1 of 2" in page.text
    assert page.context["bounds"].rows[0] == ["Shed", 2, "1 (50%)", "0 (0%)", "1 (50%)", "1 (50%)"]
    assert page.context["by_strategy"].rows[0][:3] == ["By hand", 1, "1 (100%)"]
    assert [len(one["y"]) for one in open_page("review:estimates", program).json()["data"]] == [16, 8]
    assert open_page("review:histogram", program).json()["data"]
    for facility, words in (
        (steady, "no sign that the shed really varies"),
        (fickle, "The shed really varies"),
    ):
        assert words in open_page("results:season", facility.seasons.get(), user=people.manager).text
    measured, pooled = np.array(steady.results.values_list("shed_kw", "digest__pooled_kw")).T - SHED_KW
    assert np.linalg.norm(pooled) < np.linalg.norm(measured)


def test_during_an_event_the_page_refreshes_and_follows_the_readings(site, open_page, monkeypatch):
    start, _ = WINDOWS[-1]
    load, now = with_sheds(site.load, WINDOWS), start + timedelta(hours=3)
    monkeypatch.setattr(timezone, "now", lambda: now)
    _, events, (facility,) = enrolled(site, {"Annex": load.window(load.start_s, int(start.timestamp()))})
    assert "none of its readings has arrived" in open_page("review:event_outlook", events[-1]).text
    arrived = load.window(int(start.timestamp()), int(now.timestamp()))
    write_load({facility.meters.get(): [Part.measured(arrived)]})
    for page in open_page("review:event_outlook", events[-1]), open_page("review:facility_outlook", facility):
        assert page.context["so_far"].value == pytest.approx(SHED_KW, abs=15)
        assert "of the 40 kW nominated" in page.text
        assert 'hx-trigger="every 20s"' in page.text


def test_tomorrows_load_and_shed_come_from_the_forecast(site, open_page, monkeypatch):
    start, end = WINDOWS[-1]
    now = start - timedelta(days=1)
    monkeypatch.setattr(timezone, "now", lambda: now)
    load, weather = with_sheds(site.load, WINDOWS), site.temperature
    seen = weather.times_s < now.timestamp()
    so_far = replace(site, temperature=TemperatureSeries("", weather.times_s[seen], weather.temp_c[seen]))
    loads = dict.fromkeys("ab", load.window(load.start_s, int(now.timestamp())))
    program, _, (facility, _) = enrolled(so_far, loads, WINDOWS[:-1])
    assert "ignores the weather" in open_page("review:facility_outlook", facility).text

    write_forecast(facility.station, TemperatureSeries("", weather.times_s[~seen], weather.temp_c[~seen]))
    came_kw = load.window(int(start.timestamp()), int(end.timestamp())).load_kw.mean()
    for route, subject, count in (("facility_outlook", facility, 1), ("program_outlook", program, 2)):
        page = open_page(f"review:{route}", subject)
        outlook = page.context["found"].outlook
        assert "ignores the weather" not in page.text
        assert outlook.load_kw.low < count * came_kw < outlook.load_kw.high
        assert outlook.shed_kw.low < count * SHED_KW < outlook.shed_kw.high


def test_an_outlook_long_after_the_readings_says_so(world, open_page):
    assert (
        "The readings end on 31 Jul 2023"
        in open_page("review:program_outlook", world.program, day="2023-11-01").text
    )
    assert open_page("review:facility_outlook", world.facility).context["day"] == date(2023, 8, 1)


def test_pages_make_as_many_queries_for_2000_facilities_as_for_20(world, people, as_user, open_page):
    program, (event, other) = world.program, world.events
    roster.delete_events([other])
    program.terms.create(rate=Decimal(1))
    of_event = ["review:event", "settlement:event", "programs:participants"]
    of_program = ["programs:overview", "programs:events", "programs:enrolments", "review:reliability"]
    pages = [(route, event) for route in of_event]
    pages += [(route, program) for route in [*of_program, "settlement:payments", "settlement:reconciliation"]]
    open_page("review:event", event)
    approve(program, people.staff, [line.token for line in Ledger(program, [event.pk]).lines()])
    client = as_user(people.staff)

    def queries(route, subject):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(reverse(route, args=[subject.pk])).status_code == 200
        return len(captured)

    crowd(world.facility, 18)
    few = {route: queries(route, subject) for route, subject in pages}
    crowd(world.facility, 1980)
    assert {route: queries(route, subject) for route, subject in pages} == few
