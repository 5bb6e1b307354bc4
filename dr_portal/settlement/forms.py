"""Payment terms, and the two sides of a dispute."""

from typing import Any

from django import forms

from analysis.payments import Basis
from dr_portal.settlement.models import Approval, PaymentTerms
from dr_portal.web.forms import DateInput


class TermsForm(forms.ModelForm):
    currency = forms.RegexField(
        r"^[A-Za-z]{3}$", initial="USD", error_messages={"invalid": "Give a three-letter code, such as USD."}
    )

    class Meta:
        model = PaymentTerms
        fields = [
            "basis",
            "rate",
            "currency",
            "min_shed_pct",
            "max_shed_pct",
            "excess_rate",
            "floor",
            "cap",
            "first_day",
        ]
        widgets = {"first_day": DateInput}
        help_texts = {
            "rate": "For each kWh, or for each kW in each event.",
            "min_shed_pct": "A smaller shed earns nothing. Optional.",
            "max_shed_pct": "A larger shed earns no more. Optional.",
            "excess_rate": "Only for a firm level, which is set on each enrolment.",
            "floor": "The least that a facility gets. Below zero, it can be charged.",
            "cap": "The most that a facility gets. Optional.",
            "first_day": "Leave it empty to cover every event until other terms begin.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.others = self.instance.program.terms.exclude(pk=self.instance.pk)
        approved = Approval.objects.filter(program=self.instance.program).values_list("currency", flat=True)
        self.settled_currency = approved.first() or self.others.values_list("currency", flat=True).first()
        if self.settled_currency:
            self.initial["currency"] = self.settled_currency

    def clean_currency(self) -> str:
        currency = self.cleaned_data["currency"].upper()
        if self.settled_currency and currency != self.settled_currency:
            raise forms.ValidationError(f"This program already pays in {self.settled_currency}.")
        return currency

    def clean_first_day(self) -> Any:
        first_day = self.cleaned_data["first_day"]
        if self.others.filter(first_day=first_day).exists():
            raise forms.ValidationError("Other terms begin then. Edit those, or choose another day.")
        return first_day

    def clean(self) -> None:
        data = self.cleaned_data
        for low, high in (("floor", "cap"), ("min_shed_pct", "max_shed_pct")):
            if data.get(low) is not None and data.get(high) is not None and data[high] < data[low]:
                self.add_error(high, f"This cannot be under the {str(self[low].label).lower()}.")
        firm = data.get("basis") == Basis.FIRM_LEVEL
        for name in ("min_shed_pct", "max_shed_pct") if firm else ("excess_rate",):
            if data.get(name):
                self.add_error(name, "This does not apply to the kind of payment chosen above.")


class DisputeForm(forms.Form):
    note = forms.CharField(label="What looks wrong?", max_length=2000, widget=forms.Textarea({"rows": 4}))


class AnswerForm(forms.Form):
    answer = forms.CharField(
        label="Answer to the manager", max_length=2000, widget=forms.Textarea({"rows": 4})
    )
