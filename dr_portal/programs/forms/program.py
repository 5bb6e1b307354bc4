"""A program's settings."""

from datetime import date, datetime
from typing import Any

from django import forms

from analysis.baselines.registry import DEFAULT_METHOD, METHODS
from dr_portal.programs.models import Program
from dr_portal.web.forms import ZoneInput

# Any leap year, so that 29 February is a day.
_YEAR = 2000


class DayOfYearField(forms.CharField):
    """Typed and shown as "1 May", and stored as MM-DD."""

    def prepare_value(self, value: Any) -> Any:
        day = _day_of_year(value or "")
        return f"{day.day} {day:%B}" if day else value

    def to_python(self, value: Any) -> str:
        text = super().to_python(value) or ""
        day = _day_of_year(text)
        if text and day is None:
            raise forms.ValidationError("Give a day and a month, such as 1 May.")
        return f"{day:%m-%d}" if day else ""


class ProgramForm(forms.ModelForm):
    season_start = DayOfYearField(label="Season starts", required=False, help_text="Such as 1 May.")
    season_end = DayOfYearField(
        label="Season ends",
        required=False,
        help_text="Baselines train on it. Leave both empty for May to September and October to April.",
    )
    method = forms.ChoiceField(label="Baseline method", help_text="Results and payments rest on it.")

    class Meta:
        model = Program
        fields = ["name", "kind", "timezone", "season_start", "season_end", "method", "look_back_only"]
        widgets = {"timezone": ZoneInput}
        help_texts = {
            "timezone": "Event times are entered and shown on this clock.",
            "look_back_only": "Later readings then never revise a result, at some cost in accuracy.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        labels = {name: method.label for name, method in METHODS.items()}
        if self.instance.pk is None:
            self.initial["method"] = DEFAULT_METHOD
        elif self.instance.method_options:
            current = self.instance.method
            labels[current] = f"{labels.get(current, current)} (customised)"
        self.fields["method"].choices = list(labels.items())  # type: ignore[attr-defined]

    def clean(self) -> None:
        ends = [self.cleaned_data.get(name) for name in ("season_start", "season_end")]
        if None not in ends and ends.count("") == 1:
            self.add_error("season_end", "Give both ends of the season, or neither.")
        if "method" in self.changed_data:
            # A customised rule would otherwise go on overriding the method just chosen.
            self.instance.method_options = {}


def _day_of_year(text: str) -> date | None:
    for layout in ("%m-%d", "%d %B", "%d %b", "%B %d", "%b %d"):
        try:
            return datetime.strptime(f"{text} {_YEAR}", f"{layout} %Y").date()
        except ValueError:
            continue
    return None
