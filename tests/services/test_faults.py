"""Faults, against real workers, PostgreSQL, and a Redis of the test's own.

A lock on a table that a job writes last holds the job in the middle of its transaction.
"""

import json
import sys
from contextlib import contextmanager
from dataclasses import dataclass

import pytest
from celery import Celery

from dr_portal.readings.packing import unpack_load
from tests.portal_world import SHED_KW
from tests.services import files
from tests.services.portal import PENDING, ROOT, Portal, until
from tests.services.visitor import first_admin

pytestmark = pytest.mark.services

LAST_OF_IMPORT, LAST_OF_FIT = "uploads_layout", "results_seasonresult"
BLOCKED = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"


@dataclass
class Stack:
    portal: Portal
    admin: object
    redis: object
    worker: object

    def import_ready(self, name, **changes):
        self.admin.upload(files.load_file(self.portal.folder / "load.csv", [name], **changes))
        until(lambda: self.portal.count("uploads_upload WHERE stage = 'ready'"), "the preview")

    def wait_until_idle(self):
        until(lambda: not self.portal.count(PENDING), "the jobs")
        assert self.portal.sql("SELECT title, error FROM jobs_job WHERE state = 'failed'") == []

    def load_kw(self, name):
        rows = self.portal.sql(
            "SELECT packed FROM readings_month JOIN facilities_meter meter ON meter.id = meter_id "
            f"WHERE meter.name = '{name}' ORDER BY month"
        )
        return [kw for (packed,) in rows for part in unpack_load(packed) for kw in part.load.load_kw]

    def results(self):
        return self.portal.sql(
            "SELECT actual_kw, shed_kw, computed = wanted FROM results_result ORDER BY event_id"
        )

    @contextmanager
    def held_at(self, table):
        with self.portal.connect() as gate, gate.transaction():
            gate.execute(f"LOCK {table} IN SHARE MODE")
            yield lambda count=1: until(lambda: self.portal.count(BLOCKED) >= count, f"a writer of {table}")

    def send_wake_up(self, **options):
        with Celery(broker=self.portal.env["REDIS_URL"], set_as_current=False, fixups=[]) as sender:
            sender.send_task("dr_portal.jobs.tasks.work", queue=self.portal.name, **options)

    def replace_worker(self):
        self.portal.kill(self.worker)
        self.worker = self.portal.start_worker()


@pytest.fixture(scope="module")
def stack(server_url, tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    quick = {"DR_PORTAL_JOB_SWEEP_S": "1", "DR_PORTAL_JOB_LEASE_S": "6", "DR_PORTAL_SETTLE_S": "0"}
    with Portal(folder, server_url, **quick) as portal:
        redis = portal.start_own_redis()
        office = files.load_file(folder / "office.csv", ["Office"])
        others = files.weather_file(folder / "weather.csv"), files.events_file(folder / "events.csv")
        portal.command("import", office, *others, "--timezone", "America/Los_Angeles")
        worker = portal.start_worker()
        portal.start_scheduler()
        portal.start_web()
        running = Stack(portal, first_admin(portal), redis, worker)
        running.wait_until_idle()
        yield running
        print(portal.log())


def test_a_worker_killed_in_mid_import(stack):
    stack.import_ready("Killed")
    with stack.held_at(LAST_OF_IMPORT) as reached:
        stack.admin.post("/uploads/import/")
        reached()
        assert stack.load_kw("Killed") == []
        stack.replace_worker()
    stack.wait_until_idle()
    assert len(stack.load_kw("Killed")) == files.READINGS
    assert stack.portal.count("facilities_facility WHERE name = 'Killed'") == 1


def test_a_worker_killed_in_mid_fit(stack):
    before = stack.results()
    stack.import_ready("Office", extra_kw=100)
    with stack.held_at(LAST_OF_FIT) as reached:
        stack.admin.post("/uploads/import/")
        reached()
        assert stack.results() == [(actual_kw, shed_kw, False) for actual_kw, shed_kw, _ in before]
        stack.replace_worker()
    stack.wait_until_idle()
    assert stack.results() == [
        (pytest.approx(kw + 100), pytest.approx(SHED_KW, abs=15), True) for kw, *_ in before
    ]


def test_redis_stops_and_loses_its_queue(stack):
    stack.send_wake_up(countdown=600)  # The worker holds this one, unacknowledged, when Redis goes.
    stack.import_ready("No broker")
    stack.portal.kill(stack.redis)
    stack.admin.post("/uploads/import/")
    assert json.loads(stack.admin.get("/health/"))["broker"] == "down"
    stack.redis = stack.portal.start_own_redis()
    stack.wait_until_idle()
    assert len(stack.load_kw("No broker")) == files.READINGS


def test_database_connections_drop_in_mid_import(stack):
    stack.import_ready("Dropped")
    with stack.held_at(LAST_OF_IMPORT) as reached:
        stack.admin.post("/uploads/import/")
        reached()
        dropped = stack.portal.sql(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() "
            "AND pid <> pg_backend_pid() AND query NOT LIKE 'LOCK %'"
        )
    assert len(dropped) >= 2
    stack.wait_until_idle()
    assert len(stack.load_kw("Dropped")) == files.READINGS
    assert "Dropped" in stack.admin.get("/")


def test_tasks_delivered_and_run_twice(stack):
    tables = ["readings_month", "readings_layer", "readings_batch", "facilities_facility", "results_result"]
    stack.import_ready("Twice")
    stack.admin.post("/uploads/import/")
    stack.wait_until_idle()
    before = [stack.portal.count(table) for table in tables], stack.results()
    again = stack.portal.sql(
        "UPDATE jobs_job SET state = 'queued' WHERE id IN (SELECT max(id) FROM jobs_job GROUP BY key) "
        "RETURNING id"
    )
    stack.send_wake_up()
    stack.send_wake_up()
    stack.wait_until_idle()
    assert len(again) >= 3
    assert ([stack.portal.count(table) for table in tables], stack.results()) == before


def test_two_overlapping_uploads_to_one_meter_at_once(stack):
    portal = stack.portal
    early = files.load_file(portal.folder / "early.csv", ["Shared"], 1000, slice(0, 1500))
    late = files.load_file(portal.folder / "late.csv", ["Shared"], 2000, slice(500, None))
    with stack.held_at("readings_month") as reached:
        importers = [
            portal.start(
                sys.executable, ROOT / "manage.py", "import", path, "--timezone", "America/Los_Angeles"
            )
            for path in (early, late)
        ]
        reached(2)
    assert [importer.wait() for importer in importers] == [0, 0]
    source = [int(kw // 1000) for kw in stack.load_kw("Shared")]
    rest = files.READINGS - 1500
    assert source in ([1] * 1500 + [2] * rest, [1] * 500 + [2] * (1000 + rest))
