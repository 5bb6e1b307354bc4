"""DR programs, who is enrolled in them, and their events."""

from datetime import tzinfo

from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import F, Q

from analysis import events
from analysis.zones import parse_zone
from dr_portal.facilities.models import Facility, validate_zone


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
        return f"/programs/{self.pk}/"

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.timezone)


class Enrolment(models.Model):
    manager_path = "facility__managers"

    program = models.ForeignKey(Program, models.CASCADE, related_name="enrolments")
    facility = models.ForeignKey(Facility, models.CASCADE, related_name="enrolments")
    first_day = models.DateField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)
    nominated_kw = models.FloatField("nominated kW", null=True, blank=True, validators=[MinValueValidator(0)])
    zone = models.CharField(max_length=100, blank=True)
    group = models.CharField(max_length=50, blank=True)
    firm_level_kw = models.FloatField("firm level (kW)", null=True, blank=True)
    devices = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [models.UniqueConstraint("program", "facility", name="one_enrolment_per_program")]

    def __str__(self) -> str:
        return f"{self.facility} in {self.program}"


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
        return f"/events/{self.pk}/"

    @property
    def span(self) -> tuple[int, int]:
        return int(self.start.timestamp()), int(self.end.timestamp())

    def for_analysis(self) -> events.Event:
        """Prefetch `periods` when there are many events."""
        periods = tuple(events.PricePeriod(one.name, one.start, one.end) for one in self.periods.all())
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


class Participation(models.Model):
    """A facility that an event was addressed to. `roster.py` keeps these in step with enrolments."""

    manager_path = "facility__managers"

    event = models.ForeignKey(Event, models.CASCADE, related_name="participations")
    facility = models.ForeignKey(Facility, models.CASCADE, related_name="participations")
    opted_out = models.BooleanField(default=False)
    held_out = models.BooleanField(default=False)

    objects = ParticipationQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint("event", "facility", name="one_participation_per_event")]

    def __str__(self) -> str:
        return f"{self.facility} on {self.event}"
