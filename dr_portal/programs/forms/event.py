"""An event and its price periods. Bind and draw these inside `timezone.override(program.zone)`."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

from django import forms

from analysis.event_checks import MAX_EVENT_DAYS
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Audience, Event, PricePeriod, Program
from dr_portal.web import text
from dr_portal.web.forms import DateTimeInput, TimeInput

YEARS = range(1990, 2100)
MOST_PERIODS = 48


class MomentField(forms.DateTimeField):
    widget = DateTimeInput

    def clean(self, value: Any) -> datetime | None:
        moment = super().clean(value)
        if moment and moment.year not in YEARS:
            raise forms.ValidationError(f"Give a year from {YEARS[0]} to {YEARS[-1]}.")
        # Times in one zone subtract by the clock, which is an hour out across a clock change.
        return moment and moment.astimezone(UTC)


class EventForm(forms.ModelForm):
    start = MomentField()
    end = MomentField()
    notice = MomentField(
        label="Notice given", required=False, help_text="When facilities were told. Optional."
    )
    zone = forms.ChoiceField(required=False)
    facilities = forms.ModelMultipleChoiceField(
        Facility.objects.none(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        label="Facilities to call",
    )
    control_group = forms.ChoiceField(label="Group held back as the control", required=False)

    class Meta:
        model = Event
        fields = ["start", "end", "notice", "audience", "zone", "control_group"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.program: Program = self.instance.program
        fields: dict[str, Any] = self.fields
        fields["facilities"].queryset = Facility.objects.filter(enrolments__program=self.program)
        for name, column in (("zone", "zone"), ("control_group", "group")):
            used = set(self.program.enrolments.values_list(column, flat=True).distinct()) - {""}
            offered = sorted(used | {getattr(self.instance, name)} - {""})
            fields[name].choices = [("", "None"), *((one, one) for one in offered)]
            if name == "control_group" and not used:
                del fields[name]
        if self.instance.pk and self.instance.audience != Audience.EVERYONE:
            self.initial["facilities"] = list(self.instance.participations.values_list("facility", flat=True))

    def clean(self) -> None:
        data = self.cleaned_data
        start, end, notice = data.get("start"), data.get("end"), data.get("notice")
        if start and end and end <= start:
            self.add_error("end", "The end must be after the start.")
        elif start and end and end - start > timedelta(days=MAX_EVENT_DAYS):
            self.add_error("end", f"An event can last at most {MAX_EVENT_DAYS} days.")
        if start and notice and notice > start:
            self.add_error("notice", "Notice cannot come after the start.")
        self._check_audience()
        if not self.errors and not self.instance.cancelled:
            self._check_overlap()

    def _check_audience(self) -> None:
        data = self.cleaned_data
        audience = data.get("audience")
        if audience == Audience.ZONE and not data.get("zone"):
            self.add_error("zone", "Choose a zone. Zones are set on the program's Facilities tab.")
        elif audience == Audience.CHOSEN and not data.get("facilities"):
            self.add_error("facilities", "Tick at least one facility.")
        elif (
            audience == Audience.EVERYONE
            and self.instance.audience == audience
            and (data.get("zone") or data.get("facilities"))
        ):
            self.add_error(
                "audience", "A zone or facilities are chosen below. Call for those, or clear them."
            )
        elif audience != Audience.ZONE:
            data["zone"] = ""

    def _check_overlap(self) -> None:
        data = self.cleaned_data
        enrolled = self.program.enrolments.all()
        if data["audience"] == Audience.ZONE:
            enrolled = enrolled.filter(zone__iexact=data["zone"])
        elif data["audience"] == Audience.CHOSEN:
            enrolled = enrolled.filter(facility__in=data["facilities"])
        clash = (
            self.program.events.filter(cancelled=False, start__lt=data["end"], end__gt=data["start"])
            .filter(participations__facility__in=enrolled.values("facility"))
            .exclude(pk=self.instance.pk)
            .first()
        )
        if clash:
            when = text.window(clash.start, clash.end, self.program.zone)
            self.add_error(
                "start", f"Some of these facilities are already called on {when}. Edit that event."
            )


class PeriodForm(forms.Form):
    name = forms.CharField(label="Period name", max_length=50)
    start = forms.TimeField(label="From", widget=TimeInput)
    end = forms.TimeField(label="Until", widget=TimeInput)

    def has_changed(self) -> bool:
        """A row whose name is cleared is a period removed, and the formset then skips it."""
        return bool(self["name"].data or (not self.initial and super().has_changed()))


PeriodForms = forms.formset_factory(PeriodForm, extra=2, max_num=MOST_PERIODS, validate_max=True)


def period_forms(data: Any, event: Event | None, zone: tzinfo) -> Any:
    initial = [
        {"name": one.name, "start": one.start.astimezone(zone).time(), "end": one.end.astimezone(zone).time()}
        for one in (event.periods.all() if event else ())
    ]
    return PeriodForms(data, initial=initial, prefix="periods", form_kwargs={"empty_permitted": True})


def place_periods(rows: Any, event: Event) -> list[PricePeriod] | None:
    """The valid rows as periods that follow one another in the event, or None after adding errors."""
    periods: list[PricePeriod] = []
    for row in (row for row in rows if row.cleaned_data):
        name, zone = row.cleaned_data["name"], event.program.zone
        start = _next(row.cleaned_data["start"], periods[-1].end if periods else event.start, zone)
        end = _next(row.cleaned_data["end"], start + timedelta(minutes=1), zone)
        if end > event.end:
            row.add_error("end", "Periods must lie within the event, in order, and not overlap.")
            return None
        if any(name == one.name for one in periods):
            row.add_error("name", "Give each period its own name.")
            return None
        periods.append(PricePeriod(event=event, name=name, start=start, end=end))
    return periods


def _next(clock: time, earliest: datetime, zone: tzinfo) -> datetime:
    """The first moment from `earliest` on at which the local clock reads `clock`."""
    day: date = earliest.astimezone(zone).date()
    moments = (
        datetime.combine(day + timedelta(days=days), clock.replace(fold=fold), zone).astimezone(UTC)
        for days in (0, 1)
        for fold in (0, 1)
    )
    return next(moment for moment in moments if moment >= earliest)
