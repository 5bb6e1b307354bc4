"""The form on which an admin says where the contents of a file go."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from django import forms
from django.http import QueryDict

from analysis.baselines.registry import METHODS
from analysis.calendars import calendar_choices
from analysis.zone_calendars import calendar_for_zone
from dr_portal.facilities.models import Facility, FacilityType, MeterKind, WeatherStation, validate_zone
from dr_portal.programs.models import Program, ProgramKind
from dr_portal.uploads.models import Upload
from dr_portal.uploads.placement import CREATE, LEAVE_OUT, Landing, Placement, Target
from dr_portal.uploads.preview import SeriesFacts
from dr_portal.uploads.storing import events, weather
from dr_portal.web.forms import ZoneInput

MOST_SUGGESTIONS = 5000
# For a lone series these are chosen together: the default of each depends on the others.
_ONE_DESTINATION = {"facility", "meter", "meter_kind"}


@dataclass(frozen=True)
class Row:
    """A series on the present page, with the fields that send it elsewhere."""

    facts: SeriesFacts
    landing: Landing | None
    fields: list[forms.BoundField]


class PlacementForm(forms.Form):
    """Fields start at the portal's defaults. Only what the admin changes is kept as a choice."""

    def __init__(self, data: QueryDict | None, upload: Upload, shown: Sequence[SeriesFacts]) -> None:
        self.upload, self.preview, self.shown = upload, upload.preview, shown
        self.landings = {one.series: one for one in upload.outcome.landings} if upload.outcome else {}
        self.lone = len(self.preview.series) == 1
        super().__init__(data, initial=asdict(self.preview.placement))
        getattr(self, f"_for_{upload.kind}")()

    def main_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if not name.startswith("series_")]

    def rows(self) -> list[Row]:
        names = [f"series_{{}}_{field.name}" for field in fields(Target)]
        return [
            Row(
                one,
                self.landings.get(one.name),
                [self[name.format(at)] for name in names if name.format(at) in self.fields],
            )
            for at, one in enumerate(self.shown)
        ]

    def suggestions(self) -> dict[str, Iterable[str]]:
        """Names for the text boxes to offer."""
        models: dict[str, Any] = {"facilities": Facility, "stations": WeatherStation, "programs": Program}
        return {
            name: model.objects.values_list("name", flat=True)[:MOST_SUGGESTIONS]
            for name, model in models.items()
        }

    def choices(self) -> dict[str, Any]:
        choices = dict(self.upload.choices)
        changed = set(self.changed_data)
        if self.lone and "meter_kind" in self.fields and changed & _ONE_DESTINATION:
            changed |= _ONE_DESTINATION
        choices |= {
            field.name: self.cleaned_data[field.name] for field in fields(Placement) if field.name in changed
        }
        targets = dict(choices.pop("targets", {}))
        for row in self.rows():
            said = {one.name.rpartition("_")[2]: self.cleaned_data[one.name] for one in row.fields}
            if said:
                targets[row.facts.name] = {name: value for name, value in said.items() if value}
        targets = {name: target for name, target in targets.items() if target}
        return choices | ({"targets": targets} if targets else {})

    def _for_load(self) -> None:
        landing = next(iter(self.landings.values()), None)
        if self.lone:
            self._text("facility", "Facility", "facilities", "Pick a facility, or type a name to create one.")
            self._text("meter", "Meter", "", "Leave it empty unless the facility has several.")
            self._choice("meter_kind", "The meter measures", dict(MeterKind.choices))
            self.initial["meter_kind"] = self.initial["meter_kind"] or MeterKind.WHOLE_BUILDING.value
            if landing:
                self.initial.update({"facility": landing.place, "meter_kind": landing.kind})
                self.fields["meter"].widget.attrs["placeholder"] = landing.meter
        else:
            hint = "Leave it empty if each series is a facility, or is already a meter."
            self._text("facility", "One facility for all the series", "facilities", hint)
            if len(places := {one.place for one in self.landings.values()}) == 1:
                self.fields["facility"].widget.attrs["placeholder"] = places.pop()
            self._choice("meter_kind", "The meters measure", {"": "As found", **dict(MeterKind.choices)})
            if not self.landings or not all(one.new_place for one in self.landings.values()):
                ways = {CREATE: "Become new facilities", LEAVE_OUT: "Are left out"}
                self._choice("unmatched", "Series that match no meter", ways)
            self._series_fields(("facility", "meter"), dict(MeterKind.choices))
        if not self.upload.outcome or self.upload.outcome.new_facilities:
            self._about_new_facilities()
            self._existing("station", "Weather station", WeatherStation, "None yet")
            self._existing("program", "Enrol in the program", Program, "None")

    def _for_weather(self) -> None:
        landing = next(iter(self.landings.values()), None)
        if self.lone:
            self._text(
                "station", "Weather station", "stations", "Pick a station, or type a name to create one."
            )
            self.initial["station"] = landing.place if landing else self.initial["station"]
        else:
            stations = {one.name: one.name for one in self.preview.series}
            self._choice("station", "Station to give to facilities", {"": "None", **stations})
            self._series_fields((), {})
        self._choice("reach", "Use it for", weather.REACHES)
        self._text("facility", "Or for one facility only", "facilities")

    def _for_events(self) -> None:
        self._text("program", "Program", "programs", "Pick a program, or type a name to create one.")
        if not self.upload.outcome or self.upload.outcome.new_program:
            self._choice(
                "program_kind",
                "The new program is for",
                {"": "Buildings or homes, as found", **dict(ProgramKind.choices)},
            )
            self._choice("method", "Its baseline method", {name: one.label for name, one in METHODS.items()})
        if self.preview.has_events_for_all:
            self._choice("reach", "Events that name no facility are for", events.REACHES)
        if self.preview.names_facilities:
            self._choice(
                "unmatched", "Facilities that the portal lacks", {"": "Are left out", CREATE: "Are created"}
            )
        self._text("facility", "Or apply every event to one facility", "facilities")
        if self.preview.placement.unmatched == CREATE:
            self._about_new_facilities()

    def _for_facilities(self) -> None:
        self._about_new_facilities(" where the table gives none")
        self._text(
            "program", "Program, where the table gives none", "programs", "Leave it empty to enrol none."
        )

    def _about_new_facilities(self, where: str = "") -> None:
        self._choice("facility_type", f"Type of facility{where}", dict(FacilityType.choices))
        guess = not (
            self.upload.options.timezone or self.preview.understood.timezone or Facility.objects.exists()
        )
        self.fields["facility_zone"] = forms.CharField(
            label=f"Time zone of the facility{where}",
            max_length=64,
            validators=[validate_zone],
            widget=ZoneInput({"data-suggest-zone": guess and "facility_zone" not in self.upload.choices}),
        )
        usual = calendar_for_zone(self.preview.placement.facility_zone or "")
        near = {name.partition("-")[0] for name in (usual, self.preview.placement.holidays or "")}
        # Every country, with the regions of only the likely one: there are thousands in all.
        calendars = {
            name: label
            for name, label in calendar_choices()
            if "-" not in name or name.partition("-")[0] in near
        }
        self._choice(
            "holidays", f"Holidays{where}", {"": f"To suit the zone: {calendars.get(usual)}", **calendars}
        )

    def _series_fields(self, texts: Sequence[str], kinds: Mapping[str, Any]) -> None:
        for at, series in enumerate(self.shown):
            target = self.preview.placement.targets.get(series.name, Target())
            self.initial.update({f"series_{at}_{name}": value for name, value in asdict(target).items()})
            landing = self.landings.get(series.name, Landing(series.name))
            for name in texts:
                field = f"series_{at}_{name}"
                self._text(
                    field, f"{name.title()} for {series.name}", "facilities" if name == "facility" else ""
                )
                self.fields[field].widget.attrs["placeholder"] = (
                    landing.place if name == "facility" else landing.meter
                )
            usual = kinds.get(landing.kind, "Import") if not target.kind else "Automatic"
            self._choice(
                f"series_{at}_kind", f"Kind of {series.name}", {"": usual, **kinds, LEAVE_OUT: "Leave out"}
            )

    def _text(self, name: str, label: str, suggestions: str, hint: str = "") -> None:
        widget = forms.TextInput({"list": suggestions or False, "autocomplete": "off"})
        self.fields[name] = forms.CharField(
            label=label, help_text=hint, max_length=200, required=False, widget=widget
        )

    def _choice(self, name: str, label: str, choices: Mapping[str, Any]) -> None:
        self.fields[name] = forms.ChoiceField(
            label=label, choices=choices.items(), required="" not in choices
        )

    def _existing(self, name: str, label: str, model: type[WeatherStation | Program], blank: str) -> None:
        if names := list(model.objects.values_list("name", flat=True)):
            self._choice(name, label, {"": blank, **{one: one for one in names}})
