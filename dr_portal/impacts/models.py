"""What staff keep for a program of homes: uploaded lists, impact tables and how seasons settle."""

from django.conf import settings
from django.db import models

from dr_portal.programs.models import Program


class Record(models.Model):
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now=True)

    class Meta:
        abstract = True


class ListKind(models.TextChoices):
    PRICES = "prices"
    CUSTOMERS = "customers"


class UploadedList(Record):
    """A `PriceSeries` or `Customers`, as it was read from the file."""

    program = models.ForeignKey(Program, models.CASCADE, related_name="uploaded_lists")
    kind = models.CharField(max_length=10, choices=ListKind)
    filename = models.CharField(max_length=255)
    packed = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint("program", "kind", name="one_list_of_a_kind_per_program")]

    def __str__(self) -> str:
        return self.filename


class TableVersion(Record):
    """An `ImpactTable` that never changes once it is saved."""

    program = models.ForeignKey(Program, models.CASCADE, related_name="table_versions")
    number = models.PositiveIntegerField()
    # The kind of event that it was built from, such as "High price"; empty where events have no kinds.
    event_kind = models.CharField(max_length=50, blank=True)
    contents = models.JSONField()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint("program", "number", name="one_table_per_version")]

    def __str__(self) -> str:
        return f"Impact table, version {self.number}"


class SeasonBasis(Record):
    """What a season's events are settled on: a table, the measured reductions, or one and then the other."""

    program = models.ForeignKey(Program, models.CASCADE, related_name="season_bases")
    first_day = models.DateField()
    last_day = models.DateField()
    version = models.ForeignKey(TableVersion, models.RESTRICT, null=True, related_name="+")
    measured = models.BooleanField(default=False)

    class Meta:
        ordering = ["-made_at"]
        constraints = [models.UniqueConstraint("program", "first_day", name="one_basis_per_season")]

    def __str__(self) -> str:
        return "Measured reductions" if self.measured else str(self.version)
