"""The portal with nothing but Python: SQLite, and a worker inside the server."""

import os
import signal

import pytest

from tests.services import files
from tests.services.portal import PENDING, Portal, until

pytestmark = pytest.mark.embedded


def test_a_server_killed_in_mid_job_carries_on_when_restarted(tmp_path):
    names = [f"Office {number}" for number in range(12)]
    with Portal(tmp_path, DR_PORTAL_SETTLE_S="0") as portal:
        load = files.load_file(tmp_path / "load.csv", names)
        others = files.weather_file(tmp_path / "weather.csv"), files.events_file(tmp_path / "events.csv")
        portal.command("import", load, *others, "--timezone", "America/Los_Angeles", "--queue-only")
        web = portal.start_web()

        def caught_running():
            os.kill(web.pid, signal.SIGSTOP)
            if portal.count("jobs_job WHERE state = 'running'"):
                return True
            os.kill(web.pid, signal.SIGCONT)
            return False

        until(caught_running, "a running job")
        portal.kill(web)
        assert portal.count("results_result WHERE status = 'pending'") > 0
        portal.start_web()
        until(lambda: not portal.count(PENDING), "the jobs")
        assert portal.count("results_result WHERE status = 'ok' AND computed = wanted") == 2 * len(names)
        assert portal.sql("SELECT sum(readings) FROM readings_month WHERE meter_id > 0") == [
            (12 * files.READINGS,)
        ]
        refused = portal.command("demo", check=False)
        assert (refused.returncode, "already holds real" in refused.stderr) == (2, True)


def test_settings_pass_the_deployment_check_behind_tls(tmp_path):
    portal = Portal(tmp_path, DR_PORTAL_URL="https://portal.example.com")
    assert "no issues" in portal.command("check", "--deploy", "--fail-level", "WARNING").stdout
    assert "No changes" in portal.command("makemigrations", "--check", "--dry-run").stdout
