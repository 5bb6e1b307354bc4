from datetime import date
from typing import Any

from django import forms

from analysis.calendars import calendar_choices
from dr_portal.accounts.models import Role, User
from dr_portal.facilities.models import Facility, Meter, WeatherStation
from dr_portal.web.forms import DateInput, ZoneInput


class FacilityForm(forms.ModelForm):
    holidays = forms.ChoiceField(
        label="Holiday calendar",
        choices=calendar_choices,
        initial="US",
        help_text="Holidays count as weekend days.",
    )
    managers = forms.ModelMultipleChoiceField(
        User.objects.filter(role=Role.MANAGER),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        label="Building managers",
        help_text="They see this facility's reports. Invite them under Users.",
    )

    class Meta:
        model = Facility
        fields = [
            "name",
            "type",
            "timezone",
            "holidays",
            "station",
            "backup_station",
            "floor_area_m2",
            "latitude",
            "longitude",
            "region",
            "stratum",
            "managers",
        ]
        widgets = {"timezone": ZoneInput}
        help_texts = {
            "timezone": "The facility's own clock. Stored readings keep their moments in time if it changes.",
            "backup_station": "Fills holes of over six hours in the weather station's record.",
            "region": "For homes: the area by which forecasts and impact tables are split.",
            "stratum": "For homes: the class of customer that this one was sampled from.",
        }


class MeterForm(forms.ModelForm):
    class Meta:
        model = Meter
        fields = ["name", "kind", "in_service_from", "in_service_until", "capacity_kw"]
        widgets = {"in_service_from": DateInput, "in_service_until": DateInput}
        help_texts = {
            "name": "As it appears in uploaded files.",
            "kind": "The facility's load is the sum of its whole-building meters.",
            "in_service_until": "Leave the dates empty unless the meter was added or replaced. While a "
            "meter is "
            "in service, a gap in its readings is a gap in the facility's load.",
            "capacity_kw": "For an air conditioner. Left empty, it is estimated from the readings.",
        }

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        if self.instance.facility.meters.filter(name=name).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("This facility already has a meter with that name.")
        return name

    def clean(self) -> dict[str, Any]:
        first, last = (self.cleaned_data.get(key) for key in ("in_service_from", "in_service_until"))
        if first and last and last < first:
            self.add_error("in_service_until", "This is before the meter went into service.")
        if last and last == date.max:
            self.cleaned_data["in_service_until"] = None
        return self.cleaned_data


class StationForm(forms.ModelForm):
    class Meta:
        model = WeatherStation
        fields = ["name", "latitude", "longitude"]
        help_texts = {
            "longitude": "In degrees, negative to the west. Coordinates let the portal fetch weather."
        }
