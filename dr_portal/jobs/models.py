"""Work for the workers. The row is the truth; the broker only wakes them."""

from django.db import models
from django.db.models import Q
from django.utils import timezone


class State(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Priority(models.IntegerChoices):
    SOMEONE_WAITING = 0
    BULK = 1
    BACKGROUND = 2


class Job(models.Model):
    task = models.CharField(max_length=200)
    arguments = models.JSONField(default=list)
    # Jobs with one key do the same work: one of them may wait while one runs.
    key = models.CharField(max_length=250, db_index=True)
    title = models.CharField(max_length=300)
    priority = models.SmallIntegerField(choices=Priority)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    progress = models.FloatField(default=0)
    step = models.CharField(max_length=200, blank=True)
    error = models.TextField(blank=True)
    worker = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    not_before = models.DateTimeField(default=timezone.now)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["state", "priority", "id"])]
        constraints = [
            models.UniqueConstraint(fields=["key"], condition=Q(state="queued"), name="one_queued_job"),
            models.UniqueConstraint(fields=["key"], condition=Q(state="running"), name="one_running_job"),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def pending(self) -> bool:
        return self.state in (State.QUEUED, State.RUNNING)
