"""Facilities, their meters and the weather stations near them."""

from datetime import tzinfo

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from analysis.errors import InputError
from analysis.site import OccupiedHours
from analysis.zones import parse_zone


def validate_zone(name: str) -> None:
    try:
        parse_zone(name)
    except InputError as error:
        raise ValidationError(str(error)) from error


class Place(models.Model):
    name = models.CharField(max_length=200, unique=True)
    latitude = models.FloatField(
        null=True, blank=True, validators=[MinValueValidator(-90), MaxValueValidator(90)]
    )
    longitude = models.FloatField(
        null=True, blank=True, validators=[MinValueValidator(-180), MaxValueValidator(180)]
    )

    class Meta:
        abstract = True
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class WeatherStation(Place):
    manager_path = "facilities__managers"

    # Packed like a month of observations. Each new forecast replaces the last.
    forecast = models.BinaryField(default=b"")

    def get_absolute_url(self) -> str:
        return reverse("weather:station", args=[self.pk])


class FacilityType(models.TextChoices):
    OFFICE = "office"
    RETAIL = "retail"
    INDUSTRIAL = "industrial"
    EDUCATION = "education"
    HEALTH = "health"
    LODGING = "lodging"
    WAREHOUSE = "warehouse"
    PUBLIC = "public", "Public building"
    OTHER = "other", "Other building"
    HOME = "home"


class Facility(Place):
    manager_path = "managers"

    type = models.CharField(max_length=20, choices=FacilityType, default=FacilityType.OTHER, db_index=True)
    floor_area_m2 = models.FloatField(
        "floor area (m²)", null=True, blank=True, validators=[MinValueValidator(1)]
    )
    timezone = models.CharField("time zone", max_length=64, validators=[validate_zone])
    holidays = models.CharField("holiday calendar", max_length=20, default="US")
    station = models.ForeignKey(
        WeatherStation,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="facilities",
        verbose_name="weather station",
    )
    backup_station = models.ForeignKey(
        WeatherStation, models.SET_NULL, null=True, blank=True, related_name="backup_for"
    )
    # The spans of `OccupiedHours`; null means that they are detected from the load.
    occupied_spans = models.JSONField(null=True, blank=True)
    region = models.CharField(max_length=100, blank=True)
    stratum = models.CharField(max_length=100, blank=True)
    managers = models.ManyToManyField(settings.AUTH_USER_MODEL, blank=True, related_name="facilities")
    simulated = models.BooleanField(default=False, editable=False)

    class Meta(Place.Meta):
        verbose_name_plural = "facilities"

    def get_absolute_url(self) -> str:
        return reverse("reports:overview", args=[self.pk])

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.timezone)

    @property
    def occupied(self) -> OccupiedHours | None:
        if self.occupied_spans is None:
            return None
        return OccupiedHours(tuple((span[0], span[1]) if span else None for span in self.occupied_spans))


class MeterKind(models.TextChoices):
    WHOLE_BUILDING = "whole", "Whole building"
    SUB_METER = "sub", "Sub-meter"
    AIR_CONDITIONER = "ac", "Air-conditioner circuit"


class Meter(models.Model):
    manager_path = "facility__managers"

    facility = models.ForeignKey(Facility, models.CASCADE, related_name="meters")
    name = models.CharField(max_length=200, db_index=True)
    kind = models.CharField(max_length=10, choices=MeterKind, default=MeterKind.WHOLE_BUILDING)
    in_service_from = models.DateField(null=True, blank=True)
    in_service_until = models.DateField(null=True, blank=True)
    capacity_kw = models.FloatField(
        "capacity (kW)", null=True, blank=True, validators=[MinValueValidator(0.01)]
    )

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint("facility", "name", name="one_meter_name_per_facility")]

    def __str__(self) -> str:
        return self.name


class ExcludedPeriod(models.Model):
    """Days that never train a baseline, such as a refit or a shutdown."""

    manager_path = "facility__managers"

    facility = models.ForeignKey(Facility, models.CASCADE, related_name="excluded_periods")
    first_day = models.DateField()
    last_day = models.DateField()
    reason = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["first_day"]

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"
