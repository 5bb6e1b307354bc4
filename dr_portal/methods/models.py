"""Day-matching rules that staff have made from a preset."""

import msgspec
from django.db import models
from django.db.models import QuerySet
from django.urls import reverse

from analysis.settings import MatchingRule
from dr_portal.programs.models import Program


class SavedRule(models.Model):
    """A program that uses the rule has its name as its method, and a copy of its settings."""

    name = models.CharField(max_length=60, unique=True)
    settings = models.JSONField()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("methods:edit_rule", args=[self.pk])

    @property
    def rule(self) -> MatchingRule:
        return msgspec.convert(self.settings, MatchingRule)

    def programs(self) -> QuerySet[Program]:
        return Program.objects.filter(method=self.name)
