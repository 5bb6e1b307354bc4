"""The health of a station. It takes a few milliseconds, so it is never stored."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

from django.db.models import Q

from analysis.health.checks import Health, station_health
from analysis.zones import parse_zone
from dr_portal.facilities.models import Facility, WeatherStation
from dr_portal.readings.reading import read_temperature


@dataclass(frozen=True)
class StationHealth:
    zone: tzinfo
    health: Health | None


def zone_of(station: WeatherStation) -> tzinfo | None:
    """That of a facility which uses it."""
    users = Facility.objects.filter(Q(station=station) | Q(backup_station=station))
    name = users.values_list("timezone", flat=True).first()
    return parse_zone(name) if name else None


def check_station(station: WeatherStation) -> StationHealth:
    series, zone = read_temperature(station), zone_of(station)
    return StationHealth(zone or UTC, station_health(series, zone) if series else None)
