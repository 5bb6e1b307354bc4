"""Stored readings: one row of packed arrays for each series and month."""

from django.db import models
from django.db.models import Q

from dr_portal.facilities.models import Meter, WeatherStation


class Batch(models.Model):
    """Readings that arrived together, and can be withdrawn together."""

    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"Batch {self.pk}"


class Packed(models.Model):
    packed = models.BinaryField()
    # Null for readings that cannot be withdrawn, such as those pushed through the API.
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True


class Month(Packed):
    """What a meter or a station holds for one UTC month.

    While a single batch has written to the month, `batch` names it and there are no layers, so an import
    into empty months is stored once.
    """

    meter = models.ForeignKey(Meter, models.CASCADE, null=True, related_name="months", db_index=False)
    station = models.ForeignKey(WeatherStation, models.CASCADE, null=True, related_name="months")
    month = models.DateField()
    start_s = models.BigIntegerField()
    end_s = models.BigIntegerField()
    readings = models.PositiveIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint("meter", "month", name="one_row_per_meter_month"),
            models.UniqueConstraint("station", "month", name="one_row_per_station_month"),
            models.CheckConstraint(
                condition=Q(meter__isnull=True, station__isnull=False)
                | Q(meter__isnull=False, station__isnull=True),
                name="month_has_one_owner",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.meter or self.station}, {self.month:%B %Y}"


class Layer(Packed):
    """What one batch brought to a month that several have written to.

    The month is its layers laid over each other in order, so any batch can be withdrawn at any time.
    """

    month = models.ForeignKey(Month, models.CASCADE, related_name="layers")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Layer {self.pk} of {self.month}"
