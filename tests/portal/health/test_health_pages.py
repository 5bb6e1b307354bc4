from dataclasses import replace

import numpy as np

from dr_portal.health import tasks
from dr_portal.jobs.runner import run_all
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_load
from tests.portal_world import add_facility
from tests.simulated_building import Building

LOAD = Building(days=30, interval_s=3600).site().load


def test_the_summary_follows_the_readings(people, as_user, run_jobs):
    holed = replace(LOAD, load_kw=np.where(np.arange(720) // 144 == 2, np.nan, LOAD.load_kw))
    facility, client = add_facility("Depot", holed, manager=people.manager), as_user(people.manager)

    def line():
        assert "hx-get" in client.get(f"/facilities/{facility.pk}/health/summary/").text
        run_jobs()
        return client.get(f"/facilities/{facility.pk}/health/summary/").text

    assert "80.0% of readings are present" in line()
    meter = facility.meters.get()
    assert "Gap,2023-05-13 00:00:00-07:00,6 days" in client.get(f"/meters/{meter.pk}/faults/").text
    assert "2023-05-13,0.0," in client.get(f"/meters/{meter.pk}/coverage/?format=csv").text
    write_load({meter: [Part(LOAD, np.arange(720) < 5)]})
    assert "100% of readings are present, and none looks wrong" in line()
    assert "5 h of estimated readings" in client.get(f"/facilities/{facility.pk}/health/").text


def test_a_twin_is_named_only_to_those_who_may_see_it(people, as_user, monkeypatch):
    monkeypatch.setattr(tasks, "METERS_IN_A_JOB", 2)
    mine = add_facility("Depot", LOAD, manager=people.manager, type="home")
    add_facility("Secret Annex", LOAD, type="home")
    add_facility("Empty", type="home").meters.create(name="Spare")
    staff = as_user(people.staff)
    staff.get("/data-health/")
    run_all()
    assert "2 of 3 meters need a look" in staff.get("/data-health/").text
    assert "Secret Annex" in staff.get(f"/facilities/{mine.pk}/health/").text
    page = as_user(people.manager).get(f"/facilities/{mine.pk}/health/").text
    assert "a meter of another facility" in page and "Secret Annex" not in page
