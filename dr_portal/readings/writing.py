"""Adding readings and withdrawing them. Each call is all or nothing, and queues what depends on it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Q

from analysis.series import TemperatureSeries
from dr_portal.facilities.changes import Span, facilities_changed, station_changed
from dr_portal.facilities.models import Meter, WeatherStation
from dr_portal.readings import overlay, packing
from dr_portal.readings.models import Batch, Layer, Month
from dr_portal.readings.overlay import Tally
from dr_portal.readings.packing import Part


@dataclass(frozen=True)
class _Kind:
    """What differs between a meter's months and a station's."""

    owner: str
    empty: Any
    pack: Callable[[Any], bytes]
    unpack: Callable[[Any], Any]
    overlay: Callable[[Any, Any], tuple[Any, Tally]]
    # Start, end and number of readings.
    extent: Callable[[Any], tuple[int, int, int]]


_LOAD = _Kind(
    "meter",
    [],
    packing.pack_load,
    packing.unpack_load,
    overlay.overlay_load,
    lambda parts: (
        min(part.load.start_s for part in parts),
        max(part.load.end_s for part in parts),
        sum(part.load.readings for part in parts),
    ),
)
_TEMPERATURE = _Kind(
    "station",
    TemperatureSeries("", np.empty(0, np.int64), np.empty(0)),
    packing.pack_temperature,
    packing.unpack_temperature,
    overlay.overlay_temperature,
    lambda series: (int(series.times_s[0]), int(series.times_s[-1]) + 1, len(series.times_s)),
)


def write_load(
    readings: Mapping[Meter, Sequence[Part]], batch: Batch | None = None, *, dry_run: bool = False
) -> dict[Meter, Tally]:
    """Lay readings over those stored. With a batch they can be withdrawn; a dry run only counts."""
    tallies, spans, facility_ids = {}, [], []
    with transaction.atomic():
        if not dry_run:
            _lock(Meter, [meter.pk for meter in readings])
        for meter, parts in readings.items():
            tallies[meter], changed = _write(_LOAD, meter, overlay.load_by_month(parts), batch, dry_run)
            spans += changed
            facility_ids += [meter.facility_id] if changed else []
        if spans:
            facilities_changed(facility_ids, _hull(spans))
    return tallies


def write_temperature(
    station: WeatherStation, series: TemperatureSeries, batch: Batch | None = None, *, dry_run: bool = False
) -> Tally:
    with transaction.atomic():
        if not dry_run:
            _lock(WeatherStation, [station.pk])
        tally, changed = _write(_TEMPERATURE, station, overlay.temperature_by_month(series), batch, dry_run)
        if changed:
            station_changed(station.pk, _hull(changed))
    return tally


def write_forecast(station: WeatherStation, series: TemperatureSeries) -> None:
    """Replace the station's forecast."""
    with transaction.atomic():
        station.forecast = packing.pack_temperature(series)
        station.save(update_fields=["forecast"])
        if len(series.times_s):
            station_changed(station.pk, _TEMPERATURE.extent(series)[:2])


def withdraw(batch: Batch) -> None:
    """Make the store what it would be had the batch never arrived."""
    with transaction.atomic():
        months = Month.objects.filter(
            Q(batch=batch) | Q(pk__in=Layer.objects.filter(batch=batch).values("month"))
        )
        _lock(Meter, months.values("meter"))
        _lock(WeatherStation, months.values("station"))
        touched = list(months.values_list("pk", "meter__facility", "station", "start_s", "end_s"))
        Layer.objects.filter(batch=batch).delete()
        emptied = Month.objects.filter(pk__in=[pk for pk, *_ in touched], layers=None)
        emptied.only("pk").delete()
        for row in Month.objects.filter(pk__in=[pk for pk, *_ in touched]).iterator(100):
            _rebuild(row)
        if touched:
            span = _hull([(start_s, end_s) for *_, start_s, end_s in touched])
            facilities_changed([facility for _, facility, *_ in touched if facility], span)
            for station in {station for _, _, station, *_ in touched if station}:
                station_changed(station, span)


def _write(
    kind: _Kind, owner: Meter | WeatherStation, months: dict[date, Any], batch: Batch | None, dry_run: bool
) -> tuple[Tally, list[Span]]:
    """Write one series, and return its tally with the spans in which anything changed."""
    stored = {row.month: row for row in owner.months.filter(month__in=months)}
    total, changed, fresh = Tally(), [], []
    for month, new in months.items():
        row = stored.get(month)
        merged, tally = kind.overlay(kind.unpack(row.packed) if row else kind.empty, new)
        total += tally
        if dry_run:
            continue
        if row:
            _add_layer(kind, row, new, batch)
            _fill(kind, row, merged).save()
        else:
            fresh.append(_fill(kind, Month(month=month, batch=batch, **{kind.owner: owner}), merged))
        if tally.added or tally.replaced:
            changed.append(kind.extent(new)[:2])
    Month.objects.bulk_create(fresh)
    return total, changed


def _add_layer(kind: _Kind, row: Month, new: Any, batch: Batch | None) -> None:
    top = row.layers.last()
    if top is None and row.batch_id is None and batch is None:
        return  # Nothing in this month can be withdrawn, so it needs no history.
    top = top or row.layers.create(packed=row.packed, batch_id=row.batch_id)
    row.batch = None
    if top.batch_id == (batch.pk if batch else None):
        top.packed = kind.pack(kind.overlay(kind.unpack(top.packed), new)[0])
        top.save()
    else:
        row.layers.create(packed=kind.pack(new), batch=batch)


def _rebuild(row: Month) -> None:
    kind = _LOAD if row.meter_id else _TEMPERATURE
    layers = list(row.layers.all())
    merged = reduce(
        lambda older, layer: kind.overlay(older, kind.unpack(layer.packed))[0], layers, kind.empty
    )
    if len(layers) == 1:
        row.batch_id = layers[0].batch_id
        layers[0].delete()
    _fill(kind, row, merged).save()


def _fill(kind: _Kind, row: Month, contents: Any) -> Month:
    row.packed = kind.pack(contents)
    row.start_s, row.end_s, row.readings = kind.extent(contents)
    return row


def _lock(model: type[Meter | WeatherStation], ids: Iterable[Any]) -> None:
    """Make writers of the same series take turns. They lock in one order, so they cannot deadlock."""
    list(model.objects.filter(pk__in=ids).select_for_update(no_key=True).order_by("pk").values_list("pk"))


def _hull(spans: Sequence[Span]) -> Span:
    return min(start for start, _ in spans), max(end for _, end in spans)
