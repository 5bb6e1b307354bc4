"""A program's air conditioners, forecast by a worker."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta

from django.db.models import Count, Max, QuerySet, Sum

from analysis.errors import NoResult
from analysis.fleet.forecast import forecast_fleet, history_days
from analysis.fleet.hourly import hourly_load
from analysis.fleet.results import DroppedUnit, FleetForecast
from analysis.fleet.settings import FleetSettings
from analysis.site import Site
from analysis.timeline import local_date
from analysis.zones import day_start_s
from dr_portal.facilities.models import Facility, Meter, MeterKind
from dr_portal.jobs.queue import Progress
from dr_portal.programs.models import Program
from dr_portal.readings.models import Month
from dr_portal.studies.kinds import study
from dr_portal.studies.sites import sites_of

DEFAULT_DAYS = 62


@dataclass(frozen=True, eq=False)
class ProgramForecast:
    first_day: date
    last_day: date
    last_reading_day: date
    forecast: FleetForecast


def air_conditioners(program: Program) -> QuerySet[Meter]:
    return Meter.objects.filter(facility__enrolments__program=program, kind=MeterKind.AIR_CONDITIONER)


@study("Fleet forecast")
def fleet_forecast(
    program: Program, progress: Progress, first: str = "", last: str = "", logger_limit_kw: str = ""
) -> ProgramForecast:
    """By default the two months that end with the last day which the readings can forecast."""
    end_s = Month.objects.filter(meter__in=air_conditioners(program)).aggregate(end=Max("end_s"))["end"]
    if end_s is None:
        raise NoResult(
            "no_load",
            "No air conditioner in this program has readings.",
            "An admin can upload them to the homes' air-conditioner meters.",
        )
    last_reading_day = local_date(end_s - 1, program.zone)
    last_day = date.fromisoformat(last) if last else last_reading_day + timedelta(days=2)
    first_day = date.fromisoformat(first) if first else last_day - timedelta(days=DEFAULT_DAYS - 1)
    progress(0, "Reading meters")
    earliest = min(first_day - timedelta(days=2), last_reading_day) - timedelta(days=history_days())
    regions, unusable = _regions(program, earliest, last_day)
    forecast = forecast_fleet(
        regions,
        first_day,
        last_day,
        _capacities_kw(program),
        FleetSettings(logger_limit_kw=float(logger_limit_kw) if logger_limit_kw else None),
        progress=lambda done, days: progress(done / days, f"Fitting day {done + 1} of {days}"),
    )
    days = (last_day - first_day).days + 1
    dropped = tuple(
        DroppedUnit(home.name, why.code, why.reason, why.remedy, days, last_day) for home, why in unusable
    )
    forecast = replace(forecast, dropped=forecast.dropped + dropped)
    return ProgramForecast(first_day, last_day, last_reading_day, forecast)


def _regions(
    program: Program, first_day: date, last_day: date
) -> tuple[dict[str, list[Site]], list[tuple[Facility, NoResult]]]:
    """The homes enrolled on the last day, by region and weather station, and those that cannot be used."""
    enrolled = program.enrolments.exclude(first_day__gt=last_day).exclude(last_day__lt=last_day)
    homes = Facility.objects.filter(
        pk__in=enrolled.values("facility"), meters__kind=MeterKind.AIR_CONDITIONER
    ).distinct()
    if not homes.exists():
        raise NoResult("no_units", "No home with an air conditioner is enrolled on the last day.", "")
    span = day_start_s(first_day, program.zone), day_start_s(last_day + timedelta(days=1), program.zone)
    grouped: dict[tuple[str, str], list[Site]] = defaultdict(list)
    unusable = []
    for home, site in sites_of(homes, MeterKind.AIR_CONDITIONER, span=span, with_forecast=True):
        if isinstance(site, NoResult):
            unusable.append((home, site))
        elif site.temperature is None:
            why = NoResult("no_weather", "It has no weather station with readings.", "An admin can set one.")
            unusable.append((home, why))
        else:
            local = replace(site, zone=program.zone)
            grouped[home.region, site.temperature.name].append(replace(local, load=hourly_load(local)))
    if not grouped:
        home, why = unusable[0]
        raise NoResult(why.code, f"No home can be forecast for these days. {home}: {why.reason}", why.remedy)
    stations = Counter(region for region, _ in grouped)
    names = {
        (region, station): f"{region}, {station}" if region and stations[region] > 1 else region or station
        for region, station in grouped
    }
    regions: dict[str, list[Site]] = {}
    for key in sorted(grouped):
        # A region can bear the name of a station that serves homes with no region.
        regions[names[key] if names[key] not in regions else ", ".join(key)] = grouped[key]
    return regions, unusable


def _capacities_kw(program: Program) -> dict[str, float]:
    """By home, where each of its air-conditioner meters has a capacity."""
    homes = air_conditioners(program).order_by().values_list("facility__name")
    totals = homes.annotate(kw=Sum("capacity_kw"), given=Count("capacity_kw"), meters=Count("pk"))
    return {name: kw for name, kw, given, meters in totals if given == meters}
