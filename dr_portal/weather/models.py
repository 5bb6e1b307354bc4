"""Whether weather may be fetched, and what has been."""

from django.db import models

from dr_portal.facilities.models import WeatherStation
from dr_portal.readings.models import Batch


class Consent(models.Model):
    """While a row exists, the portal may call Open-Meteo."""

    given_by = models.CharField(max_length=320)
    given_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"Turned on by {self.given_by}"


class Fetched(models.Model):
    """All the weather fetched for a station. It is one batch, so that it can be removed again."""

    station = models.OneToOneField(WeatherStation, models.CASCADE, related_name="fetched")
    batch = models.OneToOneField(Batch, models.PROTECT, related_name="+")
    latitude = models.FloatField()
    longitude = models.FloatField()
    finished_at = models.DateTimeField(null=True)
    added = models.PositiveIntegerField(default=0)
    # How often in a row the service has asked the portal to wait.
    waits = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return f"Weather fetched for {self.station}"
