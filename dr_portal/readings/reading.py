"""Stored readings as series."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from django.db.models import Max, Min, QuerySet, Sum

from analysis.series import LoadSeries, TemperatureSeries, join_parts
from dr_portal.facilities.changes import Span
from dr_portal.facilities.models import Meter, WeatherStation
from dr_portal.readings import overlay, packing
from dr_portal.readings.models import Month
from dr_portal.readings.packing import Part


@dataclass(frozen=True)
class Extent:
    start_s: int
    end_s: int
    readings: int


def read_parts(meters: Iterable[Meter], span: Span | None = None) -> dict[Meter, list[Part]]:
    """Each meter's readings, a part for each interval it has used, from the months that `span` touches."""
    by_id = {meter.pk: meter for meter in meters}
    parts: dict[int, list[Part]] = {pk: [] for pk in by_id}
    for pk, packed in _months(span).filter(meter__in=by_id).values_list("meter", "packed"):
        parts[pk] += packing.unpack_load(packed, by_id[pk].name)
    return {by_id[pk]: overlay.by_grid(found) for pk, found in parts.items()}


def read_load(meter: Meter, span: Span | None = None) -> LoadSeries | None:
    """A meter's readings at one interval, or None if it has none."""
    parts = read_parts([meter], span)[meter]
    if not parts:
        return None
    load = join_parts([part.load for part in parts])
    return load.window(max(span[0], load.start_s), min(span[1], load.end_s)) if span else load


def read_temperature(station: WeatherStation, *, with_forecast: bool = False) -> TemperatureSeries | None:
    """A station's observations, continued by its forecast if asked, or None if it has nothing."""
    rows = _months(None).filter(station=station).values_list("packed", flat=True)
    pieces = [packing.unpack_temperature(packed) for packed in rows]
    if with_forecast and station.forecast:
        forecast = packing.unpack_temperature(station.forecast)
        later = forecast.times_s > (pieces[-1].times_s[-1] if pieces else -np.inf)
        pieces += [TemperatureSeries("", forecast.times_s[later], forecast.temp_c[later])] * bool(later.any())
    if not pieces:
        return None
    times_s, temp_c = zip(*((piece.times_s, piece.temp_c) for piece in pieces), strict=True)
    return TemperatureSeries(station.name, np.concatenate(times_s), np.concatenate(temp_c))


def extents(owner: str, ids: Iterable[int]) -> dict[int, Extent]:
    """What is stored for each id of "meter", "meter__facility" or "station", in one query."""
    rows = Month.objects.filter(**{f"{owner}__in": ids}).values_list(owner)
    return {pk: Extent(*rest) for pk, *rest in rows.annotate(Min("start_s"), Max("end_s"), Sum("readings"))}


def _months(span: Span | None) -> QuerySet[Month]:
    months = Month.objects.order_by("month")
    return months.filter(end_s__gt=span[0], start_s__lt=span[1]) if span else months
