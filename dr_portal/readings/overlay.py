"""Laying newer readings over older ones, and cutting them into months. No database here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from analysis.series import Bools, Ints, LoadSeries, TemperatureSeries
from dr_portal.readings.packing import Part

# The same energy read as Wh or as kWh can differ in its last digits.
_SAME_WITHIN = 1e-9


@dataclass(frozen=True)
class Tally:
    """How readings compare with those that were stored before them."""

    added: int = 0
    replaced: int = 0
    unchanged: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.added + other.added, self.replaced + other.replaced, self.unchanged + other.unchanged
        )


def overlay_load(older: Sequence[Part], newer: Sequence[Part]) -> tuple[list[Part], Tally]:
    """A newer reading replaces every older one that it overlaps; a missing one replaces nothing."""
    parts, tally = list(older), Tally()
    for new in newer:
        same = [part for part in parts if _grid(part) == _grid(new)]
        others = [part for part in parts if _grid(part) != _grid(new)]
        merged = joined([*same, new])
        present = np.isfinite(new.load.load_kw)
        before = same[0].load.window(new.load.start_s, new.load.end_s).load_kw if same else np.nan * present
        unchanged = np.isclose(before, new.load.load_kw, rtol=_SAME_WITHIN, atol=0)
        overlaps = np.isfinite(before)
        for other in others:
            overlaps |= _touched(new.load, other.load)
        overlaps &= present
        tally += Tally(*(int(one.sum()) for one in (present & ~overlaps, overlaps & ~unchanged, unchanged)))
        kept = [_trimmed(_without(other, _touched(other.load, new.load))) for other in others]
        parts = [part for part in (*kept, merged) if len(part.load.load_kw)]
    return sorted(parts, key=lambda part: part.load.start_s), tally


def overlay_temperature(
    older: TemperatureSeries, newer: TemperatureSeries
) -> tuple[TemperatureSeries, Tally]:
    _, old_at, new_at = np.intersect1d(older.times_s, newer.times_s, assume_unique=True, return_indices=True)
    unchanged = int(np.isclose(older.temp_c[old_at], newer.temp_c[new_at], rtol=_SAME_WITHIN).sum())
    times_s, first = np.unique(np.concatenate([newer.times_s, older.times_s]), return_index=True)
    merged = TemperatureSeries(newer.name, times_s, np.concatenate([newer.temp_c, older.temp_c])[first])
    return merged, Tally(len(newer.times_s) - len(new_at), len(new_at) - unchanged, unchanged)


def by_grid(parts: Sequence[Part]) -> list[Part]:
    """One part for each interval that the parts use, oldest first."""
    grids: dict[tuple[int, int], list[Part]] = {}
    for part in parts:
        grids.setdefault(_grid(part), []).append(part)
    return sorted(map(joined, grids.values()), key=lambda part: part.load.start_s)


def joined(parts: Sequence[Part]) -> Part:
    """One part from several on the same grid; later ones win."""
    first = parts[0].load
    start_s, end_s = min(part.load.start_s for part in parts), max(part.load.end_s for part in parts)
    load_kw = np.full((end_s - start_s) // first.interval_s, np.nan)
    estimated = np.zeros(len(load_kw), dtype=bool)
    for part in parts:
        present = np.flatnonzero(np.isfinite(part.load.load_kw))
        at = present + (part.load.start_s - start_s) // first.interval_s
        load_kw[at], estimated[at] = part.load.load_kw[present], part.estimated[present]
    return Part(replace(first, start_s=start_s, load_kw=load_kw), estimated)


def load_by_month(parts: Sequence[Part]) -> dict[date, list[Part]]:
    months: dict[date, list[Part]] = {}
    for part in parts:
        for month, run in _month_runs(part.load.starts_s):
            piece = _trimmed(_cut(part, run))
            if len(piece.load.load_kw):
                months.setdefault(month, []).append(piece)
    return months


def temperature_by_month(series: TemperatureSeries) -> dict[date, TemperatureSeries]:
    return {
        month: TemperatureSeries(series.name, series.times_s[run], series.temp_c[run])
        for month, run in _month_runs(series.times_s)
    }


def _month_runs(times_s: Ints) -> Iterator[tuple[date, slice]]:
    if len(times_s):
        first, last = times_s[[0, -1]].astype("datetime64[s]").astype("datetime64[M]")
        months = np.arange(first, last + np.timedelta64(2, "M"))
        edges = np.searchsorted(times_s, months.astype("datetime64[s]").astype(np.int64)).tolist()
        for month, begin, end in zip(months.tolist(), edges, edges[1:], strict=False):
            if begin < end:
                yield month, slice(begin, end)


def _grid(part: Part) -> tuple[int, int]:
    return part.load.interval_s, part.load.start_s % part.load.interval_s


def _touched(load: LoadSeries, by: LoadSeries) -> Bools:
    """Which intervals of `load` overlap a reading of `by`."""
    starts_s = by.starts_s[np.isfinite(by.load_kw)]
    begun = np.searchsorted(starts_s, load.starts_s + load.interval_s)
    return begun > np.searchsorted(starts_s + by.interval_s, load.starts_s, "right")


def _without(part: Part, dropped: Bools) -> Part:
    load_kw = np.where(dropped, np.nan, part.load.load_kw)
    return Part(replace(part.load, load_kw=load_kw), part.estimated & ~dropped)


def _trimmed(part: Part) -> Part:
    present = np.flatnonzero(np.isfinite(part.load.load_kw)).tolist()
    return _cut(part, slice(present[0], present[-1] + 1) if present else slice(0, 0))


def _cut(part: Part, run: slice) -> Part:
    start_s = part.load.start_s + run.start * part.load.interval_s
    return Part(replace(part.load, start_s=start_s, load_kw=part.load.load_kw[run]), part.estimated[run])
