"""What a backtest simulates. Every field may be left empty."""

from datetime import date, time
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from analysis.backtest import DEFAULT_REDUCTION
from analysis.proxies import MAX_PROXIES, MIN_PROXIES, ProxyPlan
from dr_portal.web.forms import DateInput, TimeInput

DAY_CHOICES = [
    ("", "To suit the season"),
    ("hottest", "Hottest"),
    ("coldest", "Coldest"),
    ("random", "Random"),
]


def _clock_field(label: str) -> forms.TimeField:
    return forms.TimeField(label=label, required=False, widget=TimeInput)


class PlanForm(forms.Form):
    day = forms.DateField(
        label="Any day in the season",
        required=False,
        widget=DateInput,
        validators=[MinValueValidator(date(1990, 1, 1)), MaxValueValidator(date(2100, 1, 1))],
    )
    days = forms.ChoiceField(label="Days", choices=DAY_CHOICES, required=False)
    start = _clock_field("From")
    end = _clock_field("To")
    count = forms.IntegerField(
        label="Proxy events",
        min_value=MIN_PROXIES,
        max_value=MAX_PROXIES,
        required=False,
        widget=forms.NumberInput({"placeholder": ProxyPlan.count}),
    )
    reduction = forms.IntegerField(
        label="Known shed (% of load)",
        min_value=1,
        max_value=100,
        required=False,
        widget=forms.NumberInput({"placeholder": round(100 * DEFAULT_REDUCTION)}),
    )

    def clean(self) -> dict[str, Any]:
        start, end = self.cleaned_data.get("start"), self.cleaned_data.get("end")
        if not self.errors and (start is None) != (end is None):
            raise forms.ValidationError("Give both From and To, or neither.")
        if start is not None and start == end:
            raise forms.ValidationError("From and To must differ.")
        return self.cleaned_data

    def parameters(self) -> dict[str, Any]:
        """The fields that were filled in, as the study takes them."""
        given = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        return {
            name: value.isoformat() if isinstance(value, date | time) else value
            for name, value in given.items()
        }
