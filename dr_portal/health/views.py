"""The data health of the whole portal, and of one facility."""

from typing import Any

from django.db.models import Case, F, Q, When
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from analysis.health.checks import Health
from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.facilities.models import Facility, Meter, WeatherStation
from dr_portal.health import figures, tasks, wording
from dr_portal.health.models import Checkup
from dr_portal.health.stations import check_station
from dr_portal.jobs.models import Job, Priority, State
from dr_portal.jobs.queue import latest_job
from dr_portal.jobs.waiting import progress_response
from dr_portal.studies import codec
from dr_portal.web import charts
from dr_portal.web.tables import csv_response, paged, sorted_by

METERS_ON_A_PAGE = 6
MOST_STATIONS = 20
_NEEDS_A_LOOK = ~Q(doubt="") | Q(twin__isnull=False) | Q(share_present__lt=wording.COMPLETE_ENOUGH)


@allow(Who.STAFF)
def overview(request: Request) -> HttpResponse:
    waiting = tasks.due().count()
    job = latest_job(tasks.check_portal)
    if waiting and not _failed(job):
        tasks.ask_for_all(Priority.BULK)
    checkups = visible(request.user, Checkup).filter(computed__gt=0).defer("packed", "day_digests")
    shown = checkups.annotate(fine=Case(When(_NEEDS_A_LOOK, then=0), default=1)).select_related(
        "meter__facility", "twin__facility"
    )
    if query := request.GET.get("q", "").strip():
        shown = shown.filter(Q(meter__name__icontains=query) | Q(meter__facility__name__icontains=query))
    ordered = shown.order_by("fine", "-faulty_days", "share_present", "pk")
    if request.GET.get("sort"):
        ordered = sorted_by(request, shown, ["meter__name", "share_present", "faulty_days"], "meter__name")
    stations = [(one, check_station(one)) for one in visible(request.user, WeatherStation)[:MOST_STATIONS]]
    context = {
        "title": "Data health",
        "waiting": waiting,
        "job": job,
        "poll_url": reverse("health:portal_progress"),
        "complete_enough": wording.COMPLETE_ENOUGH,
        "meters": checkups.count(),
        "troubled": checkups.filter(_NEEDS_A_LOOK).count(),
        "page": paged(request, ordered),
        "stations": [
            (station, one.health, one.health and wording.finding(one.health, one.zone, "observation"))
            for station, one in stations
        ],
        "more_stations": visible(request.user, WeatherStation).count() > MOST_STATIONS,
    }
    return render(request, "health/overview.html", context)


@allow(Who.STAFF)
def portal_progress(request: Request) -> HttpResponse:
    job = latest_job(tasks.check_portal)
    return progress_response(request, job, done=job is None or job.state == State.DONE)


@allow(Who.SIGNED_IN)
def facility_health(request: Request, facility: Facility) -> HttpResponse:
    checkups = Checkup.objects.filter(meter__facility=facility, computed__gt=0).select_related("meter")
    page = paged(request, checkups.order_by("meter__name"), METERS_ON_A_PAGE)
    meters = [_about_meter(request, facility, checkup) for checkup in page]
    context = {"title": "Data health", "meters": meters, "page": page, **_standing(facility)}
    if facility.station and (weather := check_station(facility.station)).health:
        context |= {
            "weather": weather.health,
            "weather_finding": wording.finding(weather.health, facility.zone, "observation"),
        }
    return render(request, "health/facility.html", context)


@allow(Who.SIGNED_IN)
def facility_summary(request: Request, facility: Facility) -> HttpResponse:
    return render(request, "health/line.html", _standing(facility))


@allow(Who.SIGNED_IN)
def facility_progress(request: Request, facility: Facility) -> HttpResponse:
    job = latest_job(tasks.check_facility, facility.pk)
    return progress_response(request, job, done=job is None or job.state == State.DONE)


@allow(Who.SIGNED_IN)
def meter_calendar(request: Request, meter: Meter) -> HttpResponse:
    health = _health(Checkup.objects.filter(meter=meter).first())
    return figures.calendar_response(request, health, meter.name) if health else charts.no_chart(request)


@allow(Who.SIGNED_IN)
def meter_faults(request: Request, meter: Meter) -> HttpResponse:
    health = _health(Checkup.objects.filter(meter=meter).first())
    table = wording.fault_table(health.faults if health else (), meter.facility.zone)
    return csv_response(table, f"Faults of {meter}")


@allow(Who.SIGNED_IN)
def station_calendar(request: Request, station: WeatherStation) -> HttpResponse:
    if health := check_station(station).health:
        return figures.calendar_response(request, health, station.name)
    return charts.no_chart(request, "This station has no observations yet.")


def _standing(facility: Facility) -> dict[str, Any]:
    """The facility's summary as it stands. A check is queued if it is out of date."""
    job = latest_job(tasks.check_facility, facility.pk)
    waiting = tasks.due().filter(facility=facility).exists()
    if waiting and not _failed(job) and not (job and job.pending):
        tasks.ask_for(facility)
        job = latest_job(tasks.check_facility, facility.pk)
    checkups = list(
        Checkup.objects.filter(meter__facility=facility, computed__gt=0).defer("packed", "day_digests")
    )
    return {
        "facility": facility,
        "waiting": waiting or bool(job and job.pending),
        "job": job,
        "poll_url": reverse("health:facility_progress", args=[facility.pk]),
        "summary": wording.summary(checkups) if checkups or not waiting else None,
    }


def _about_meter(request: Request, facility: Facility, checkup: Checkup) -> dict[str, Any]:
    health = _health(checkup)
    if health is None:
        return {"meter": checkup.meter}
    warnings = [*(notice.message for notice in health.doubts), wording.twin_warning(checkup, request.user)]
    return {
        "meter": checkup.meter,
        "health": health,
        "finding": wording.finding(health, facility.zone),
        "warnings": list(filter(None, warnings)),
        "faults": wording.fault_table(health.faults, facility.zone),
    }


def _health(checkup: Checkup | None) -> Health | None:
    if checkup is None or not checkup.packed:
        return None
    try:
        return codec.unpack(checkup.packed, Health)
    except codec.Outdated:
        Checkup.objects.filter(pk=checkup.pk).update(packed=b"", wanted=F("wanted") + 1)
        return None


def _failed(job: Job | None) -> bool:
    return bool(job and job.state == State.FAILED)
