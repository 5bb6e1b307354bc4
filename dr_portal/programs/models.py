"""DR programs, who is enrolled in them, and their events."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from analysis import events
from analysis.zones import parse_zone
from dr_portal.facilities.models import Facility, validate_zone
from dr_portal.programs.permanent import Permanent, lasting_reference

MAX_KW = 10_000_000


class ProgramKind(models.TextChoices):
    BUILDINGS = "buildings", "Buildings, each measured against its own baseline"
    HOMES = "homes", "Homes, measured as a group"


class Program(models.Model):
    manager_path = "enrolments__facility__managers"

    name = models.CharField(max_length=200, unique=True)
    kind = models.CharField(max_length=10, choices=ProgramKind, default=ProgramKind.BUILDINGS)
    timezone = models.CharField("time zone", max_length=64, validators=[validate_zone])
    # As MM-DD, every year. Left empty, the seasons are May to September and October to April.
    season_start = models.CharField(max_length=5, blank=True)
    season_end = models.CharField(max_length=5, blank=True)
    method = models.CharField("baseline method", max_length=60, default="adaptive")
    # What the program changes about its method; `method_settings.py` reads it.
    method_options = models.JSONField(default=dict, blank=True)
    look_back_only = models.BooleanField("use only days before each event", default=False)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("programs:overview", args=[self.pk])

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.timezone)

    def usual_window(self, day: date) -> tuple[datetime, datetime]:
        """The hours of the latest event, or else the afternoon, on another day."""
        latest = self.events.filter(cancelled=False).last()
        clock = latest.start.astimezone(self.zone).time() if latest else time(14)
        start = datetime.combine(day, clock, self.zone).astimezone(UTC)
        return start, start + (latest.end - latest.start if latest else timedelta(hours=4))


class EnrolmentQuerySet(models.QuerySet["Enrolment"]):
    def callable_on(self, day: date) -> "EnrolmentQuerySet":
        """Those in force on the day, without the control group."""
        return self.exclude(first_day__gt=day).exclude(last_day__lt=day).exclude(group__iexact="control")


class Enrolment(models.Model):
    manager_path = "facility__managers"

    program = models.ForeignKey(Program, models.CASCADE, related_name="enrolments")
    facility = models.ForeignKey(Facility, models.CASCADE, related_name="enrolments")
    first_day = models.DateField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)
    nominated_kw = models.FloatField(
        "nominated kW", null=True, blank=True, validators=[MinValueValidator(0), MaxValueValidator(MAX_KW)]
    )
    zone = models.CharField(max_length=100, blank=True)
    group = models.CharField(max_length=50, blank=True)
    firm_level_kw = models.FloatField(
        "firm level (kW)",
        null=True,
        blank=True,
        validators=[MinValueValidator(-MAX_KW), MaxValueValidator(MAX_KW)],
    )
    devices = models.PositiveIntegerField(default=1)

    objects = EnrolmentQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint("program", "facility", name="one_enrolment_per_program")]

    def __str__(self) -> str:
        return f"{self.facility} in {self.program}"

    def clean(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValidationError({"last_day": "The last day cannot come before the first."})


class Audience(models.TextChoices):
    EVERYONE = "everyone", "Every enrolled facility"
    ZONE = "zone", "One zone"
    CHOSEN = "chosen", "Chosen facilities"


class Event(models.Model):
    manager_path = "participations__facility__managers"

    program = models.ForeignKey(Program, models.CASCADE, related_name="events")
    start = models.DateTimeField()
    end = models.DateTimeField()
    notice = models.DateTimeField("notice given", null=True, blank=True)
    audience = models.CharField("called for", max_length=10, choices=Audience, default=Audience.EVERYONE)
    zone = models.CharField(max_length=100, blank=True)
    # Enrolments in this group are held out of the event, as its control group.
    control_group = models.CharField(max_length=50, blank=True, default="control")
    # Once set, regrouping the enrolments no longer changes who was held out of this event.
    groups_fixed = models.BooleanField(default=False, editable=False)
    cancelled = models.BooleanField(default=False)
    # How the sender of an OpenADR payload or an API call knows the event, and its latest modification.
    external_id = models.CharField(max_length=200, blank=True, db_index=True)
    modification = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["start", "pk"]
        constraints = [models.CheckConstraint(condition=Q(end__gt=F("start")), name="event_ends_after_start")]

    def __str__(self) -> str:
        start = self.start.astimezone(self.program.zone)
        return f"{start.day} {start:%b %Y, %H:%M}"

    def get_absolute_url(self) -> str:
        return reverse("review:event", args=[self.pk])

    @property
    def span(self) -> tuple[int, int]:
        return int(self.start.timestamp()), int(self.end.timestamp())

    @property
    def phase(self) -> str:
        now = timezone.now()
        if self.cancelled:
            return "cancelled"
        return "scheduled" if now < self.start else "under way" if now < self.end else "over"

    def for_analysis(self) -> events.Event:
        """Prefetch `periods` when there are many events."""
        saved = self.periods.all() if self.pk else ()
        periods = tuple(events.PricePeriod(one.name, one.start, one.end) for one in saved)
        return events.Event(self.start, self.end, self.notice, periods)


class PricePeriod(models.Model):
    event = models.ForeignKey(Event, models.CASCADE, related_name="periods")
    name = models.CharField(max_length=50)
    start = models.DateTimeField()
    end = models.DateTimeField()

    class Meta:
        ordering = ["start"]

    def __str__(self) -> str:
        return self.name


class ParticipationQuerySet(models.QuerySet["Participation"]):
    def called(self) -> "ParticipationQuerySet":
        """Those in which the facility was really asked to shed."""
        return self.filter(opted_out=False, held_out=False, event__cancelled=False)

    def nominations(self, program: Program, *columns: str) -> Any:
        """Rows of these columns and then the nominated kW."""
        return self.values_list(*columns, in_force(program, "nominated_kw"))


def in_force(program: Program, field: str) -> Coalesce:
    """A participation's nominated kW or firm level: the one kept from its time, else its enrolment's."""
    enrolment = Enrolment.objects.filter(program=program, facility=OuterRef("facility"))
    return Coalesce(field, Subquery(enrolment.values(field)))


class Participation(models.Model):
    """A facility that an event was addressed to. `roster.py` keeps these in step with enrolments."""

    manager_path = "facility__managers"

    event = models.ForeignKey(Event, models.CASCADE, related_name="participations")
    facility = models.ForeignKey(Facility, models.CASCADE, related_name="participations")
    opted_out = models.BooleanField(default=False)
    held_out = models.BooleanField(default=False)
    # The enrolment's figures at the time, where it has since been given new ones from a later day.
    nominated_kw = models.FloatField(null=True, editable=False)
    firm_level_kw = models.FloatField(null=True, editable=False)

    objects = ParticipationQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint("event", "facility", name="one_participation_per_event")]

    def __str__(self) -> str:
        return f"{self.facility} on {self.event}"


class AuditEntry(Permanent):
    """Who did what in a program. It names things in words, so it still reads once they are deleted."""

    program = lasting_reference(Program)
    at = models.DateTimeField(default=timezone.now)
    who = models.CharField(max_length=320)
    action = models.CharField(max_length=40)
    detail = models.TextField()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.who}: {self.action}"
