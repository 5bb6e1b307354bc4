"""The Celery side of the job table."""

import time

from celery import shared_task
from celery.signals import worker_ready

from dr_portal.jobs import queue, runner

# A worker goes back to the broker this often, so that it hears sweeps and requests to shut down.
TURN_S = 5


@shared_task
def work() -> None:
    """Run the most urgent jobs. The message names none, so losing or repeating it harms nothing."""
    until = time.monotonic() + TURN_S
    while runner.run_next():
        if time.monotonic() > until:
            queue.wake_workers()
            return


@shared_task
def sweep() -> None:
    runner.sweep()


@worker_ready.connect
def sweep_on_start(**_: object) -> None:
    sweep.delay()
