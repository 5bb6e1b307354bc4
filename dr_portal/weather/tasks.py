"""The job that fetches a station's weather. It fills holes and never replaces an observation."""

from collections.abc import Iterator
from datetime import UTC, date, timedelta

import numpy as np
from django.db import transaction
from django.db.models import F, Max, Min, Q
from django.utils import timezone

from analysis.errors import InputError
from analysis.series import Bools, Ints, TemperatureSeries
from analysis.timeline import local_date
from analysis.zones import day_start_s
from dr_portal.facilities.models import WeatherStation
from dr_portal.jobs.queue import Progress, enqueue
from dr_portal.readings.models import Batch, Month
from dr_portal.readings.reading import read_temperature
from dr_portal.readings.writing import withdraw, write_forecast, write_temperature
from dr_portal.weather import open_meteo
from dr_portal.weather.models import Consent, Fetched

# How much history a station gets while its facilities have no readings.
USUAL_DAYS = 730
WAIT_S = 61
MOST_WAITS = 5
# An hour with an observation this near needs no other.
_NEAR_S = 3000


def ask(station: WeatherStation, delay_s: float = 0) -> None:
    enqueue(fetch, station.pk, title=f"Fetch weather: {station}", delay_s=delay_s)


def fetch(progress: Progress, station_id: int) -> None:
    station = WeatherStation.objects.filter(pk=station_id).first()
    if station is None:
        return
    if not Consent.objects.exists():
        raise InputError("Fetching weather has been turned off.")
    fetched = _record_for(station)
    rows = Fetched.objects.filter(pk=fetched.pk)
    try:
        added = _fetch(station, fetched, progress)
    except open_meteo.SlowDown:
        rows.update(waits=F("waits") + 1 if fetched.waits < MOST_WAITS else 0)
        if fetched.waits >= MOST_WAITS:
            raise
        ask(station, WAIT_S)
    else:
        rows.update(finished_at=timezone.now(), added=added, waits=0)


@transaction.atomic
def remove(station: WeatherStation) -> None:
    """Take out everything that was fetched, leaving what was uploaded."""
    if fetched := Fetched.objects.filter(station=station).select_for_update().first():
        withdraw(fetched.batch)
        write_forecast(station, TemperatureSeries("", np.empty(0, np.int64), np.empty(0)))
        fetched.delete()


@transaction.atomic
def _record_for(station: WeatherStation) -> Fetched:
    if station.latitude is None or station.longitude is None:
        raise InputError(f"{station} has no coordinates. Edit the station and give them.")
    place = {"latitude": station.latitude, "longitude": station.longitude}
    if same := Fetched.objects.filter(station=station, **place).first():
        return same
    remove(station)  # It was fetched for another place.
    return Fetched.objects.create(station=station, batch=Batch.objects.create(), **place)


def _fetch(station: WeatherStation, fetched: Fetched, progress: Progress) -> int:
    """Each answer is stored as it comes, so a fetch that was cut short goes on from there."""
    place, now = (fetched.latitude, fetched.longitude), timezone.now()
    stored, added = read_temperature(station), 0
    spans = list(_wanted_days(station, stored, now.date()))
    for at, (first, last) in enumerate(spans):
        progress(at / (len(spans) + 1), f"Fetching {first.year}.")
        series = open_meteo.history(*place, first, last)
        asked = (series.times_s >= day_start_s(first, UTC)) & (
            series.times_s < day_start_s(last + timedelta(1), UTC)
        )
        added += write_temperature(
            station, _only(series, asked & _lacking(stored, series.times_s)), fetched.batch
        ).added
    progress(len(spans) / (len(spans) + 1), "Fetching the forecast.")
    series = open_meteo.recent_and_forecast(*place)
    stored = read_temperature(station)
    # After a record that ended long ago, the last week would only open a gap; it stays with the forecast.
    current = stored is None or now.timestamp() - stored.times_s[-1] < USUAL_DAYS * 86400
    past = (series.times_s <= now.timestamp()) & current
    added += write_temperature(
        station, _only(series, past & _lacking(stored, series.times_s)), fetched.batch
    ).added
    write_forecast(station, _only(series, ~past))
    return added


def _wanted_days(
    station: WeatherStation, stored: TemperatureSeries | None, today: date
) -> Iterator[tuple[date, date]]:
    """For each year, the first and last day on which its facilities have readings and it lacks weather."""
    served = Q(meter__facility__station=station) | Q(meter__facility__backup_station=station)
    start_s, end_s = Month.objects.filter(served).aggregate(Min("start_s"), Max("end_s")).values()
    first = local_date(start_s, UTC) - timedelta(days=1) if start_s else today - timedelta(days=USUAL_DAYS)
    last = local_date(end_s, UTC) + timedelta(days=1) if end_s else today
    # Readings that are still arriving will soon need the days up to now.
    last = today if (today - last).days < USUAL_DAYS else last
    first, last = (
        max(first, open_meteo.FIRST_DAY),
        min(last, today - timedelta(days=open_meteo.RECENT_DAYS + 1)),
    )
    hours_s = np.arange(day_start_s(first, UTC), day_start_s(last + timedelta(days=1), UTC), 3600)
    days = np.unique(hours_s[_lacking(stored, hours_s)].astype("datetime64[s]").astype("datetime64[D]"))
    years = days.astype("datetime64[Y]")
    for year in np.unique(years):
        yield days[years == year][0].item(), days[years == year][-1].item()


def _lacking(stored: TemperatureSeries | None, times_s: Ints) -> Bools:
    if stored is None:
        return np.ones(len(times_s), dtype=bool)
    return np.searchsorted(stored.times_s, times_s - _NEAR_S) == np.searchsorted(
        stored.times_s, times_s + _NEAR_S
    )


def _only(series: TemperatureSeries, kept: Bools) -> TemperatureSeries:
    return TemperatureSeries(series.name, series.times_s[kept], series.temp_c[kept])
