"""The health of one meter or station: how complete it is day by day, and what looks wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta, tzinfo
from itertools import groupby
from typing import Literal

import numpy as np

from analysis.errors import InputError, Notice
from analysis.events import Event
from analysis.health import gaps, pattern
from analysis.seasons import season_of
from analysis.series import Floats, Ints, LoadSeries, TemperatureSeries, join_parts
from analysis.settings import DEFAULT_THRESHOLDS
from analysis.site import Site
from analysis.timeline import Timeline, lay_out, local_date
from analysis.training import screen_days
from analysis.zones import day_start_s

FaultKind = Literal["gap", "spike", "stuck", "outage", "estimated"]

# A temperature this far from both of its neighbours, each within two hours, is a spike.
WEATHER_SPIKE_C = 10
WEATHER_STUCK_HOURS = 24
# Only the longest faults of each kind are listed. All are counted.
MOST_LISTED = 200
# An outage is judged against the other days of the season, so it needs a few.
_FEWEST_DAYS = 7


@dataclass(frozen=True)
class Fault:
    """`value` is the reading concerned, in kW or °C. Faults of a meter other than gaps are whole days."""

    kind: FaultKind
    start_s: int
    end_s: int
    value: float | None = None


@dataclass(frozen=True, eq=False)
class Health:
    """`day_share` is the share of each local day that has readings, and `day_fault` its gravest fault."""

    start_s: int
    end_s: int
    readings: int
    missing_hours: float
    estimated_hours: float
    first_day: date
    day_share: Floats
    day_fault: tuple[str, ...]
    counts: dict[str, int]
    faults: tuple[Fault, ...]
    doubts: tuple[Notice, ...]

    @property
    def faulty_days(self) -> int:
        return sum(fault in ("spike", "stuck", "outage") for fault in self.day_fault)

    @property
    def lists_all(self) -> bool:
        return len(self.faults) == sum(self.counts.values())

    @property
    def share_present(self) -> float:
        return 1 - self.missing_hours * 3600 / max(self.end_s - self.start_s, 1)


def meter_health(
    parts: Sequence[LoadSeries],
    zone: tzinfo,
    estimated: Ints | None = None,
    events: Sequence[Event] = (),
    doubts: Sequence[Notice] = (),
) -> Health:
    """`estimated` holds spans. Low or flat load on the day of one of `events` is no fault."""
    spans = gaps.covered(parts)
    faults = [
        *_faults("gap", gaps.load_gaps(parts)),
        *_faults("estimated", np.empty((0, 2), np.int64) if estimated is None else estimated),
        *_faulty_days(parts, zone, events),
    ]
    return _health(spans, sum(part.readings for part in parts), zone, faults, doubts)


def station_health(series: TemperatureSeries, zone: tzinfo | None) -> Health:
    holes, times_s = gaps.weather_gaps(series), series.times_s
    spans = np.concatenate([times_s[:1], holes.ravel(), times_s[-1:] + 1]).reshape(-1, 2)
    faults = [*_faults("gap", holes), *_weather_spikes(series), *_stuck_thermometer(series)]
    return _health(spans, len(times_s), zone or UTC, faults, pattern.weather_doubts(series, zone))


def _health(
    spans: Ints, readings: int, zone: tzinfo, faults: Sequence[Fault], doubts: Sequence[Notice]
) -> Health:
    start_s, end_s = int(spans[0, 0]), int(spans[-1, 1])
    first_day = local_date(start_s, zone)
    days = (local_date(end_s - 1, zone) - first_day).days + 1
    edges_s = np.array([day_start_s(first_day + timedelta(days=day), zone) for day in range(days + 1)])
    day_fault, by_kind = np.full(days, "", dtype=object), {}
    for kind in ("gap", "estimated", "stuck", "outage", "spike"):
        by_kind[kind] = sorted(
            (one for one in faults if one.kind == kind), key=lambda one: one.start_s - one.end_s
        )
        if kind != "gap":
            day_fault[gaps.seconds_within(_spans(by_kind[kind]), edges_s) > 0] = kind
    listed = [fault for alike in by_kind.values() for fault in alike[:MOST_LISTED]]
    return Health(
        start_s=start_s,
        end_s=end_s,
        readings=readings,
        missing_hours=gaps.hours(_spans(by_kind["gap"])),
        estimated_hours=gaps.hours(_spans(by_kind["estimated"])),
        first_day=first_day,
        day_share=gaps.seconds_within(spans, edges_s) / np.maximum(np.diff(edges_s), 1),
        day_fault=tuple(day_fault),
        counts={kind: len(alike) for kind, alike in by_kind.items() if alike},
        faults=tuple(sorted(listed, key=lambda fault: fault.start_s)),
        doubts=tuple(doubts),
    )


def _spans(faults: Sequence[Fault]) -> Ints:
    return np.array(sorted((one.start_s, one.end_s) for one in faults), dtype=np.int64).reshape(-1, 2)


def _faults(kind: FaultKind, spans: Ints) -> list[Fault]:
    return [Fault(kind, start_s, end_s) for start_s, end_s in spans.tolist()]


def _faulty_days(parts: Sequence[LoadSeries], zone: tzinfo, events: Sequence[Event]) -> list[Fault]:
    """The tests that keep a day out of a baseline, made on every day that has a reading."""
    try:
        load = join_parts([part for part in parts if part.interval_s <= 3600] or parts)
    except InputError:
        load = max(parts, key=lambda part: part.readings)
    if load.interval_s > 3600:
        return []
    timeline = lay_out(Site(load, zone, events=tuple(events)))
    every_day = replace(timeline, event_day=np.zeros(timeline.days, dtype=bool))
    lenient = replace(DEFAULT_THRESHOLDS, complete_share=1e-9)
    found: dict[int, str] = {}
    for _, season in groupby(range(timeline.days), lambda row: season_of(timeline.dates[row])):
        rows = np.array(list(season))
        for alike in (rows[timeline.working[rows]], rows[~timeline.working[rows]]):
            judged = rows if len(alike) < _FEWEST_DAYS else alike
            screened = screen_days(every_day, judged, lenient, needs_weather=False, working=False)
            found |= {row: screened[row].code for row in alike.tolist() if row in screened}
    return [
        _day_fault(timeline, row, code)
        for row, code in found.items()
        if code == "spike" or (code in ("outage", "stuck") and not timeline.event_day[row])
    ]


def _day_fault(timeline: Timeline, row: int, code: str) -> Fault:
    day = timeline.intervals(row)
    load_kw, starts_s = timeline.load_kw[day], timeline.starts_s[day]
    span = int(starts_s[0]), int(starts_s[-1]) + timeline.interval_s
    if code == "spike":
        return Fault("spike", *span, float(load_kw[np.nanargmax(np.abs(load_kw))]))
    if code == "outage":
        return Fault("outage", *span, float(np.nanmin(load_kw)))
    values, counts = np.unique(load_kw[np.isfinite(load_kw)], return_counts=True)
    return Fault("stuck", *span, float(values[counts.argmax()]))


def _weather_spikes(series: TemperatureSeries) -> list[Fault]:
    rises_c = np.where(np.diff(series.times_s) <= 2 * 3600, np.diff(series.temp_c), 0)
    sharp = np.abs(rises_c) >= WEATHER_SPIKE_C
    peaks = np.flatnonzero(sharp[:-1] & sharp[1:] & (rises_c[:-1] * rises_c[1:] < 0)) + 1
    return [
        Fault("spike", int(series.times_s[at]), int(series.times_s[at]) + 1, float(series.temp_c[at]))
        for at in peaks
    ]


def _stuck_thermometer(series: TemperatureSeries) -> list[Fault]:
    same = (np.diff(series.temp_c) == 0) & (np.diff(series.times_s) <= gaps.SHORTEST_WEATHER_GAP_S)
    runs = gaps.runs(same)
    long = runs[np.diff(series.times_s[runs]).ravel() >= WEATHER_STUCK_HOURS * 3600]
    return [
        Fault("stuck", int(series.times_s[first]), int(series.times_s[last]), float(series.temp_c[first]))
        for first, last in long
    ]
