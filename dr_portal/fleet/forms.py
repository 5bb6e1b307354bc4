"""The choices on the forecast pages."""

from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from analysis.fleet.forecast import MAX_DAYS
from analysis.fleet.reduction import BID_CONFIDENCES
from dr_portal.web.forms import DateInput

PLAUSIBLE = [MinValueValidator(date(1990, 1, 1)), MaxValueValidator(date(2100, 1, 1))]
DEFAULT_CONFIDENCE = "90"


class PeriodForm(forms.Form):
    first = forms.DateField(label="From", required=False, widget=DateInput, validators=PLAUSIBLE)
    last = forms.DateField(label="To", required=False, widget=DateInput, validators=PLAUSIBLE)
    logger_limit_kw = forms.FloatField(
        label="Most that the loggers can read (kW)", required=False, min_value=0.5, max_value=500
    )

    def clean(self) -> dict[str, Any]:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and not 0 <= (last - first).days < MAX_DAYS:
            raise forms.ValidationError(
                "The last day must be on or after the first, and within a year of it."
            )
        return self.cleaned_data

    def parameters(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.cleaned_data.items() if value}


class BidForm(forms.Form):
    day = forms.DateField(required=False, widget=DateInput, validators=PLAUSIBLE)
    confidence = forms.ChoiceField(
        label="Confidence of the bid",
        required=False,
        choices=[(f"{level * 100:.0f}", f"{level:.0%}") for level in BID_CONFIDENCES],
    )
    removed = forms.ChoiceField(
        label="Load that an event removes",
        required=False,
        choices=[
            ("", "As in earlier events"),
            *((str(percent), f"{percent}%") for percent in (100, 75, 50, 25)),
        ],
    )
