"""What each event shed at each facility, as workers stored it."""

from dataclasses import dataclass
from functools import cached_property

from django.db import models
from django.urls import reverse

from analysis.results import AverageEvent, EventResult, ModelSummary, Parameters, Verdict
from analysis.seasons import Season
from analysis.series import Floats
from analysis.variability import SeasonVariability
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Event, Program
from dr_portal.studies import codec
from dr_portal.studies.models import Computed

# Shown beside every result, whichever method the program pays on.
PAPER_METHOD = "towt"


@dataclass(frozen=True, eq=False)
class EventDetail:
    result: EventResult
    model: ModelSummary | None
    paper: Parameters | None
    paper_baseline_kw: Floats | None


@dataclass(frozen=True, eq=False)
class SeasonDetail:
    """`event_ids` holds the season's events in order, which `average.events` indexes."""

    event_ids: tuple[int, ...]
    average: AverageEvent | None
    paper: Parameters | None
    variability: SeasonVariability


class Status(models.TextChoices):
    PENDING = "pending", "Being worked out"
    OK = "ok", "Has a result"
    NO_RESULT = "no_result", "No result"


class Result(Computed):
    """Lists read the columns and defer `packed`; the event page reads `detail`."""

    manager_path = "facility__managers"

    facility = models.ForeignKey(Facility, models.CASCADE, related_name="results", db_index=False)
    event = models.ForeignKey(Event, models.CASCADE, related_name="results")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    reason = models.TextField(blank=True)
    remedy = models.TextField(blank=True)
    method = models.CharField(max_length=60, blank=True)
    settings = models.JSONField(default=dict)
    # A digest of every input that can change this result.
    fingerprint = models.CharField(max_length=64, blank=True)
    depends_from_s = models.BigIntegerField(null=True)
    depends_until_s = models.BigIntegerField(null=True)
    baseline_kw = models.FloatField(null=True)
    actual_kw = models.FloatField(null=True)
    shed_kw = models.FloatField(null=True)
    shed_sd_kw = models.FloatField(null=True)
    shed_low_kw = models.FloatField(null=True)
    shed_high_kw = models.FloatField(null=True)
    paper_shed_kw = models.FloatField(null=True)
    cv_rmse = models.FloatField(null=True)
    verdict = models.CharField(max_length=20, blank=True, choices=[(one.value, one.label) for one in Verdict])
    # The codes of the warnings, or of the reason for no result.
    codes = models.JSONField(default=list)
    packed = models.BinaryField(default=b"")

    class Meta:
        constraints = [models.UniqueConstraint("facility", "event", name="one_result_per_event")]

    def __str__(self) -> str:
        return f"{self.facility} on {self.event}"

    def get_absolute_url(self) -> str:
        return reverse("results:event", args=[self.facility_id, self.event_id])

    @cached_property
    def detail(self) -> EventDetail | None:
        return codec.unpack(self.packed, EventDetail) if self.packed else None


class SeasonResult(models.Model):
    """The average event of one facility, program and season. It is stale when any of its results is."""

    manager_path = "facility__managers"

    facility = models.ForeignKey(Facility, models.CASCADE, related_name="seasons", db_index=False)
    program = models.ForeignKey(Program, models.CASCADE, related_name="seasons")
    first_day = models.DateField()
    last_day = models.DateField()
    # How many events had a result.
    events = models.PositiveIntegerField(default=0)
    shed_kw = models.FloatField(null=True)
    shed_sd_kw = models.FloatField(null=True)
    shed_low_kw = models.FloatField(null=True)
    shed_high_kw = models.FloatField(null=True)
    packed = models.BinaryField()

    class Meta:
        ordering = ["-first_day", "pk"]
        constraints = [
            models.UniqueConstraint("facility", "program", "first_day", "last_day", name="one_row_per_season")
        ]

    def __str__(self) -> str:
        return Season(self.first_day, self.last_day).label

    def get_absolute_url(self) -> str:
        return reverse("results:season", args=[self.pk])

    @cached_property
    def detail(self) -> SeasonDetail:
        return codec.unpack(self.packed, SeasonDetail)
