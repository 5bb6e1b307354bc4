"""The stored health of each meter."""

from django.db import models

from dr_portal.facilities.models import Meter
from dr_portal.studies.models import Computed


class Checkup(Computed):
    """The columns repeat what lists sort and filter by, so that they need not unpack anything."""

    manager_path = "meter__facility__managers"

    meter = models.OneToOneField(Meter, models.CASCADE, related_name="checkup")
    # An `analysis.health.checks.Health`; empty for a meter with no readings.
    packed = models.BinaryField(default=b"")
    day_digests = models.BinaryField(default=b"")
    share_present = models.FloatField(null=True)
    faulty_days = models.PositiveIntegerField(default=0)
    doubt = models.TextField(blank=True)
    twin = models.ForeignKey(Meter, models.SET_NULL, null=True, related_name="+")
    twin_days = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"Health of {self.meter}"
