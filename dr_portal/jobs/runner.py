"""Taking jobs from the table and running them, the same way in every kind of worker."""

import logging
import os
import socket
import threading
import time
from datetime import timedelta

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import IntegrityError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from analysis.errors import InputError, NoResult
from dr_portal.jobs.models import Job, Priority, State
from dr_portal.jobs.queue import wake_workers

MOST_ATTEMPTS = 4
KEEP_FINISHED = timedelta(days=14)

logger = logging.getLogger(__name__)


def run_next(*, at_once: bool = False, lowest: Priority = Priority.BACKGROUND) -> bool:
    """Run the most urgent job, and say whether there was one. `at_once` ignores delays."""
    job = _claim(at_once, lowest)
    if job is None:
        return False
    began = time.monotonic()
    try:
        with _Heartbeat(job) as heartbeat:
            import_string(job.task)(heartbeat.report, *job.arguments)
    except (InputError, NoResult) as error:
        _finish(job, State.FAILED, str(error))
    except Exception as error:
        if settings.JOBS_RAISE:
            raise
        logger.exception("Job %d (%r) failed on attempt %d", job.pk, job.title, job.attempts)
        if connection.connection and not connection.is_usable():
            connection.close()
        try_again(job, f"An unexpected error stopped it ({type(error).__name__}: {error})"[:1000])
    else:
        _finish(job, State.DONE)
        logger.info("Job %d (%r) took %.2f s", job.pk, job.title, time.monotonic() - began)
    return True


def run_all(lowest: Priority = Priority.BACKGROUND) -> None:
    """Run every waiting job in this thread."""
    while run_next(at_once=True, lowest=lowest):
        pass


def try_again(job: Job, error: str) -> None:
    """Put a job back, a little later each time, or give up after too many attempts."""
    if job.attempts >= MOST_ATTEMPTS:
        _finish(job, State.FAILED, error)
        return
    delay_s = 2 ** (job.attempts - 1)
    try:
        with transaction.atomic():
            _this_attempt(job).update(
                state=State.QUEUED, error=error, not_before=timezone.now() + timedelta(seconds=delay_s)
            )
    except IntegrityError:  # The same work is waiting already.
        _this_attempt(job).delete()
    wake_workers(delay_s=delay_s)


def sweep() -> None:
    """Take back the jobs of workers that died, wake workers for jobs that wait, and forget old jobs."""
    now = timezone.now()
    for job in Job.objects.filter(state=State.RUNNING):
        if not _alive(job):
            logger.warning("Job %d (%r) lost its worker", job.pk, job.title)
            try_again(job, "Its worker stopped before it was finished.")
    Job.objects.filter(state=State.DONE, finished_at__lt=now - KEEP_FINISHED).delete()
    if waiting := Job.objects.filter(state=State.QUEUED, not_before__lte=now).count():
        wake_workers(waiting)


def _claim(at_once: bool, lowest: Priority) -> Job | None:
    running = Job.objects.filter(state=State.RUNNING).values("key")
    waiting = Job.objects.filter(state=State.QUEUED, priority__lte=lowest).exclude(key__in=running)
    if not at_once:
        waiting = waiting.filter(not_before__lte=timezone.now())
    if not waiting.exists():  # Spares SQLite its write lock while there is nothing to do.
        return None
    with transaction.atomic():
        job = waiting.select_for_update(skip_locked=True).order_by("priority", "pk").first()
        if job:
            job.state, job.attempts, job.progress = State.RUNNING, job.attempts + 1, 0
            job.worker, job.heartbeat_at = f"{socket.gethostname()}:{os.getpid()}", timezone.now()
            job.save()
    return job


def _this_attempt(job: Job) -> QuerySet[Job]:
    """The job's row, unless another worker has taken it over since."""
    return Job.objects.filter(pk=job.pk, state=State.RUNNING, attempts=job.attempts)


def _finish(job: Job, state: State, error: str = "") -> None:
    _this_attempt(job).update(state=state, error=error, progress=1, step="", finished_at=timezone.now())
    if state == State.DONE:
        Job.objects.filter(key=job.key, state=State.FAILED).delete()


def _alive(job: Job) -> bool:
    host, _, pid = job.worker.rpartition(":")
    if os.name == "posix" and host == socket.gethostname():
        try:
            os.kill(int(pid), 0)
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
    lease = timedelta(seconds=settings.JOB_LEASE_S)
    return job.heartbeat_at is not None and timezone.now() - job.heartbeat_at < lease


class _Heartbeat(threading.Thread):
    """Writes progress from a connection of its own, so that it shows while the task's transaction is open."""

    def __init__(self, job: Job) -> None:
        super().__init__(daemon=True)
        self.job = job
        self.finished = threading.Event()

    def __enter__(self) -> "_Heartbeat":
        if not connection.in_atomic_block:  # Otherwise no other connection can see the job.
            self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.finished.set()

    def report(self, fraction: float, step: str) -> None:
        self.job.progress, self.job.step = float(fraction), step[:200]

    def run(self) -> None:
        while not self.finished.wait(1):
            try:
                _this_attempt(self.job).update(
                    heartbeat_at=timezone.now(), progress=self.job.progress, step=self.job.step
                )
            except DatabaseError:
                connection.close()
        connection.close()
