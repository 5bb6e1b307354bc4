"""Temperature between observations (Mathieu, Callaway and Kiliccote 2011, section II)."""

import numpy as np

from analysis.series import Floats, Ints, TemperatureSeries

# An hourly record that stops at 23:00 still describes the last hour of its day.
EDGE_HOLD_S = 3600


def temperature_at(
    times_s: Ints,
    station: TemperatureSeries | None,
    backup: TemperatureSeries | None = None,
    max_gap_hours: float = 6,
) -> Floats:
    """°C by linear interpolation. The backup fills holes longer than `max_gap_hours`; what is left is NaN."""
    temp_c = _interpolate(times_s, station, max_gap_hours * 3600)
    holes = np.isnan(temp_c)
    temp_c[holes] = _interpolate(times_s[holes], backup, max_gap_hours * 3600)
    return temp_c


def observed_before(station: TemperatureSeries | None, end_s: int) -> TemperatureSeries | None:
    """The station's record as it stood just before `end_s`."""
    if station is None:
        return None
    count = np.searchsorted(station.times_s, end_s)
    return TemperatureSeries(station.name, station.times_s[:count], station.temp_c[:count])


def _interpolate(times_s: Ints, station: TemperatureSeries | None, max_gap_s: float) -> Floats:
    if station is None or not len(station.times_s) or not len(times_s):
        return np.full(len(times_s), np.nan)
    seen_s = station.times_s
    before_s = seen_s[np.maximum(np.searchsorted(seen_s, times_s, side="right") - 1, 0)]
    after_s = seen_s[np.minimum(np.searchsorted(seen_s, times_s), len(seen_s) - 1)]
    within = (times_s >= seen_s[0] - EDGE_HOLD_S) & (times_s <= seen_s[-1] + EDGE_HOLD_S)
    bridged = within & (after_s - before_s <= max_gap_s)
    return np.where(bridged, np.interp(times_s, seen_s, station.temp_c), np.nan)
