from django import forms


class CoordinatesForm(forms.Form):
    latitude = forms.FloatField(min_value=-90, max_value=90, help_text="In degrees, such as 37.87.")
    longitude = forms.FloatField(
        min_value=-180, max_value=180, help_text="Negative to the west of Greenwich, such as -122.27."
    )
