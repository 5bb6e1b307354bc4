"""Impact tables: kW per device by region, hour and daily maximum temperature (Bode et al., approach 11)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, tzinfo
from functools import cached_property
from itertools import pairwise

import numpy as np

from analysis.errors import NoResult, Notice
from analysis.events import Event
from analysis.groups.impact import Measurement, measure
from analysis.groups.panel import HOUR_S
from analysis.groups.predictors import BIN_F, temperature_bin
from analysis.groups.statistics import Estimate
from analysis.groups.trial import Progress, Trial, no_progress
from analysis.series import Floats, Ints

ONE_REGION = "All"


@dataclass(frozen=True)
class TableLimits:
    """What a cell needs before it may be used."""

    min_events: int = 2
    min_homes: int = 10


@dataclass(frozen=True)
class Cell:
    """`from_f` starts a 5 °F bin. `reduction_kw` is per device, and None where there is too little data."""

    region: str
    hour: int
    from_f: int
    events: int
    homes: int
    reduction_kw: Estimate | None


@dataclass(frozen=True)
class ImpactTable:
    method: str
    first_day: date
    last_day: date
    limits: TableLimits
    cells: tuple[Cell, ...]
    notices: tuple[Notice, ...] = ()

    @cached_property
    def _index(self) -> dict[tuple[str, int, int], Estimate | None]:
        return {(cell.region, cell.hour, cell.from_f): cell.reduction_kw for cell in self.cells}

    def look_up(self, region: str, event: Event, zone: tzinfo, max_temp_c: dict[date, float]) -> Estimate:
        """kW per device over an event: its hours' cells, weighted by time, with their errors as shared."""
        figures, seconds = [], []
        for part in clock_hours(event, zone):
            local = part.start.astimezone(zone)
            if local.date() not in max_temp_c:
                raise NoResult(
                    "no_weather", f"There is no temperature for {local:%Y-%m-%d}.", "Add its weather."
                )
            from_f = int(temperature_bin(np.array(max_temp_c[local.date()])))
            if (cell := self._index.get((region or ONE_REGION, local.hour, from_f))) is None:
                raise NoResult(
                    "thin_cell",
                    f"The table has too little data for {region or 'these homes'} at {local:%H}:00 "
                    f"on a day of {from_f} to {from_f + BIN_F} °F.",
                    "Settle on the measured reduction, or build the table from more events.",
                )
            figures.append([cell.value, cell.se, cell.low, cell.high])
            seconds.append((part.end - part.start).total_seconds())
        return Estimate(*map(float, np.average(figures, axis=0, weights=seconds)))


def clock_hours(event: Event, zone: tzinfo) -> list[Event]:
    """The event cut at each full hour of the clock."""
    start_s, end_s = int(event.start.timestamp()), int(event.end.timestamp())
    local = event.start.astimezone(zone)
    cuts = [start_s, *range(start_s + HOUR_S - local.minute * 60 - local.second, end_s, HOUR_S), end_s]
    times = [datetime.fromtimestamp(cut, UTC) for cut in cuts]
    return [Event(start, end) for start, end in pairwise(times)]


def build_table(
    trial: Trial,
    regions: Sequence[str],
    devices: Floats,
    method: str = "did",
    limits: TableLimits | None = None,
    progress: Progress = no_progress,
) -> ImpactTable:
    """Measure every hour of every event in each region, and average the hours that share a cell."""
    limits, zone = limits or TableLimits(), trial.panel.zone
    parts = [(index, part) for index, event in enumerate(trial.events) for part in clock_hours(event, zone)]
    source = np.array([index for index, _ in parts], dtype=np.int64)
    hourly = replace(
        trial,
        events=tuple(part for _, part in parts),
        called=trial.called[:, source],
        control=trial.control[:, source],
    )
    labels = np.array([region or ONE_REGION for region in regions])
    names = sorted(set(labels[trial.ever_called].tolist()))
    cells, notices = [], list(trial.notices)
    for done, region in enumerate(names):
        progress(done / len(names))
        try:
            found = measure(hourly.among(labels == region), method)
        except NoResult as error:
            notices.append(Notice(error.code, f"{region} is not in the table. {error}"))
            continue
        cells += _cells(region, found, devices[labels == region], limits)
    if not cells:
        reason = notices[-1].message if notices else "Add readings and weather for the event days."
        raise NoResult("empty_table", "No hour of any event could be measured.", reason)
    days = [event.start.astimezone(zone).date() for event in trial.events]
    return ImpactTable(method, min(days), max(days), limits, tuple(cells), tuple(notices))


def _cells(region: str, found: Measurement, devices: Floats, limits: TableLimits) -> list[Cell]:
    members = defaultdict(list)
    for index in found.measured:
        hour = found.event(int(index))
        if hour.max_temp_c is not None:
            local = hour.start.astimezone(found.trial.panel.zone)
            key = local.hour, int(temperature_bin(np.array(hour.max_temp_c)))
            members[key].append((index, local.date(), hour.called_homes))
    cells = []
    for (clock_hour, from_f), own in sorted(members.items()):
        indexes, days, homes = zip(*own, strict=True)
        chosen, events = np.array(indexes), len(set(days))
        enough = events >= limits.min_events and max(homes) >= limits.min_homes
        per_device = _per_device(found, chosen, devices) if enough else None
        cells.append(Cell(region, clock_hour, from_f, events, max(homes), per_device))
    return cells


def _per_device(found: Measurement, hours: Ints, devices: Floats) -> Estimate:
    called = found.trial.called[:, hours].sum(axis=1)
    return found.mean(hours).times(1 / np.average(devices, weights=called))
