"""Asking for work to be done.

A task is a module-level function that takes a `Progress` and then ids. It must be safe to run twice.
"""

import logging
import threading
from collections.abc import Callable, Mapping
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string
from kombu.exceptions import KombuError
from redis import RedisError

from dr_portal.celery import app
from dr_portal.jobs.models import Job, Priority, State

# Called with the fraction done and a few words on the present step.
Progress = Callable[[float, str], None]
Task = Callable[..., None]

MOST_WAKE_UPS = 32

logger = logging.getLogger(__name__)
work_waiting = threading.Event()


def enqueue(
    task: Task, *ids: int, title: str, priority: Priority = Priority.SOMEONE_WAITING, delay_s: float = 0
) -> None:
    """Queue `task(progress, *ids)`, unless the same call is waiting already."""
    enqueue_many(task, {ids: title}, priority=priority, delay_s=delay_s)


def enqueue_many(
    task: Task, titles: Mapping[tuple[int, ...], str], *, priority: Priority, delay_s: float = 0
) -> None:
    """Queue one job for each tuple of ids. A delay gathers a burst of changes into one job."""
    if not titles:
        return
    not_before = timezone.now() + timedelta(seconds=delay_s)
    jobs = [
        Job(
            task=_path(task),
            arguments=list(ids),
            key=job_key(task, *ids),
            title=title[:300],
            priority=priority,
            not_before=not_before,
        )
        for ids, title in sorted(titles.items())
    ]
    with transaction.atomic():
        unheld = jobs
        while unheld:
            Job.objects.bulk_create(unheld, 500, ignore_conflicts=True)
            # The lock keeps workers off a job that was waiting already, until the change that it must see
            # is committed. One that a worker took a moment ago is queued again.
            waiting = Job.objects.filter(state=State.QUEUED, key__in=[job.key for job in unheld])
            held = set(waiting.select_for_update().order_by("key").values_list("key", flat=True))
            waiting.filter(priority__gt=priority).update(priority=priority, not_before=not_before)
            unheld = [job for job in unheld if job.key not in held]
    transaction.on_commit(lambda: wake_workers(len(jobs), delay_s))


def retry(job: Job) -> None:
    """Replace a failed job with a fresh one."""
    with transaction.atomic():
        job.delete()
        enqueue(import_string(job.task), *job.arguments, title=job.title, priority=Priority(job.priority))


def latest_job(task: Task, *ids: int) -> Job | None:
    return Job.objects.filter(key=job_key(task, *ids)).first()


def job_key(task: Task, *ids: int) -> str:
    return ":".join([_path(task), *map(str, ids)])


def wake_workers(jobs: int = 1, delay_s: float = 0) -> None:
    work_waiting.set()
    if not settings.REDIS_URL:
        return
    try:
        for _ in range(min(jobs, MOST_WAKE_UPS)):
            app.send_task("dr_portal.jobs.tasks.work", countdown=delay_s or None, retry=False)
    except (KombuError, RedisError, OSError) as error:
        logger.warning("The broker is out of reach (%s); the next sweep will start the job.", error)


def _path(task: Task) -> str:
    return f"{task.__module__}.{task.__name__}"
