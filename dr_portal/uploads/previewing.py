"""Boiling the contents of a file down to its preview."""

from datetime import tzinfo

import numpy as np

from analysis.errors import Notice
from analysis.health import gaps, pattern
from analysis.readers import MeterReadings
from analysis.series import Floats, Ints, TemperatureSeries
from analysis.zones import parse_zone
from dr_portal.uploads.placement import Placement
from dr_portal.uploads.preview import Preview, SeriesFacts, Trace
from dr_portal.uploads.storing.common import Source
from dr_portal.web.charts import thinned

MOST_TRACES = 8
MOST_POINTS = 1200
MOST_RECORDS = 200


def preview_of(source: Source, placement: Placement, zone_name: str, *, zone_is_sure: bool) -> Preview:
    """Weather that no facility uses yet has no sure zone, so its time of day is not judged."""
    contents, zone = source.contents, parse_zone(zone_name)
    traces = [_load_trace(one, zone) for one in contents.meters[:MOST_TRACES]] + [
        _weather_trace(one, zone) for one in contents.stations[:MOST_TRACES]
    ]
    return Preview(
        format=contents.format,
        understood=contents.understood,
        zone=zone_name,
        notices=(*contents.notices, *_doubts(source, placement, zone, zone_is_sure)),
        bad_rows=contents.bad_rows,
        bad_row_count=contents.bad_row_count,
        series=(*map(_load_facts, contents.meters), *map(_weather_facts, contents.stations)),
        traces=tuple(traces),
        events=contents.events[:MOST_RECORDS],
        facilities=contents.facilities[:MOST_RECORDS],
        records=len(contents.events) + len(contents.facilities),
        names_facilities=any(record.facility for record in contents.events),
        has_events_for_all=any(not record.facility for record in contents.events),
        placement=placement,
    )


def _load_facts(meter: MeterReadings) -> SeriesFacts:
    parts = [part.trimmed() for part in meter.parts]
    holes = gaps.load_gaps(parts)
    return SeriesFacts(
        name=meter.name,
        readings=sum(part.readings for part in parts),
        start_s=min((part.start_s for part in parts), default=0),
        end_s=max((part.end_s for part in parts), default=0),
        intervals_minutes=tuple(part.interval_minutes for part in parts),
        gaps=len(holes),
        missing_hours=gaps.hours(holes),
        estimated=len(meter.estimated_s),
        total_kwh=sum(part.total_kwh for part in parts),
    )


def _weather_facts(series: TemperatureSeries) -> SeriesFacts:
    holes, steps_s = gaps.weather_gaps(series), np.diff(series.times_s)
    return SeriesFacts(
        name=series.name,
        readings=len(series.times_s),
        start_s=int(series.times_s[0]),
        end_s=int(series.times_s[-1]),
        intervals_minutes=(float(np.median(steps_s)) / 60,) if len(steps_s) else (),
        gaps=len(holes),
        missing_hours=gaps.hours(holes),
        mean_temp_c=float(series.temp_c.mean()),
    )


def _load_trace(meter: MeterReadings, zone: tzinfo) -> Trace:
    parts = meter.parts
    times_s = np.concatenate([part.starts_s for part in parts])
    load_kw = np.concatenate([part.load_kw for part in parts])
    order = np.flatnonzero(np.isfinite(load_kw))
    order = order[np.argsort(times_s[order])]
    return _trace(meter.name, times_s[order], load_kw[order], gaps.load_gaps(parts), zone)


def _weather_trace(series: TemperatureSeries, zone: tzinfo) -> Trace:
    return _trace(series.name, series.times_s, series.temp_c, gaps.weather_gaps(series), zone)


def _trace(name: str, times_s: Ints, values: Floats, holes: Ints, zone: tzinfo) -> Trace:
    line = gaps.broken(*thinned(times_s, values, MOST_POINTS), holes)
    return Trace(name, *line, pattern.weekday_profile(times_s, values, zone))


def _doubts(source: Source, placement: Placement, zone: tzinfo, zone_is_sure: bool) -> list[Notice]:
    """Signs of a wrong zone or unit, which count only if most of the first few series show them."""
    contents, home = source.contents, placement.facility_type == "home"
    sample = [pattern.load_doubts(one.parts, zone, home=home) for one in contents.meters[:MOST_TRACES]] or [
        pattern.weather_doubts(one, zone if zone_is_sure else None) for one in contents.stations[:MOST_TRACES]
    ]
    found: dict[str, list[Notice]] = {}
    for notice in (notice for notices in sample for notice in notices):
        found.setdefault(notice.code, []).append(notice)
    return [alike[0] for alike in found.values() if 2 * len(alike) > len(sample)]
