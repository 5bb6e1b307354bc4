"""Choosing days and periods, and what a manager records."""

from calendar import day_name
from datetime import date, time
from typing import Any, Self

from django import forms
from django.forms import BoundField

from analysis.errors import InputError
from analysis.occupancy import ALL_DAY
from analysis.report.comparison import check_periods
from analysis.site import MINUTES_IN_DAY, OccupiedHours
from dr_portal.facilities.models import ExcludedPeriod
from dr_portal.programs.models import PricePeriod
from dr_portal.reports.models import MOST_MONEY, Note, Strategy, Tariff, TimeOfUse
from dr_portal.reports.opened import Opened
from dr_portal.web import text
from dr_portal.web.forms import DateInput, TimeInput

OVERLAID = 3
MOST_TIME_OF_USE_PERIODS = 12
YEARS = range(1970, 2200)


class DayField(forms.DateField):
    widget = DateInput

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError("Check the year.")


class OverlayForm(forms.Form):
    """Up to three days or periods. Without a query it compares the season's peak day with the season."""

    def __init__(self, data: Any, first_day: date, last_day: date) -> None:
        super().__init__(data)
        self.span = first_day, last_day
        for index in range(1, OVERLAID + 1):
            self.fields[f"from{index}"] = DayField(label=f"Day {index}", required=index == 1)
            self.fields[f"to{index}"] = DayField(label="Until (optional)", required=False)

    @classmethod
    def for_report(cls, opened: Opened) -> Self:
        totals = opened.season.totals
        usual = {"from1": totals.first_day, "to1": totals.last_day}
        usual["from2"] = text.local(totals.peak_at, opened.facility.zone).date()
        data = opened.request.GET if "from1" in opened.request.GET else usual
        return cls(data, opened.report.shapes.first_day, opened.report.last_day)

    def pairs(self) -> list[tuple[BoundField, BoundField]]:
        return [(self[f"from{index}"], self[f"to{index}"]) for index in range(1, OVERLAID + 1)]

    def periods(self) -> list[tuple[date, date]]:
        chosen = [[self.cleaned_data.get(field.name) for field in pair] for pair in self.pairs()]
        return [(first or last, last or first) for first, last in chosen if first or last]  # type: ignore[misc]

    def clean(self) -> None:
        for first, last in self.periods():
            if last < first:
                raise forms.ValidationError("A period cannot end before it begins.")
            if last < self.span[0] or first > self.span[1]:
                raise forms.ValidationError(
                    f"The readings run from {text.day(self.span[0])} to {text.day(self.span[1])}."
                )


class PeriodsForm(forms.Form):
    earlier_from = DayField(label="Earlier period, from")
    earlier_to = DayField(label="to")
    later_from = DayField(label="Later period, from")
    later_to = DayField(label="to")

    @classmethod
    def for_report(cls, opened: Opened) -> Self:
        if "earlier_from" in opened.request.GET:
            return cls(opened.request.GET)
        chosen = opened.report.comparison
        periods = (chosen.earlier, chosen.later) if chosen else ()
        days = [day for period in periods for day in (period.first_day, period.last_day)]
        return cls(initial=dict(zip(cls.base_fields, days, strict=False)))

    def days(self) -> list[str]:
        return [self.cleaned_data[name].isoformat() for name in self.fields]

    def clean(self) -> None:
        if not self.errors:
            first, second, third, fourth = (self.cleaned_data[name] for name in self.fields)
            try:
                check_periods((first, second), (third, fourth))
            except InputError as error:
                raise forms.ValidationError(str(error)) from error


class OccupiedForm(forms.Form):
    """A row for each weekday. Hours that end before they begin run through midnight."""

    def __init__(self, data: Any, hours: OccupiedHours) -> None:
        super().__init__(data)
        states = [("hours", "Set hours"), ("closed", "Closed"), ("always", "All day")]
        for day, span in enumerate(hours.spans):
            state = "closed" if span is None else "always" if span == ALL_DAY else "hours"
            self.fields[f"state{day}"] = forms.ChoiceField(label=day_name[day], choices=states, initial=state)
            for name, minute in zip(("from", "to"), span or (None, None), strict=True):
                initial = (
                    time(*divmod(minute % MINUTES_IN_DAY, 60))
                    if state == "hours" and minute is not None
                    else None
                )
                self.fields[f"{name}{day}"] = forms.TimeField(
                    label=name.capitalize(), required=False, initial=initial, widget=TimeInput
                )

    def rows(self) -> list[list[BoundField]]:
        return [[self[f"{name}{day}"] for name in ("state", "from", "to")] for day in range(7)]

    def clean(self) -> dict[str, Any]:
        spans: list[tuple[int, int] | None] = []
        for state_field, *time_fields in self.rows():
            state = self.cleaned_data.get(state_field.name)
            start, end = (self.cleaned_data.get(field.name) for field in time_fields)
            if state != "hours":
                spans.append(ALL_DAY if state == "always" else None)
            elif start is None or end is None or (start.hour, start.minute) == (end.hour, end.minute):
                self.add_error(state_field.name, "Give two different times, or choose Closed or All day.")
            else:
                spans.append((60 * start.hour + start.minute, 60 * end.hour + end.minute or MINUTES_IN_DAY))
        return {"spans": spans}


class ExcludedPeriodForm(forms.ModelForm):
    class Meta:
        model = ExcludedPeriod
        fields = ["first_day", "last_day", "reason"]
        field_classes = {"first_day": DayField, "last_day": DayField}

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["last_day"] < self.cleaned_data["first_day"]:
            self.add_error("last_day", "The last day cannot come before the first.")


class NoteForm(forms.ModelForm):
    class Meta:
        model = Note
        fields = ["text"]


class StrategyForm(forms.ModelForm):
    class Meta:
        model = Strategy
        fields = ["name", "first_day", "details"]
        field_classes = {"first_day": DayField}
        widgets = {"details": forms.Textarea({"rows": 3})}

    def clean_first_day(self) -> date:
        day: date = self.cleaned_data["first_day"]
        if (
            other := self.instance.facility.strategies.filter(first_day=day)
            .exclude(pk=self.instance.pk)
            .first()
        ):
            raise forms.ValidationError(
                f"“{other}” already begins on that day. Edit it, or choose another day."
            )
        return day


class TariffForm(forms.ModelForm):
    """With a price for each named price period of the facility's events."""

    class Meta:
        model = Tariff
        fields = ["currency", "price", "demand_charge", "event_credit", "event_price"]

    def __init__(self, data: Any, instance: Tariff) -> None:
        super().__init__(data, instance=instance)
        periods = PricePeriod.objects.filter(event__participations__facility=instance.facility)
        self.period_names = sorted(set(periods.values_list("name", flat=True)))
        for name in self.period_names:
            self.fields[f"period:{name}"] = forms.FloatField(
                label=f"Price per kWh in the “{name}” price period",
                required=False,
                min_value=0,
                max_value=MOST_MONEY,
                initial=instance.period_prices.get(name),
            )

    def save(self, commit: bool = True) -> Tariff:
        prices = {name: self.cleaned_data[f"period:{name}"] for name in self.period_names}
        self.instance.period_prices = {name: price for name, price in prices.items() if price is not None}
        return super().save(commit)


TimeOfUseForms = forms.inlineformset_factory(
    Tariff,
    TimeOfUse,
    fields=["price", "start", "end", "first_month", "last_month", "working_days_only"],
    widgets={"start": TimeInput, "end": TimeInput},
    extra=2,
    max_num=MOST_TIME_OF_USE_PERIODS,
    absolute_max=MOST_TIME_OF_USE_PERIODS,
    validate_max=True,
)
