"""A weather station's page, and fetching its weather."""

import math
from datetime import UTC
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from analysis.health import gaps
from analysis.series import TemperatureSeries
from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.facilities.changes import facilities_changed
from dr_portal.facilities.models import Facility, Place, WeatherStation
from dr_portal.health import wording
from dr_portal.health.stations import check_station, zone_of
from dr_portal.jobs.models import State
from dr_portal.jobs.queue import latest_job
from dr_portal.jobs.waiting import progress_response
from dr_portal.programs.audit import signature
from dr_portal.readings import packing
from dr_portal.readings.reading import read_temperature
from dr_portal.uploads.storing.common import by_name, unused_name
from dr_portal.weather import open_meteo, tasks
from dr_portal.weather.forms import CoordinatesForm
from dr_portal.weather.models import Consent, Fetched
from dr_portal.web import charts, limits, text
from dr_portal.web.forms import posted

MOST_FACILITIES_SHOWN = 30
# About 5 km, which is finer than the grid of the historical weather.
SAME_PLACE_DEGREES = 0.05


@allow(Who.STAFF)
def station_page(request: Request, station: WeatherStation) -> HttpResponse:
    checked, unit = check_station(station), request.user.temp_unit
    users = visible(request.user, Facility).filter(Q(station=station) | Q(backup_station=station))
    forecast = _forecast(station)
    context = {
        "title": station.name,
        "station": station,
        "zone": checked.zone,
        "health": checked.health,
        "facilities": users[:MOST_FACILITIES_SHOWN],
        "more_facilities": max(users.count() - MOST_FACILITIES_SHOWN, 0),
        "lacking": Facility.objects.filter(station=None).count(),
        "forecast_until_s": int(forecast.times_s[-1]) if forecast else None,
        "enabled": Consent.objects.exists(),
        "fetched": Fetched.objects.filter(station=station).first(),
        "job": latest_job(tasks.fetch, station.pk),
        "poll_url": reverse("weather:progress", args=[station.pk]),
        "form": CoordinatesForm(initial=_coordinates(station)),
    }
    if checked.health:
        context["finding"] = wording.finding(checked.health, checked.zone, "observation")
        context["faults"] = wording.fault_table(checked.health.faults, checked.zone, unit)
    return render(request, "weather/station.html", context)


@allow(Who.STAFF)
def chart(request: Request, station: WeatherStation) -> HttpResponse:
    zone, unit = zone_of(station) or UTC, request.user.temp_unit
    start_s, end_s = charts.zoom_span(request, zone) or (-math.inf, math.inf)
    figure = charts.figure(f"Time ({charts.label(zone)})", f"Temperature (°{unit})")
    for name, series, dash in (
        ("Observed", read_temperature(station), "solid"),
        ("Forecast", _forecast(station), "dot"),
    ):
        if series:
            inside = (series.times_s >= start_s - 3600) & (series.times_s <= end_s + 3600)
            points = charts.thinned(series.times_s[inside], series.temp_c[inside])
            times_s, temp_c = gaps.broken(*points, gaps.weather_gaps(series))
            line = charts.line(
                charts.clock(times_s, zone), text.degrees(temp_c, unit), name, charts.TEMPERATURE, dash
            )
            figure.add_trace(line.update(line_width=1))
    if not figure.data:
        return charts.no_chart(request, "This station has no observations yet.")
    return charts.chart_response(request, figure, f"Temperature at {station}")


@allow(Who.ADMIN)
def service(request: Request) -> HttpResponse:
    back = request.GET.get("next", "")
    back = back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else ""
    if request.method == "POST":
        with transaction.atomic():
            Consent.objects.all().delete()
            if request.POST.get("turn") == "on":
                Consent.objects.create(given_by=signature(request.user))
        return redirect(back or "weather:settings")
    context = {
        "title": "Weather from Open-Meteo",
        "consent": Consent.objects.first(),
        "hosts": {api: urlsplit(address).hostname for api, address in open_meteo.addresses().items()},
        "has_key": bool(settings.OPEN_METEO_KEY),
    }
    return render(request, "weather/service.html", context)


@allow(Who.ADMIN)
@require_POST
def fetch(request: Request, station: WeatherStation) -> HttpResponse:
    form = CoordinatesForm(request.POST)
    if not Consent.objects.exists():
        messages.error(request, "Fetching weather is turned off.")
    elif not form.is_valid():
        messages.error(request, "Give a latitude from -90 to 90 and a longitude from -180 to 180.")
    else:
        limits.spend(request.user, limits.WEATHER_FETCHES)
        WeatherStation.objects.filter(pk=station.pk).update(**form.cleaned_data)
        tasks.ask(station)
    return redirect(station)


@allow(Who.ADMIN)
def fetch_for_facility(request: Request, facility: Facility) -> HttpResponse:
    """With the facility's coordinates on file, a bare POST is enough."""
    known, enabled = _coordinates(facility), Consent.objects.exists()
    data = posted(request)
    form = CoordinatesForm(data if data is None or "latitude" in data else known or None, initial=known)
    if not (enabled and form.is_valid()):
        context = {"title": "Fetch weather", "facility": facility, "form": form, "enabled": enabled}
        return render(request, "weather/facility.html", context)
    limits.spend(request.user, limits.WEATHER_FETCHES)
    with transaction.atomic():
        station = _station_for(facility, **form.cleaned_data)
        Facility.objects.filter(pk=facility.pk).update(station=station, **form.cleaned_data)
        facilities_changed([facility.pk])
        tasks.ask(station)
    return redirect(station)


@allow(Who.STAFF)
def progress(request: Request, station: WeatherStation) -> HttpResponse:
    job = latest_job(tasks.fetch, station.pk)
    return progress_response(request, job, done=job is None or job.state in (State.DONE, State.FAILED))


@allow(Who.ADMIN)
@require_POST
def remove(request: Request, station: WeatherStation) -> HttpResponse:
    tasks.remove(station)
    messages.success(request, "Removed the fetched weather.")
    return redirect(station)


@allow(Who.ADMIN)
@require_POST
def adopt(request: Request, station: WeatherStation) -> HttpResponse:
    """Give the station to every facility that has none."""
    with transaction.atomic():
        ids = list(Facility.objects.filter(station=None).values_list("pk", flat=True))
        Facility.objects.filter(pk__in=ids).update(station=station)
        facilities_changed(ids)
    return redirect(station)


def _forecast(station: WeatherStation) -> TemperatureSeries | None:
    series = packing.unpack_temperature(station.forecast) if station.forecast else None
    return series if series and len(series.times_s) else None


def _coordinates(place: Place) -> dict[str, float]:
    if place.latitude is None or place.longitude is None:
        return {}
    return {"latitude": place.latitude, "longitude": place.longitude}


def _station_for(facility: Facility, latitude: float, longitude: float) -> WeatherStation:
    """The facility's own station, else one at the same place, else a new one."""
    if own := facility.station:
        WeatherStation.objects.filter(Q(latitude=None) | Q(longitude=None), pk=own.pk).update(
            latitude=latitude, longitude=longitude
        )
        return own
    near = WeatherStation.objects.filter(
        latitude__range=(latitude - SAME_PLACE_DEGREES, latitude + SAME_PLACE_DEGREES),
        longitude__range=(longitude - SAME_PLACE_DEGREES, longitude + SAME_PLACE_DEGREES),
        fetched__isnull=False,
    )
    name = unused_name(f"Near {facility.name}"[:200], by_name(WeatherStation))
    return near.first() or WeatherStation.objects.create(name=name, latitude=latitude, longitude=longitude)
