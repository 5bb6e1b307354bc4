"""Storing temperatures, and giving their station to the facilities that want it."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet

from analysis.series import TemperatureSeries
from dr_portal.facilities.changes import facilities_changed
from dr_portal.facilities.models import Facility, WeatherStation
from dr_portal.readings.models import Month
from dr_portal.readings.overlay import Tally
from dr_portal.readings.writing import write_temperature
from dr_portal.uploads.journal import Journal
from dr_portal.uploads.placement import LEAVE_OUT, Landing, Outcome, Placement, Target, Undecided
from dr_portal.uploads.storing import common
from dr_portal.uploads.storing.common import Source, key

REACHES = {
    "lacking": "Facilities that have no weather station",
    "all": "Every facility, in place of the station it has",
    "none": "No further facility",
}


def settle(source: Source, placement: Placement) -> Placement:
    alone = len(source.contents.stations) == 1
    return common.with_defaults(placement, reach="lacking" if alone and not placement.facility else "none")


def store(source: Source, placement: Placement, journal: Journal) -> Outcome:
    landings, stored = [], []
    for series in source.contents.stations:
        if placement.targets.get(series.name, Target()).kind == LEAVE_OUT:
            landings.append(Landing(series.name))
            continue
        station, new = common.station_named(_station_name(source, series, placement), journal)
        tally = write_temperature(station, series, journal.batch, dry_run=journal.rehearsal)
        landings.append(Landing(series.name, station.name, station.pk, new, tally=tally))
        stored.append((station, series))
    if not stored:
        raise Undecided("station", "Every station is left out, so there is nothing to import.")
    served = _serve(stored, placement, journal)
    idle = not Facility.objects.filter(station__in=[station for station, _ in stored]).exists()
    warning = "No facility uses this weather yet. Choose its facilities on the station's page."
    return Outcome(
        tally=sum((one.tally for one in landings), Tally()),
        landings=tuple(landings),
        facility_ids=tuple(one.pk for one in served),
        warnings=(warning,) if idle and Facility.objects.exists() else (),
    )


def _station_name(source: Source, series: TemperatureSeries, placement: Placement) -> str:
    if len(source.contents.stations) > 1:
        return series.name
    if placement.station or key(series.name) not in (key(source.name), key(source.stem), ""):
        return placement.station or series.name
    stations = common.by_name(WeatherStation)
    namesake = stations.get(key(source.stem))
    if not namesake or not namesake.months.exists():
        return source.stem
    if common.agrees(write_temperature(namesake, series, dry_run=True)):
        return source.stem
    if placement.reach == "lacking" and _facilities(placement, series).exists():
        return common.unused_name(source.stem, stations)
    question = f"The file does not say which station it is from. It may be {namesake}, or a new one."
    raise Undecided("station", question)


def _serve(
    stored: Sequence[tuple[WeatherStation, TemperatureSeries]], placement: Placement, journal: Journal
) -> list[Facility]:
    """Make the file's station that of the facilities chosen."""
    if placement.reach == "none" and not placement.facility:
        return []
    chosen = [
        pair for pair in stored if len(stored) == 1 or key(pair[0].name) == key(placement.station or "")
    ]
    if not chosen:
        names = common.some(station.name for station, _ in stored)
        raise Undecided("station", f"The file holds the stations {names}. Which should the facilities use?")
    station, series = chosen[0]
    facilities = list(_facilities(placement, series))
    changed = [one.pk for one in facilities if journal.edit(one, {"station_id": station.pk}, needs=False)]
    Facility.objects.filter(pk__in=changed).update(station=station)
    if not journal.rehearsal:
        facilities_changed(changed)
    return facilities


def _facilities(placement: Placement, series: TemperatureSeries) -> QuerySet[Facility]:
    if placement.facility:
        return Facility.objects.filter(pk=common.known_facility(placement.facility).pk)
    if placement.reach == "all":
        return Facility.objects.all()
    # Weather from other years is of no use to a facility, and is most likely meant for another.
    during = common.months_during((int(series.times_s[0]), int(series.times_s[-1]) + 1)).exclude(meter=None)
    metered = Month.objects.exclude(meter=None).values("meter__facility")
    return Facility.objects.filter(
        Q(pk__in=during.values("meter__facility")) | ~Q(pk__in=metered), station=None
    )
