"""The list of facilities, the glossary and the health check."""

from django.conf import settings
from django.db import Error as DatabaseError
from django.db.models import OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from redis import Redis, RedisError

from dr_portal.accounts.access import Request, Who, allow, visible
from dr_portal.facilities.models import Facility, FacilityType
from dr_portal.home.checklist import first_steps
from dr_portal.home.glossary import TERMS
from dr_portal.jobs.models import Job, State
from dr_portal.readings.reading import extents
from dr_portal.results.models import Result
from dr_portal.web.tables import paged, sorted_by


@allow(Who.SIGNED_IN)
def home(request: Request) -> HttpResponse:
    mine = visible(request.user, Facility)
    buildings, homes = mine.exclude(type=FacilityType.HOME), mine.filter(type=FacilityType.HOME)
    counts = {"buildings": buildings.count(), "homes": homes.count()}
    show_homes = bool(counts["homes"]) and ("homes" in request.GET or not counts["buildings"])
    listed = homes if show_homes else buildings
    if search := request.GET.get("q", "").strip():
        listed = listed.filter(Q(name__icontains=search) | Q(region__icontains=search))
    page = paged(request, sorted_by(request, listed, ["name", "type"], "name"))
    ids = [facility.pk for facility in page]
    stored, latest = extents("meter__facility", ids), _latest_results(ids)
    context = {
        "title": "Facilities" if request.user.sees_all else "Your facilities",
        "steps": first_steps() if request.user.is_admin else [],
        "counts": counts,
        "show_homes": show_homes,
        "simulated": any(facility.simulated for facility in page),
        "page": page,
        "rows": [(facility, stored.get(facility.pk), latest.get(facility.pk)) for facility in page],
    }
    return render(request, "home/home.html", context)


@allow(Who.SIGNED_IN)
def glossary(request: Request) -> HttpResponse:
    return render(request, "home/glossary.html", {"title": "Help", "terms": TERMS})


@allow(Who.PUBLIC)
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """503 without the database. A broker that is down only delays work, so it is reported with a 200."""
    try:
        oldest = Job.objects.filter(state=State.QUEUED).order_by("not_before").first()
    except DatabaseError:
        return JsonResponse({"status": "down", "database": "down"}, status=503)
    broker = _broker_state()
    return JsonResponse(
        {
            "status": "degraded" if broker == "down" else "ok",
            "database": "ok",
            "broker": broker,
            "longest_wait_s": max(0, int((timezone.now() - oldest.not_before).total_seconds()))
            if oldest
            else 0,
        }
    )


def _latest_results(facility_ids: list[int]) -> dict[int, Result]:
    past = Result.objects.filter(facility=OuterRef("pk"), event__start__lte=timezone.now())
    newest = Facility.objects.filter(pk__in=facility_ids).values(
        result=Subquery(past.order_by("-event__start").values("pk")[:1])
    )
    results = Result.objects.filter(pk__in=newest).select_related("event").defer("packed", "settings")
    return {result.facility_id: result for result in results}


def _broker_state() -> str:
    if not settings.REDIS_URL:
        return "embedded"
    try:
        with Redis.from_url(settings.REDIS_URL, socket_timeout=1, socket_connect_timeout=1) as broker:
            broker.ping()
    except RedisError:
        return "down"
    return "ok"
