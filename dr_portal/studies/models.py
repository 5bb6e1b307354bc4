"""Stored computations: workers write them and pages read them."""

from django.db import models
from django.db.models import F, Q

from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Program

STALE = Q(computed__lt=F("wanted"))


class Computed(models.Model):
    """Something worked out from inputs that can change.

    Each change raises `wanted`. A worker notes `wanted` before it reads the inputs and stores that as
    `computed`, so a change that arrives while it works leaves the row stale.
    """

    wanted = models.PositiveIntegerField(default=1)
    computed = models.PositiveIntegerField(default=0)
    computed_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def stale(self) -> bool:
        return self.computed < self.wanted


class Study(Computed):
    manager_path = "facility__managers"

    # The dotted path of the function that computes it.
    kind = models.CharField(max_length=200)
    facility = models.ForeignKey(Facility, models.CASCADE, null=True, related_name="+")
    program = models.ForeignKey(Program, models.CASCADE, null=True, related_name="+")
    parameters = models.JSONField(default=dict)
    key = models.CharField(max_length=64, unique=True)
    packed = models.BinaryField(default=b"")
    reason = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.kind} of {self.facility or self.program}"
