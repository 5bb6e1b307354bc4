"""Stand-ins for one facility's bad readings, so that they do not punch holes in a sum over hundreds."""

from dataclasses import replace

import numpy as np

from analysis.series import Bools, Floats, Ints, LoadSeries
from analysis.settings import DEFAULT_THRESHOLDS

LONGEST_BRIDGED_S = 3600


def without_spikes(load: LoadSeries) -> LoadSeries:
    """The load, missing where it is over ten times its 99th percentile. A sum would hide such a spike."""
    size_kw = np.abs(load.load_kw)
    read_kw = size_kw[np.isfinite(size_kw)]
    limit_kw = DEFAULT_THRESHOLDS.spike_ratio * np.percentile(read_kw, 99) if len(read_kw) else 0
    if not limit_kw or read_kw.max() <= limit_kw:
        return load
    return replace(load, load_kw=np.where(size_kw > limit_kw, np.nan, load.load_kw))


def bridged(load_kw: Floats, interval_s: int) -> Floats:
    """The load with gaps of up to an hour crossed by straight lines."""
    missing = np.isnan(load_kw)
    gaps, read = np.flatnonzero(missing), np.flatnonzero(~missing)
    if not len(gaps) or len(read) < 2:
        return load_kw
    gaps = gaps[(gaps > read[0]) & (gaps < read[-1])]
    after = np.searchsorted(read, gaps)
    short = gaps[(read[after] - read[after - 1] - 1) * interval_s <= LONGEST_BRIDGED_S]
    filled_kw = load_kw.copy()
    filled_kw[short] = np.interp(short, read, load_kw[read])
    return filled_kw


def typical(load_kw: Floats, slots: Ints, ordinary: Bools) -> Floats:
    """For each interval, the mean of the ordinary readings in the same slot of the week."""
    if not ordinary.any():
        ordinary = np.isfinite(load_kw)
    size = int(slots.max()) + 1
    counts = np.bincount(slots[ordinary], minlength=size)
    totals_kw = np.bincount(slots[ordinary], load_kw[ordinary], minlength=size)
    overall_kw = totals_kw.sum() / max(counts.sum(), 1)
    return np.where(counts > 0, totals_kw / counts.clip(min=1), overall_kw)[slots]
