"""Stretches of time without readings. Spans are rows of start and end, in seconds since 1970."""

from collections.abc import Sequence

import numpy as np

from analysis.series import Bools, Floats, Ints, LoadSeries, TemperatureSeries

# Stations report unevenly, so a silence counts only when it is long for the station and in itself.
GAP_STEPS = 2.5
SHORTEST_WEATHER_GAP_S = 3 * 3600


def runs(flags: Bools) -> Ints:
    """The first index of each run of true values, and the index after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def spans_of(load: LoadSeries, flags: Bools) -> Ints:
    return load.start_s + load.interval_s * runs(flags)


def covered(parts: Sequence[LoadSeries]) -> Ints:
    """The spans that have readings, in order. No two parts hold a reading for one moment."""
    spans = np.concatenate(
        [np.empty((0, 2), np.int64), *(spans_of(one, np.isfinite(one.load_kw)) for one in parts)]
    )
    return spans[np.argsort(spans[:, 0])]


def load_gaps(parts: Sequence[LoadSeries]) -> Ints:
    """The holes between a meter's first and last reading."""
    spans = covered(parts)
    holes = np.column_stack([spans[:-1, 1], spans[1:, 0]])
    return holes[holes[:, 0] < holes[:, 1]]


def weather_gaps(series: TemperatureSeries) -> Ints:
    steps_s = np.diff(series.times_s)
    usual_s = np.median(steps_s) if len(steps_s) else 0
    before = np.flatnonzero(steps_s > max(GAP_STEPS * usual_s, SHORTEST_WEATHER_GAP_S))
    return np.column_stack([series.times_s[before], series.times_s[before + 1]])


def broken(times_s: Ints, values: Floats, holes: Ints) -> tuple[Ints, Floats]:
    """The points with a NaN in each hole among them, so that a line drawn through them breaks there."""
    at, first = np.unique(np.searchsorted(times_s, holes[:, 0], "right"), return_index=True)
    inside = (at > 0) & (at < len(times_s))
    return np.insert(times_s, at[inside], holes[first[inside], 0]), np.insert(values, at[inside], np.nan)


def hours(spans: Ints) -> float:
    return float(np.diff(spans).sum()) / 3600


def seconds_within(spans: Ints, edges_s: Ints) -> Floats:
    """How much of each interval between edges the spans take up. The spans are in order."""
    if not len(spans):
        return np.zeros(len(edges_s) - 1)
    lengths_s = spans[:, 1] - spans[:, 0]
    total_s = np.cumsum(lengths_s)
    return np.diff(np.interp(edges_s, spans.ravel(), np.column_stack([total_s - lengths_s, total_s]).ravel()))
