from datetime import timedelta

import pytest
from django.utils import timezone

from analysis.errors import InputError
from dr_portal.jobs import runner
from dr_portal.jobs.models import Job, Priority, State
from dr_portal.jobs.queue import enqueue

pytestmark = pytest.mark.django_db

ran = []


def note(progress, number):
    ran.append(number)


def crash(progress):
    raise RuntimeError("the disk is on fire")


def refuse(progress):
    raise InputError("Line 3 has no date.")


def requeue_itself(progress, number):
    if not ran:
        enqueue(requeue_itself, number, title="Again")
        assert not runner.run_next()
    ran.append(number)


@pytest.fixture(autouse=True)
def as_in_production(settings):
    settings.JOBS_RAISE = False
    ran.clear()


def test_urgent_jobs_overtake_a_bulk_run_and_duplicates_merge():
    for number in (1, 2, 3):
        enqueue(note, number, title="Bulk", priority=Priority.BULK)
    enqueue(note, 9, title="Small")
    enqueue(note, 3, title="Now wanted")
    runner.run_all()
    assert ran == [3, 9, 1, 2]


def test_a_delayed_job_waits():
    enqueue(note, 1, title="Later", delay_s=60)
    assert not runner.run_next()


def test_the_same_work_never_runs_twice_at_once():
    enqueue(requeue_itself, 1, title="First")
    runner.run_all()
    assert ran == [1, 1]
    assert not Job.objects.exclude(state=State.DONE).exists()


def test_a_job_that_keeps_failing_stops_shows_why_and_can_be_retried(people, as_user):
    enqueue(crash, title="Doomed")
    runner.run_all()
    job, client = Job.objects.get(), as_user(people.staff)
    assert (job.state, job.attempts) == (State.FAILED, runner.MOST_ATTEMPTS)
    assert "the disk is on fire" in client.get("/jobs/").text
    client.post(f"/jobs/{job.pk}/retry/")
    assert list(Job.objects.values_list("state", "attempts")) == [(State.QUEUED, 0)]


def test_bad_input_is_not_retried():
    enqueue(refuse, title="Import")
    runner.run_all()
    assert list(Job.objects.values_list("state", "attempts", "error")) == [
        (State.FAILED, 1, "Line 3 has no date.")
    ]


@pytest.mark.parametrize(("silent_s", "state"), [(5, State.RUNNING), (500, State.QUEUED)])
def test_a_sweep_takes_back_only_the_jobs_of_silent_workers(silent_s, state):
    enqueue(note, 1, title="Elsewhere")
    heard = timezone.now() - timedelta(seconds=silent_s)
    Job.objects.update(state=State.RUNNING, attempts=1, worker="another-host:7", heartbeat_at=heard)
    runner.sweep()
    assert Job.objects.get().state == state
