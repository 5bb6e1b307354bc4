"""Payment terms, the figures that were approved, and managers' disputes."""

from decimal import Decimal
from typing import Any

from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from analysis.payments import Basis, Terms
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Event, Program
from dr_portal.programs.permanent import Permanent, lasting_reference

BASES = {
    Basis.ENERGY.value: "Per kWh reduced",
    Basis.CAPACITY.value: "Per kW of capacity delivered",
    Basis.FIRM_LEVEL.value: "Per nominated kW, for keeping to a firm level",
}


def _money(label: str | None = None, **options: Any) -> Any:
    # SQLite keeps 15 significant digits of a decimal.
    return models.DecimalField(label, max_digits=14, decimal_places=2, **options)


def _rate(label: str | None = None, **options: Any) -> Any:
    return models.DecimalField(
        label, max_digits=11, decimal_places=5, validators=[MinValueValidator(0)], **options
    )


def _percentage(label: str) -> Any:
    limits = [MinValueValidator(0)]
    return models.DecimalField(
        label, max_digits=5, decimal_places=1, null=True, blank=True, validators=limits
    )


class PaymentTerms(models.Model):
    """They apply to a program's events from `first_day` until later terms begin."""

    program = models.ForeignKey(Program, models.CASCADE, related_name="terms")
    first_day = models.DateField("applies from", null=True, blank=True)
    basis = models.CharField("pays", max_length=10, choices=BASES, default=Basis.ENERGY.value)
    currency = models.CharField(max_length=3, default="USD")
    rate = _rate()
    excess_rate = _rate("charge per kWh over the firm level", default=Decimal(0))
    min_shed_pct = _percentage("least shed that is paid (% of nominated)")
    max_shed_pct = _percentage("most shed that is paid (% of nominated)")
    floor = _money("floor for each event", default=Decimal(0))
    cap = _money("cap for each event", null=True, blank=True)

    class Meta:
        ordering = [models.F("first_day").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint("program", "first_day", name="one_set_of_terms_a_day"),
            models.UniqueConstraint("program", condition=Q(first_day=None), name="one_set_of_opening_terms"),
        ]

    def __str__(self) -> str:
        unit = {Basis.ENERGY: "kWh reduced", Basis.CAPACITY: "kW delivered", Basis.FIRM_LEVEL: "nominated kW"}
        rate = f"{self.rate:.5f}".rstrip("0")
        return f"{rate.ljust(rate.index('.') + 3, '0')} {self.currency} per {unit[Basis(self.basis)]}"

    def for_analysis(self) -> Terms:
        limits = self.min_shed_pct, self.max_shed_pct, self.floor, self.cap
        return Terms(Basis(self.basis), self.rate, self.excess_rate, *limits)


class Approval(Permanent):
    """One approved figure for a facility in an event, with a copy of everything that it rests on.

    Revision 0 is the first. `amount` is what the event earns in all and `difference` what this row adds to
    the one before, so the differences add up to what is owed.
    """

    manager_path = "facility__managers"

    program = lasting_reference(Program)
    event = lasting_reference(Event)
    facility = lasting_reference(Facility)
    revision = models.PositiveIntegerField()
    facility_name = models.CharField(max_length=200)
    start = models.DateTimeField()
    end = models.DateTimeField()
    shed_kw = models.FloatField(null=True)
    low_kw = models.FloatField(null=True)
    high_kw = models.FloatField(null=True)
    baseline_kw = models.FloatField(null=True)
    actual_kw = models.FloatField(null=True)
    nominated_kw = models.FloatField(null=True)
    method = models.TextField()
    baseline_days = models.TextField()
    working = models.TextField()
    currency = models.CharField(max_length=3)
    amount = _money()
    difference = _money()
    approved_by = models.CharField(max_length=320)
    approved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        # Whoever approves second finds the revision taken, so nothing can be paid twice.
        constraints = [
            models.UniqueConstraint("event", "facility", "revision", name="one_approval_per_revision")
        ]

    def __str__(self) -> str:
        return f"{self.facility_name}: {self.amount} {self.currency}"


class Dispute(models.Model):
    manager_path = "facility__managers"

    event = models.ForeignKey(Event, models.CASCADE, related_name="disputes")
    facility = models.ForeignKey(Facility, models.CASCADE, related_name="disputes")
    note = models.TextField("what looks wrong", max_length=2000)
    raised_by = models.CharField(max_length=320)
    raised_at = models.DateTimeField(default=timezone.now)
    answer = models.TextField(max_length=2000)
    answered_by = models.CharField(max_length=320, blank=True)
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["raised_at"]
        constraints = [
            models.UniqueConstraint(
                "event", "facility", condition=Q(answered_at=None), name="one_open_dispute"
            )
        ]

    def __str__(self) -> str:
        return f"{self.facility} on {self.event}"
