"""The form on which an admin says how a file is to be read."""

import codecs
from typing import Any

from django import forms
from django.http import QueryDict

from analysis.readers import CHOICES, ROLES
from dr_portal.facilities.models import Facility, validate_zone
from dr_portal.uploads.layouts import applies
from dr_portal.uploads.models import Stage, Upload
from dr_portal.web.forms import ZoneInput

# A wide table has a column for each meter or time of day. Those past this many keep their roles.
MOST_COLUMNS = 40

LABELS = {
    "kind": "The file holds",
    "timezone": "Time zone of the file",
    "unit": "Unit",
    "stamps": "Each time marks the",
    "counting": "Values",
    "interval_minutes": "Length of each interval (minutes)",
    "temp_unit": "Temperature unit",
    "area_unit": "Unit of floor areas",
    "date_order": "Order of dates",
    "decimal": "Numbers",
    "encoding": "Text encoding",
    "sheet": "Sheet, or file inside the zip",
}
_ZONE_HELP = (
    "Usually the facility's own, such as America/New_York. Times that ignore daylight saving need a fixed "
    "offset, such as -05:00."
)
_ALWAYS_SHOWN = ("timezone", "unit", "stamps", "temp_unit")


class ReadingForm(forms.Form):
    """An empty field leaves the matter to the file, and shows what the file was taken to mean."""

    def __init__(self, data: QueryDict | None, upload: Upload) -> None:
        super().__init__(data, initial=dict(upload.answers))
        self.upload = upload
        self.question = upload.preview.question if upload.stage == Stage.ASKING else None
        for option, label in LABELS.items():
            if option == self.asked or not upload.kind or applies(option, upload.kind):
                self.fields[option] = self._field(option, label)
        self.columns = upload.preview.understood.columns[:MOST_COLUMNS]
        for at, column in enumerate(self.columns):
            choices = [("", ROLES.get(column.role, column.role) + " (as read)"), *ROLES.items()]
            self.fields[f"role_{at}"] = forms.ChoiceField(
                label=f"{column.label} holds", choices=choices, required=False
            )
            self.initial[f"role_{at}"] = upload.options.roles.get(column.label, "")

    @property
    def asked(self) -> str:
        return self.question.option if self.question else ""

    def asked_field(self) -> forms.BoundField | None:
        return self[self.asked] if self.asked in self.fields else None

    def main_fields(self) -> list[forms.BoundField]:
        return [
            self[name]
            for name in _ALWAYS_SHOWN
            if name in self.fields and not self.asked and self.upload.kind
        ]

    def other_fields(self) -> list[forms.BoundField]:
        shown = {self.asked, *(field.name for field in self.main_fields())}
        return [self[name] for name in LABELS if name in self.fields and name not in shown]

    def column_rows(self) -> list[tuple[Any, forms.BoundField]]:
        return [(column, self[f"role_{at}"]) for at, column in enumerate(self.columns)]

    def clean_encoding(self) -> str:
        name = self.cleaned_data["encoding"]
        try:
            b"".decode(codecs.lookup(name or "utf-8").name)
        except (LookupError, ValueError) as error:
            raise forms.ValidationError("Give an encoding such as utf-8, utf-16 or cp1252.") from error
        return name

    def answers(self) -> dict[str, Any]:
        given = {name: self.cleaned_data[name] for name in LABELS if self.cleaned_data.get(name)}
        roles = dict(self.upload.options.roles)
        roles |= {column.label: self.cleaned_data[f"role_{at}"] for at, column in enumerate(self.columns)}
        roles = {label: role for label, role in roles.items() if role}
        return given | ({"roles": roles} if roles else {})

    def _field(self, option: str, label: str) -> forms.Field:
        asked = option == self.asked
        found = getattr(self.upload.preview.understood, option, None) or (
            option == "kind" and self.upload.kind
        )
        hint = "" if option in self.upload.answers else str(found or "")
        choices = self.question.choices if asked and self.question else CHOICES.get(option, {})
        if option == "timezone":
            return self._zone_field(label, asked, hint)
        if option == "interval_minutes":
            return forms.IntegerField(label=label, required=asked, min_value=1, max_value=60)
        if not choices:
            widget = forms.TextInput({"placeholder": hint})
            return forms.CharField(label=label, required=asked, max_length=200, widget=widget)
        if asked:
            return forms.ChoiceField(label=label, choices=choices.items(), widget=forms.RadioSelect)
        blank = f"{choices[hint]} (as read)" if hint in choices else "As the file says"
        return forms.ChoiceField(label=label, choices=[("", blank), *choices.items()], required=False)

    def _zone_field(self, label: str, asked: bool, hint: str) -> forms.Field:
        settled_by_file = not asked and not self.upload.options.timezone
        widget = (
            forms.TextInput({"placeholder": hint or "As the file says"})
            if settled_by_file
            else ZoneInput({"data-suggest-zone": asked})
        )
        if asked:
            self.initial["timezone"] = (
                Facility.objects.order_by("pk").values_list("timezone", flat=True).last()
            )
        return forms.CharField(
            label=label,
            required=asked,
            max_length=64,
            validators=[validate_zone],
            widget=widget,
            help_text=_ZONE_HELP if asked else "",
        )
