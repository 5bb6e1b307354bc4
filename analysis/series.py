"""Load and temperature over time. Times in arrays are whole seconds since 1970, UTC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class LoadSeries:
    """Mean kW over equal, consecutive intervals; NaN is missing."""

    name: str
    start_s: int
    interval_s: int
    load_kw: Floats

    @property
    def end_s(self) -> int:
        return self.start_s + self.interval_s * len(self.load_kw)

    @property
    def starts_s(self) -> Ints:
        return np.arange(self.start_s, self.end_s, self.interval_s, dtype=np.int64)

    @property
    def interval_minutes(self) -> float:
        return self.interval_s / 60

    @property
    def readings(self) -> int:
        return int(np.isfinite(self.load_kw).sum())

    @property
    def total_kwh(self) -> float:
        return float(np.nansum(self.load_kw)) * self.interval_s / 3600

    def window(self, start_s: int, end_s: int) -> "LoadSeries":
        """The intervals that start in [start_s, end_s), missing where the series does not reach."""
        first = -((self.start_s - start_s) // self.interval_s)
        last = max(first, -((self.start_s - end_s) // self.interval_s))
        load_kw = np.full(last - first, np.nan)
        low, high = max(first, 0), min(last, len(self.load_kw))
        if low < high:
            load_kw[low - first : high - first] = self.load_kw[low:high]
        return replace(self, start_s=self.start_s + first * self.interval_s, load_kw=load_kw)

    def trimmed(self) -> "LoadSeries":
        """The series without missing intervals at either end."""
        present = np.flatnonzero(np.isfinite(self.load_kw))
        if not len(present):
            return replace(self, load_kw=self.load_kw[:0])
        first, last = int(present[0]), int(present[-1])
        return replace(
            self, start_s=self.start_s + first * self.interval_s, load_kw=self.load_kw[first : last + 1]
        )

    def coarsened(self, interval_s: int, origin_s: int = 0) -> "LoadSeries":
        """Means over longer intervals that line up with `origin_s`; missing where any part is missing."""
        if interval_s % self.interval_s or (self.start_s - origin_s) % self.interval_s:
            raise InputError(
                f"The {self.interval_minutes:g}-minute readings of {self.name} do not line up with "
                f"{interval_s / 60:g}-minute intervals. Check the time zone and stamps of its files."
            )
        start_s = self.start_s - (self.start_s - origin_s) % interval_s
        padded = self.window(start_s, self.end_s + (start_s - self.end_s) % interval_s)
        load_kw = padded.load_kw.reshape(-1, interval_s // self.interval_s).mean(axis=1)
        return LoadSeries(self.name, start_s, interval_s, load_kw)


@dataclass(frozen=True, eq=False)
class TemperatureSeries:
    """Outdoor air temperature as observed: times strictly increasing, no NaN."""

    name: str
    times_s: Ints
    temp_c: Floats


def on_one_grid(series: Sequence[LoadSeries]) -> list[LoadSeries]:
    """The series over their joint span, at the shortest interval that all of them can fill."""
    interval_s = math.lcm(*(one.interval_s for one in series))
    origin_s = max(series, key=lambda one: one.interval_s).start_s
    coarse = [one.coarsened(interval_s, origin_s) for one in series]
    start_s, end_s = min(one.start_s for one in coarse), max(one.end_s for one in coarse)
    return [one.window(start_s, end_s) for one in coarse]


def join_parts(parts: Sequence[LoadSeries]) -> LoadSeries:
    """One series from the parts of a meter whose interval changed, at the longest of their intervals."""
    if len(parts) == 1:
        return parts[0]
    aligned = on_one_grid(parts)
    load_kw = aligned[0].load_kw
    for part in aligned[1:]:
        load_kw = np.where(np.isnan(part.load_kw), load_kw, part.load_kw)
    return replace(aligned[0], load_kw=load_kw)
