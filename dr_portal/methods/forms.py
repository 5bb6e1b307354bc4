"""Forms for a day-matching rule, and for the method of a program."""

from dataclasses import fields
from typing import Any

import msgspec
from django import forms

from analysis.baselines.registry import METHODS
from analysis.errors import InputError
from analysis.settings import MAX_ADJUSTMENT_LEAD_MINUTES, MAX_LOOK_BACK_DAYS, Adjustment, MatchingRule, Pool
from dr_portal.methods.models import SavedRule
from dr_portal.programs.method_settings import settings_of
from dr_portal.programs.models import Program

_POOLS = ("weekdays", "weekends")
_POOL_LABELS = {
    "size": "Days in the pool",
    "keep": "Days kept",
    "minimum": "Fewest days for a result",
    "look_back_days": "Look-back (calendar days)",
}
_CHOICES = ("select", "rank_by", "saturdays_apart", "skip_day_before_event", "fill_with_event_days")
_ADJUSTMENT_FLAGS = ("before_notice", "upward_only", "floor_at_zero")


def _switch(label: str) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False)


def _minutes(label: str) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=0, max_value=MAX_ADJUSTMENT_LEAD_MINUTES)


def _percent(label: str, help_text: str) -> forms.FloatField:
    return forms.FloatField(label=label, min_value=0, max_value=100, required=False, help_text=help_text)


class AdjustmentForm(forms.Form):
    kind = forms.ChoiceField(
        label="Morning adjustment",
        required=False,
        choices=[
            ("", "None"),
            ("additive", "Add the difference"),
            ("multiplicative", "Multiply by the ratio"),
        ],
        help_text="It matches the baseline to load before the event, so pre-cooling inflates the shed.",
    )
    from_minutes = _minutes("From (minutes before the event)")
    to_minutes = _minutes("To (minutes before the event)")
    cap = _percent("Cap (%)", "Leave empty for no cap.")
    before_notice = _switch("Count back from the notice, where the event has one")
    upward_only = _switch("Only ever raise the baseline")
    floor_at_zero = _switch("Never take the baseline below zero")

    def show_adjustment(self, adjustment: Adjustment | None) -> None:
        shown = adjustment or Adjustment("additive")
        self.initial.update({field.name: getattr(shown, field.name) for field in fields(shown)})
        self.initial.update(kind=shown.kind if adjustment else "", cap=_as_percent(shown.cap))

    def adjustment_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in AdjustmentForm.base_fields]

    def adjustment(self) -> Adjustment | None:
        data = self.cleaned_data
        if not data["kind"]:
            return None
        cap = None if data["cap"] is None else data["cap"] / 100
        flags = {name: data[name] for name in _ADJUSTMENT_FLAGS}
        return Adjustment(data["kind"], data["from_minutes"], data["to_minutes"], cap, **flags)

    def clean(self) -> None:
        if not self.errors:
            try:
                self.adjustment()
            except InputError as error:
                self.add_error("from_minutes", str(error))


class RuleForm(AdjustmentForm):
    name = forms.CharField(max_length=60)
    select = forms.ChoiceField(
        label="Keep",
        choices=[
            ("highest", "The highest days"),
            ("middle", "The middle days"),
            ("weather", "Days with the most similar maximum temperature"),
        ],
    )
    rank_by = forms.ChoiceField(
        label="Rank days by",
        choices=[("event_hours", "Load in the event hours"), ("daily_energy", "Daily energy")],
    )
    low_usage = _percent(
        "Low-use limit (%)", "A day under this share of the pool's mean gives way to an older one."
    )
    skip_day_before_event = _switch("Leave out the weekday before an event")
    fill_with_event_days = _switch("Short of days, add the highest event days")
    saturdays_apart = _switch("Match Saturdays apart from Sundays and holidays")

    def __init__(self, data: Any, name: str, rule: MatchingRule, saved: SavedRule | None = None) -> None:
        initial = {choice: getattr(rule, choice) for choice in _CHOICES}
        super().__init__(
            data, initial={**initial, "name": name, "low_usage": _as_percent(rule.low_usage_share)}
        )
        self.saved = saved
        self.show_adjustment(rule.adjustment)
        for pool in _POOLS:
            for part, label in _POOL_LABELS.items():
                self.fields[f"{pool}_{part}"] = forms.IntegerField(
                    label=label, min_value=1, max_value=MAX_LOOK_BACK_DAYS
                )
                self.initial[f"{pool}_{part}"] = getattr(getattr(rule, pool), part)

    def sections(self) -> dict[str, list[forms.BoundField]]:
        weekdays, weekends = ([f"{pool}_{part}" for part in _POOL_LABELS] for pool in _POOLS)
        choosing = ["select", "rank_by", "low_usage", "skip_day_before_event", "fill_with_event_days"]
        return {
            "Weekdays": [self[name] for name in weekdays],
            "Weekends and holidays": [self[name] for name in (*weekends, "saturdays_apart")],
            "Choosing days": [self[name] for name in choosing],
            "Adjustment": self.adjustment_fields(),
        }

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        others = SavedRule.objects.exclude(pk=self.saved.pk) if self.saved else SavedRule.objects.all()
        if name.lower() in METHODS or others.filter(name__iexact=name).exists():
            raise forms.ValidationError("Another method has this name. Choose a different one.")
        return name

    def clean(self) -> None:
        super().clean()
        for pool in _POOLS:
            if all(f"{pool}_{part}" in self.cleaned_data for part in _POOL_LABELS):
                try:
                    self._pool(pool)
                except InputError as error:
                    self.add_error(f"{pool}_size", str(error))

    def rule(self) -> MatchingRule:
        return MatchingRule(
            weekdays=self._pool("weekdays"),
            weekends=self._pool("weekends"),
            low_usage_share=(self.cleaned_data["low_usage"] or 0) / 100,
            adjustment=self.adjustment(),
            **{choice: self.cleaned_data[choice] for choice in _CHOICES},
        )

    def _pool(self, pool: str) -> Pool:
        return Pool(**{part: self.cleaned_data[f"{pool}_{part}"] for part in _POOL_LABELS})


class ProgramMethodForm(AdjustmentForm):
    method = forms.ChoiceField(label="Baseline method")

    def __init__(self, data: Any, program: Program) -> None:
        super().__init__(data, initial={"method": program.method})
        self.saved = {rule.name: rule for rule in SavedRule.objects.all()}
        groups = {
            "Built in": [(name, method.label) for name, method in METHODS.items()],
            "Your rules": [(name, name) for name in self.saved],
        }
        self.fields["method"].choices = [group for group in groups.items() if group[1]]  # type: ignore[attr-defined]
        kind = self.fields["kind"]
        kind.choices = [("", "The method's own, if it has one"), *kind.choices[1:]]  # type: ignore[attr-defined]
        self.show_adjustment(settings_of(program).adjustment)

    def options(self) -> dict[str, Any]:
        """What the program keeps in `method_options`."""
        saved = self.saved.get(self.cleaned_data["method"])
        chosen = {"rule": saved.rule if saved else None, "adjustment": self.adjustment()}
        return msgspec.to_builtins({name: value for name, value in chosen.items() if value})


def _as_percent(share: float | None) -> float | int | None:
    if share is None:
        return None
    percent = round(100 * share, 6)
    return int(percent) if percent == int(percent) else percent
