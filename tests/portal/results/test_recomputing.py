from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from analysis.series import LoadSeries
from dr_portal.facilities.changes import facilities_changed
from dr_portal.facilities.models import Meter
from dr_portal.jobs.models import Job, Priority, State
from dr_portal.programs import roster
from dr_portal.readings.packing import Part
from dr_portal.readings.reading import read_load, read_temperature
from dr_portal.readings.writing import write_load, write_temperature
from dr_portal.results import tasks
from dr_portal.results.models import Result
from dr_portal.studies.models import STALE
from tests.portal_world import add_program, afternoon


def lower_event(world, by_kw):
    meter = world.facility.meters.get()
    during = read_load(meter, world.events[0].span)
    write_load({meter: [Part.measured(replace(during, load_kw=during.load_kw - by_kw))]})


def first_result(world):
    return world.facility.results.get(event=world.events[0])


def test_corrected_readings_are_recomputed_unasked(world, run_jobs, as_user):
    before = first_result(world)
    lower_event(world, 10)
    assert "Out of date" in as_user(world.people.manager).get(before.get_absolute_url()).text
    assert not world.other_facility.results.filter(STALE).exists()
    run_jobs()
    after = first_result(world)
    assert after.shed_kw == pytest.approx(before.shed_kw + 10)
    assert not after.stale
    assert after.fingerprint != before.fingerprint


def test_recomputing_unchanged_inputs_keeps_the_fingerprint(world, run_jobs):
    before = first_result(world)
    facilities_changed([world.facility.pk])
    run_jobs()
    after = first_result(world)
    assert (after.fingerprint, after.computed) == (before.fingerprint, before.computed + 1)


def test_readings_in_another_season_touch_nothing(world):
    winter_s = int(afternoon(date(2023, 12, 5))[0].timestamp())
    write_load({world.facility.meters.get(): [Part.measured(LoadSeries("", winter_s, 3600, np.ones(24)))]})
    assert not Result.objects.filter(STALE).exists()


def test_a_burst_of_changes_is_one_job(world):
    for _ in range(5):
        lower_event(world, 1)
    assert Job.objects.filter(state=State.QUEUED, priority__lt=Priority.BACKGROUND).count() == 1


def test_new_weather_reaches_every_facility_of_the_station(world):
    observed = read_temperature(world.station)
    write_temperature(world.station, replace(observed, temp_c=observed.temp_c + 1))
    assert Result.objects.filter(STALE).count() == 4


def test_a_change_during_the_fit_is_not_lost(world, run_jobs, monkeypatch):
    before, evaluate, pending = first_result(world), tasks.evaluate, [7]

    def interrupted(*arguments):
        if pending:
            lower_event(world, pending.pop())
        return evaluate(*arguments)

    monkeypatch.setattr(tasks, "evaluate", interrupted)
    lower_event(world, 3)
    run_jobs()
    assert first_result(world).shed_kw == pytest.approx(before.shed_kw + 10)


def test_an_event_in_another_program_stays_out_of_the_baseline(world, run_jobs):
    day = date(2023, 6, 14)
    assert day in first_result(world).detail.model.training_days
    add_program([world.facility], [afternoon(day)], "Other", method="towt")
    run_jobs()
    assert day not in first_result(world).detail.model.training_days


def test_cancelling_and_deleting_events_updates_the_season(world, run_jobs):
    world.events[1].cancelled = True
    world.events[1].save()
    roster.events_changed(world.program, [world.events[1]])
    run_jobs()
    assert (world.facility.results.count(), world.facility.seasons.get().events) == (1, 1)
    roster.delete_events(world.events)
    run_jobs()
    assert not world.facility.seasons.exists()


def test_load_is_the_sum_of_meters_in_service(world, run_jobs):
    before = first_result(world)
    second = Meter.objects.create(facility=world.facility, name="Annex", in_service_from=date(2023, 7, 1))
    facilities_changed([world.facility.pk])
    run_jobs()
    assert first_result(world).status == "no_result"
    start = afternoon(date(2023, 7, 1))[0] - timedelta(hours=12)
    write_load({second: [Part.measured(LoadSeries("", int(start.timestamp()), 900, np.full(31 * 96, 5.0)))]})
    run_jobs()
    assert first_result(world).actual_kw == pytest.approx(before.actual_kw + 5)
