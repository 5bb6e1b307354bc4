"""Enrolling facilities: one, many with the same terms, or a table of them."""

from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from dr_portal.facilities.models import Facility
from dr_portal.programs.enrolling import canonical_group
from dr_portal.programs.models import Enrolment
from dr_portal.web.forms import DateInput

MAX_TABLE_BYTES = 10_000_000


def _figures_from() -> forms.DateField:
    return forms.DateField(
        label="A changed nomination or firm level applies from",
        required=False,
        widget=DateInput,
        validators=[MinValueValidator(date(1990, 1, 1)), MaxValueValidator(date(2099, 12, 31))],
        help_text="Earlier events keep the old figures. Leave it empty to correct them for every event.",
    )


class EnrolmentForm(forms.ModelForm):
    class Meta:
        model = Enrolment
        fields = [
            "nominated_kw",
            "first_day",
            "last_day",
            "zone",
            "firm_level_kw",
            "group",
            "devices",
        ]
        widgets = {"first_day": DateInput, "last_day": DateInput}
        help_texts = {
            "nominated_kw": "The shed that the facility has promised for each event.",
            "last_day": "Leave the days empty for an enrolment without a start or an end.",
            "zone": "Any name. An event can be called for one zone. Past events keep those they called.",
            "firm_level_kw": "Only for payment terms with a firm level.",
            "group": "Only for trials. The group “control” is held back from events.",
            "devices": "Controlled air conditioners, for programs of homes.",
        }

    def clean_group(self) -> str:
        return canonical_group(self.cleaned_data["group"])


class ChangeEnrolmentForm(EnrolmentForm):
    figures_from = _figures_from()
    field_order = ["nominated_kw", "firm_level_kw", "figures_from"]


class EnrolManyForm(EnrolmentForm):
    facilities = forms.ModelMultipleChoiceField(
        Facility.objects.none(),
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one facility."},
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        others = Facility.objects.exclude(enrolments__program=self.instance.program)
        self.fields["facilities"].queryset = others  # type: ignore[attr-defined]


class EnrolTableForm(forms.Form):
    file = forms.FileField(label="A CSV or Excel file", required=False)
    pasted = forms.CharField(
        label="Or paste the rows", required=False, strip=False, widget=forms.Textarea({"rows": 6})
    )
    figures_from = _figures_from()

    def clean(self) -> None:
        file, pasted = self.cleaned_data.get("file"), self.cleaned_data.get("pasted", "")
        if not self.errors and bool(file) == bool(pasted.strip()):
            raise forms.ValidationError("Choose a file or paste rows, but not both.")
        if file and file.size > MAX_TABLE_BYTES:
            self.add_error("file", f"The file is over {MAX_TABLE_BYTES // 10**6} MB. Is it meter data?")

    def content(self) -> tuple[bytes, str]:
        file = self.cleaned_data["file"]
        return (file.read(), file.name) if file else (self.cleaned_data["pasted"].encode(), "pasted.csv")


class ZoneForm(forms.Form):
    zone = forms.CharField(label="Zone for the ticked facilities", max_length=100, required=False)
