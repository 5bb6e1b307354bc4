"""The worker that runs inside the server process when there is no broker."""

import logging
import threading
import time

from django.conf import settings
from django.db import connection

from dr_portal.jobs import runner
from dr_portal.jobs.models import Priority
from dr_portal.jobs.queue import work_waiting

logger = logging.getLogger(__name__)


def start() -> None:
    """Start one thread for any job, and one kept free for jobs that someone is waiting for."""
    for lowest in (Priority.BACKGROUND, Priority.SOMEONE_WAITING):
        threading.Thread(target=_work, args=[lowest], name=f"worker-{lowest.value}", daemon=True).start()


def _work(lowest: Priority) -> None:
    next_sweep = 0.0
    while True:
        try:
            if lowest is Priority.BACKGROUND and time.monotonic() >= next_sweep:
                runner.sweep()
                next_sweep = time.monotonic() + settings.JOB_SWEEP_S
            if runner.run_next(lowest=lowest):
                continue
        except Exception:
            logger.exception("The worker could not use the database; it will try again.")
            connection.close()
        work_waiting.wait(0.5)
        work_waiting.clear()
