"""How forms are drawn, and the fields that several apps share."""

from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render

from analysis.zones import zone_names


class Renderer(TemplatesSetting):
    form_template_name = "web/form_fields.html"
    field_template_name = "web/field.html"


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, "%Y-%m-%d")


class TimeInput(forms.TimeInput):
    input_type = "time"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, "%H:%M")


class DateTimeInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, "%Y-%m-%dT%H:%M")


class ZoneInput(forms.TextInput):
    """A text box that suggests zone names and also takes a fixed offset."""

    template_name = "web/zone_input.html"

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, value, {"placeholder": "America/Los_Angeles", **(attrs or {})})
        context["widget"]["attrs"]["list"] = f"{name}-zones"
        return {**context, "zones": zone_names().values()}


def posted(request: HttpRequest) -> QueryDict | None:
    """What to bind a form to: the posted fields, even if there are none, or None on a first visit."""
    return request.POST if request.method == "POST" else None


def form_page(request: HttpRequest, title: str, form: forms.BaseForm | None, **context: Any) -> HttpResponse:
    """A page that is one form. It takes `intro`, `submit`, `back`, `delete_url`, `danger` and `base`."""
    return render(request, "web/form_page.html", {"title": title, "form": form, **context})
