"""What staff's pages need from each stored result, as columns: thousands cannot be unpacked for one page."""

from django.db import models

from dr_portal.results.models import Result, SeasonResult


class Digest(models.Model):
    result = models.OneToOneField(Result, models.CASCADE, primary_key=True, related_name="digest")
    # A sentence for each key of `concerns.CONCERNS` that applies.
    concerns = models.JSONField(default=dict)
    # ISO dates, separated by spaces.
    baseline_days = models.TextField()
    pooled_kw = models.FloatField(null=True)
    pooled_low_kw = models.FloatField(null=True)
    pooled_high_kw = models.FloatField(null=True)

    def __str__(self) -> str:
        return str(self.result)


class Metric(models.Model):
    """The variability of one DR parameter in one facility-season."""

    season = models.ForeignKey(SeasonResult, models.CASCADE, related_name="metrics")
    label = models.CharField(max_length=80)
    events = models.PositiveIntegerField()
    value = models.FloatField(null=True)
    p_value = models.FloatField(null=True)
    verdict = models.CharField(max_length=10)
    # Each event's estimate and its standard deviation, smallest estimate first.
    points = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.label
