"""What a building manager records, and the figures that facilities are compared on."""

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.dates import MONTHS

from analysis.report import costs
from dr_portal.facilities.models import Facility

MOST_MONEY = 1e7
PRICE = [MinValueValidator(0), MaxValueValidator(MOST_MONEY)]


class Note(models.Model):
    manager_path = "facility__managers"

    facility = models.ForeignKey(Facility, models.CASCADE, related_name="notes")
    day = models.DateField()
    text = models.CharField("note", max_length=500)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["day", "pk"]

    def __str__(self) -> str:
        return self.text


class Strategy(models.Model):
    """What a facility does in an event, from `first_day` until the next strategy begins."""

    manager_path = "facility__managers"

    facility = models.ForeignKey(Facility, models.CASCADE, related_name="strategies")
    name = models.CharField(max_length=100, help_text="Such as “Raise setpoints by 2 degrees”.")
    first_day = models.DateField("in use from")
    details = models.TextField(blank=True, max_length=2000)

    class Meta:
        ordering = ["first_day"]
        verbose_name_plural = "strategies"
        constraints = [models.UniqueConstraint("facility", "first_day", name="one_strategy_at_a_time")]

    def __str__(self) -> str:
        return self.name


class Tariff(models.Model):
    manager_path = "facility__managers"

    facility = models.OneToOneField(Facility, models.CASCADE, related_name="tariff")
    currency = models.CharField("currency symbol", max_length=4, default="$")
    price = models.FloatField(
        "price per kWh", validators=PRICE, help_text="Outside time-of-use periods. For 14 cents, enter 0.14."
    )
    demand_charge = models.FloatField(
        "demand charge per kW",
        default=0,
        validators=PRICE,
        help_text="On each calendar month's highest reading.",
    )
    event_price = models.FloatField(
        "price per kWh during events",
        null=True,
        blank=True,
        validators=PRICE,
        help_text="Leave empty if events do not change the price.",
    )
    # Prices per kWh by the name of a price period.
    period_prices = models.JSONField(default=dict, blank=True)
    event_credit = models.FloatField(
        "credit per kWh shed", default=0, validators=PRICE, help_text="What your bill is credited for a shed."
    )

    def __str__(self) -> str:
        return f"Tariff of {self.facility}"

    def for_analysis(self) -> costs.Tariff:
        periods = tuple(period.for_analysis() for period in self.periods.all())
        return costs.Tariff(
            self.price, periods, self.demand_charge, self.event_price, self.period_prices, self.event_credit
        )


class TimeOfUse(models.Model):
    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="periods")
    price = models.FloatField("price per kWh", validators=PRICE)
    start = models.TimeField("from")
    end = models.TimeField("to")
    first_month = models.PositiveSmallIntegerField(choices=MONTHS, default=1)
    last_month = models.PositiveSmallIntegerField(choices=MONTHS, default=12)
    working_days_only = models.BooleanField(default=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        days = "on working days" if self.working_days_only else "every day"
        months = f"{MONTHS[self.first_month]} to {MONTHS[self.last_month]}"
        return f"{self.start:%H:%M} to {self.end:%H:%M} {days}, {months}"

    def for_analysis(self) -> costs.TimeOfUse:
        start, end = (60 * time.hour + time.minute for time in (self.start, self.end))
        return costs.TimeOfUse(
            self.price, start, end, self.first_month, self.last_month, self.working_days_only
        )


class SeasonSummary(models.Model):
    """A few figures of a facility's report, as columns, so that thousands of facilities sort at once."""

    manager_path = "facility__managers"

    facility = models.ForeignKey(Facility, models.CASCADE, related_name="+")
    first_day = models.DateField(db_index=True)
    days = models.PositiveIntegerField()
    peak_kw = models.FloatField()
    load_factor = models.FloatField(null=True)
    energy_kwh = models.FloatField()
    base_share = models.FloatField(null=True)
    high_load_hours = models.FloatField(null=True)
    weather_kw = models.FloatField(null=True)
    error_share = models.FloatField(null=True)
    # The typical working day, hour by hour, as shares of its largest hour.
    shape = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint("facility", "first_day", name="one_summary_per_season")]

    def __str__(self) -> str:
        return f"{self.facility} from {self.first_day}"
