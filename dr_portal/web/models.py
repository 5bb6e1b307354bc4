"""Counters for rate limits, kept in the database so that every web process shares them."""

from django.db import models


class Allowance(models.Model):
    key = models.CharField(max_length=200, primary_key=True)
    window_start_s = models.BigIntegerField()
    spent = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.key
