"""Pages that set up facilities, meters and weather stations."""

from collections.abc import Callable
from datetime import UTC

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Model
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.facilities.changes import facilities_changed, station_changed
from dr_portal.facilities.forms import FacilityForm, MeterForm, StationForm
from dr_portal.facilities.models import Facility, Meter, WeatherStation
from dr_portal.readings.reading import extents
from dr_portal.web.forms import form_page, posted
from dr_portal.web.tables import paged

_IN_FACILITY = "facilities/base.html"


@allow(Who.SIGNED_IN)
def details(request: Request, facility: Facility) -> HttpResponse:
    meters = list(facility.meters.all())
    stored = extents("meter", [meter.pk for meter in meters])
    context = {
        "title": "Meters and details",
        "facility": facility,
        "meters": [(meter, stored.get(meter.pk)) for meter in meters],
        "enrolments": facility.enrolments.select_related("program"),
    }
    return render(request, "facilities/details.html", context)


@allow(Who.ADMIN)
def edit_facility(request: Request, facility: Facility | None = None) -> HttpResponse:
    form = FacilityForm(posted(request), instance=facility)
    if form.is_valid():
        with transaction.atomic():
            saved = form.save()
            facilities_changed([saved.pk])
        messages.success(request, f"Saved {saved}.")
        return redirect("facilities:details", saved.pk)
    if facility is None:
        return form_page(request, "Add a facility", form, back=reverse("home"))
    back, delete_url = (reverse(f"facilities:{name}", args=[facility.pk]) for name in ("details", "delete"))
    return form_page(request, "Edit the facility", form, back=back, delete_url=delete_url)


@allow(Who.ADMIN)
def delete_facility(request: Request, facility: Facility) -> HttpResponse:
    loses = "its meters, readings, notes and results"
    back = reverse("facilities:details", args=[facility.pk])
    return _delete(request, facility, loses, back, reverse("home"), lambda: facilities_changed([facility.pk]))


@allow(Who.ADMIN)
def new_meter(request: Request, facility: Facility) -> HttpResponse:
    return _meter_form(request, Meter(facility=facility), "Add a meter", "")


@allow(Who.ADMIN)
def edit_meter(request: Request, meter: Meter) -> HttpResponse:
    return _meter_form(request, meter, "Edit the meter", reverse("facilities:delete_meter", args=[meter.pk]))


@allow(Who.ADMIN)
def delete_meter(request: Request, meter: Meter) -> HttpResponse:
    back = reverse("facilities:details", args=[meter.facility_id])
    return _delete(
        request, meter, "its readings", back, back, lambda: facilities_changed([meter.facility_id])
    )


@allow(Who.STAFF)
def stations(request: Request) -> HttpResponse:
    page = paged(
        request, visible(request.user, WeatherStation).annotate(users=Count("facilities")).order_by("name")
    )
    stored = extents("station", [station.pk for station in page])
    rows = [(station, stored.get(station.pk)) for station in page]
    context = {"title": "Weather stations", "page": page, "rows": rows, "utc": UTC}
    return render(request, "facilities/stations.html", context)


@allow(Who.ADMIN)
def edit_station(request: Request, station: WeatherStation | None = None) -> HttpResponse:
    form = StationForm(posted(request), instance=station)
    if form.is_valid():
        messages.success(request, f"Saved {form.save()}.")
        return redirect("facilities:stations")
    title = "Edit the weather station" if station else "Add a weather station"
    delete_url = reverse("facilities:delete_station", args=[station.pk]) if station else ""
    return form_page(request, title, form, back=reverse("facilities:stations"), delete_url=delete_url)


@allow(Who.ADMIN)
def delete_station(request: Request, station: WeatherStation) -> HttpResponse:
    back = reverse("facilities:stations")
    return _delete(request, station, "its observations", back, back, lambda: station_changed(station.pk))


def _meter_form(request: Request, meter: Meter, title: str, delete_url: str) -> HttpResponse:
    form, back = (
        MeterForm(posted(request), instance=meter),
        reverse("facilities:details", args=[meter.facility_id]),
    )
    if form.is_valid():
        with transaction.atomic():
            messages.success(request, f"Saved {form.save()}.")
            facilities_changed([meter.facility_id])
        return redirect(back)
    return form_page(
        request, title, form, back=back, delete_url=delete_url, base=_IN_FACILITY, facility=meter.facility
    )


def _delete(
    request: Request, thing: Model, loses: str, back: str, after: str, announce: Callable[[], None]
) -> HttpResponse:
    name = str(thing)
    if request.method != "POST":
        intro = f"This deletes {name} and {loses}. It cannot be undone."
        return form_page(
            request, f"Delete {name}?", None, intro=intro, submit="Delete", danger=True, back=back
        )
    with transaction.atomic():
        announce()
        thing.delete()
    messages.success(request, f"Deleted {name}.")
    return redirect(after)
