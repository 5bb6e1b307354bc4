"""The choices on each page. A study's form is read from the query string, with defaults filled in."""

import re
import secrets
from string import ascii_lowercase
from typing import Any

from django import forms
from django.http import QueryDict

from analysis.errors import InputError
from analysis.groups.accuracy import AccuracySettings
from analysis.groups.impact import METHODS
from analysis.households.demand import DEFAULT_PERIOD_STARTS, period_spans
from analysis.households.strata import stratum_labels
from dr_portal.facilities.models import Facility
from dr_portal.impacts import trials
from dr_portal.impacts.draws import CONTROL
from dr_portal.programs.models import Program
from dr_portal.readings.reading import extents
from dr_portal.web import text

MAX_SEED = 999_999_999
MAX_SIZES = 6
MAX_STRATA = 40
MAX_LIST_BYTES = 20_000_000
# Traits with such a name are ticked at first as affecting only who joins.
OFFER = re.compile("offer|invit|recruit|marketing", re.IGNORECASE)
METHOD_CHOICES = [(name, method.label) for name, method in METHODS.items()]
YES_NO = [("yes", "Use the control group"), ("no", "Called homes alone")]


def seed_field() -> forms.IntegerField:
    return forms.IntegerField(min_value=0, max_value=MAX_SEED, initial=1)


class WholeNumbers(forms.CharField):
    """A list such as "100, 500, 1000"."""

    def clean(self, value: Any) -> list[int]:
        words = re.split(r"[\s,;]+", super().clean(value).strip(" ,;"))
        if not all(re.fullmatch(r"\d{1,6}", word, re.ASCII) for word in words):
            raise forms.ValidationError("Give whole numbers with commas between them.")
        return sorted(set(map(int, words)))


class StudyForm(forms.Form):
    """`shown_only` names the fields that change the page but not the study."""

    shown_only: tuple[str, ...] = ()

    season = forms.ChoiceField(required=False)
    meter = forms.ChoiceField()
    kind = forms.ChoiceField(label="Events", required=False)

    def __init__(self, query: QueryDict, program: Program, temp_unit: str) -> None:
        super().__init__(query.copy())
        self.program, self.temp_unit = program, temp_unit
        seasons = [(one.first_day.isoformat(), one.label) for one in trials.seasons_with_events(program)]
        self.offer("season", [("", "All the data"), *seasons])
        if "meter" in self.fields:
            self.offer("meter", [(kind, trials.METERS[kind]) for kind in trials.meter_kinds(program)])
        if "kind" in self.fields:
            self.offer("kind", [(kind, kind or "Other events") for kind in trials.event_kinds(program)])
        self.prepare()
        for name, field in self.fields.items():
            if name not in self.data and field.initial is not None:
                self.data[name] = field.initial  # type: ignore[index]

    def offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        """The first choice is the default, and a single one is not worth showing."""
        field = self.fields[name]
        if len(choices) == 1 and self.data.get(name, choices[0][0]) == choices[0][0]:
            field.widget = forms.HiddenInput()
        field.choices, field.initial = choices, choices[0][0]  # type: ignore[attr-defined]

    def prepare(self) -> None:
        """Set up the fields that depend on the program."""

    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name not in self.shown_only}


def controls_field() -> forms.TypedChoiceField:
    return forms.TypedChoiceField(label="Compare with", choices=YES_NO, coerce="yes".__eq__, initial="yes")


class BalanceForm(StudyForm):
    kind = None  # type: ignore[assignment]


class ReductionForm(BalanceForm):
    shown_only = ("method",)

    method = forms.ChoiceField(choices=[("", "Best available"), *METHOD_CHOICES], required=False)
    use_controls = controls_field()


class PlantedForm(StudyForm):
    reduction_kw = forms.FloatField(
        label="Reduction to plant (kW)", min_value=-100, max_value=100, initial=0.1
    )
    seed = seed_field()


class TableForm(StudyForm):
    method = forms.ChoiceField(choices=METHOD_CHOICES, initial="did")
    min_events = forms.IntegerField(label="Fewest events in a cell", min_value=1, max_value=50, initial=2)


class AccuracyForm(BalanceForm):
    shown_only = ("precision", "called")
    meter = None  # type: ignore[assignment]

    precision = forms.FloatField(label="Precision wanted (± %)", min_value=1, max_value=100, initial=20)
    called = forms.IntegerField(
        label="Homes called",
        min_value=2,
        max_value=10**7,
        required=False,
        help_text="Empty for equal groups.",
    )
    sizes = WholeNumbers(label="Sample sizes", initial=", ".join(map(str, AccuracySettings.sizes)))
    shed_share = forms.FloatField(
        label="Air conditioning shed (%)",
        min_value=1,
        max_value=100,
        initial=100 * AccuracySettings.shed_share,
    )
    single_units = forms.IntegerField(min_value=1, max_value=100, initial=AccuracySettings.single_units)
    seed = seed_field()
    feeder = forms.CharField(
        required=False, max_length=200, help_text="The facility that meters these homes' feeder, if any."
    )

    def clean_sizes(self) -> list[int]:
        sizes = self.cleaned_data["sizes"]
        if len(sizes) > MAX_SIZES:
            raise forms.ValidationError(f"Give at most {MAX_SIZES} sizes.")
        try:
            return list(AccuracySettings(tuple(sizes)).sizes)
        except InputError as error:
            raise forms.ValidationError(str(error)) from error

    def clean_shed_share(self) -> float:
        return self.cleaned_data["shed_share"] / 100

    def clean_feeder(self) -> list[int]:
        if not (name := self.cleaned_data["feeder"]):
            return []
        found = extents(
            "meter__facility", Facility.objects.filter(name__iexact=name).values_list("pk", flat=True)
        )
        if not found:
            raise forms.ValidationError("No facility of this name has readings.")
        pk, extent = found.popitem()
        return [pk, extent.readings]


class EvaluationForm(StudyForm):
    use_controls = controls_field()
    max_temp = forms.FloatField(required=False, help_text="Empty for the hottest event day.")
    start_hour = forms.IntegerField(
        label="Its event starts (hour)", min_value=0, max_value=23, required=False
    )
    end_hour = forms.IntegerField(label="and ends (hour)", min_value=1, max_value=24, required=False)

    def prepare(self) -> None:
        self.fields["max_temp"].label = f"Hot day's high (°{self.temp_unit})"
        called = self.program.enrolments.exclude(group__iexact=CONTROL)
        names = sorted(set(stratum_labels(list(called.values_list("facility__stratum", flat=True)))))
        self.strata = {
            f"population_{at}": name for at, name in enumerate(names) if 1 < len(names) <= MAX_STRATA
        }
        for field, name in self.strata.items():
            label = f"Population of {name}"
            self.fields[field] = forms.FloatField(label=label, min_value=0, max_value=10**9, required=False)

    def clean_max_temp(self) -> float | None:
        if (temp := self.cleaned_data["max_temp"]) is None:
            return None
        temp_c = text.celsius(temp, self.temp_unit)
        if not -40 <= temp_c <= 60:
            raise forms.ValidationError(f"That is not an outdoor temperature in °{self.temp_unit}.")
        return round(temp_c, 2)

    def clean(self) -> None:
        start, end = self.cleaned_data.get("start_hour"), self.cleaned_data.get("end_hour")
        if (start is None) != (end is None) or (start is not None and end is not None and end <= start):
            self.add_error("end_hour", "Give both hours or neither, with the end after the start.")
        sizes = [self.cleaned_data.get(field) for field in self.strata]
        if None in sizes and any(size is not None for size in sizes):
            self.add_error(list(self.strata)[sizes.index(None)], "Give every stratum's population, or none.")

    def parameters(self) -> dict[str, Any]:
        given = dict(self.cleaned_data)
        population = {name: given.pop(field) for field, name in self.strata.items()}
        hot_day = {"max_temp_c": given.pop("max_temp")} | {
            key: given.pop(key) for key in ("start_hour", "end_hour")
        }
        chosen = {"population": population, "hot_day": hot_day}
        return given | {key: {k: v for k, v in part.items() if v is not None} for key, part in chosen.items()}


class DemandForm(BalanceForm):
    period_starts = WholeNumbers(
        label="Price periods start at (hours)", initial=", ".join(map(str, DEFAULT_PERIOD_STARTS))
    )

    def clean_period_starts(self) -> list[int]:
        try:
            return [start for start, _ in period_spans(self.cleaned_data["period_starts"])]
        except InputError as error:
            raise forms.ValidationError(str(error)) from error


class OptInForm(StudyForm):
    eligible = forms.IntegerField(
        label="Eligible customers",
        max_value=10**9,
        required=False,
        help_text="Empty if the list holds them all.",
    )
    joining_only = forms.MultipleChoiceField(
        label="Traits that affect joining but not the reduction",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def prepare(self) -> None:
        customers = trials.stored_customers(self.program)
        self.listed = len(customers.names) if customers else 0
        self.fields["joining_only"].choices = [(name, name) for name in customers.traits] if customers else []  # type: ignore[attr-defined]
        if customers and "eligible" not in self.data:
            self.data.setlist("joining_only", list(filter(OFFER.search, customers.traits)))  # type: ignore[attr-defined]

    def clean_eligible(self) -> int | None:
        eligible = self.cleaned_data["eligible"]
        if eligible is not None and eligible < self.listed:
            raise forms.ValidationError(f"The list alone holds {self.listed:,} customers.")
        return eligible


class ListForm(forms.Form):
    file = forms.FileField(label="File", help_text="CSV or Excel, up to 20 MB.")

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > MAX_LIST_BYTES:
            raise forms.ValidationError(
                "The file is over 20 MB. Remove what is not needed, or split the period."
            )
        return self.cleaned_data["file"]


class AssignmentForm(forms.Form):
    design = forms.ChoiceField(
        choices=[
            ("fixed", "One control group that is never called"),
            ("rotating", "Equal groups that take turns"),
        ],
        initial="fixed",
        widget=forms.RadioSelect,
    )
    control_share = forms.FloatField(
        label="Homes in the control group (%)", min_value=1, max_value=90, initial=20, required=False
    )
    groups = forms.IntegerField(
        label="Groups that take turns", min_value=2, max_value=26, initial=5, required=False
    )

    seed = forms.IntegerField(
        min_value=0,
        max_value=MAX_SEED,
        initial=lambda: secrets.randbelow(10**6),
        help_text="The same homes and seed always give the same groups.",
    )

    def clean(self) -> None:
        needed = "control_share" if self.cleaned_data.get("design") == "fixed" else "groups"
        if self.cleaned_data.get(needed) is None and needed not in self.errors:
            self.add_error(needed, "This design needs it.")

    def shares(self) -> dict[str, float]:
        if self.cleaned_data["design"] == "rotating":
            return dict.fromkeys(ascii_lowercase[: self.cleaned_data["groups"]], 1.0)
        return {
            "treatment": 100 - self.cleaned_data["control_share"],
            CONTROL: self.cleaned_data["control_share"],
        }
