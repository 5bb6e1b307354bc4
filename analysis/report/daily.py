"""The five load-shape parameters of each day (Mathieu et al. 2011, Table 2), with its peak and energy."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from analysis.series import Bools, Floats, Ints
from analysis.settings import Thresholds
from analysis.timeline import Timeline

NEAR_BASE_QUANTILE = 0.025
NEAR_PEAK_QUANTILE = 0.975
AT_BASE_SHARE = 0.05
FLAT_SHARE = 0.1
# A dip or a burst shorter than this is equipment cycling, not a separate high-load period.
SEPARATE_PERIOD_HOURS = 1


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    unit: str
    meaning: str


PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter("near_base_kw", "Near-base load", "kW", "What stays on all the time"),
        Parameter("near_peak_kw", "Near-peak load", "kW", "The day's highest load, brief spikes aside"),
        Parameter("high_load_hours", "High-load duration", "h", "Time spent nearer to peak than to base"),
        Parameter("rise_hours", "Rise time", "h", "From leaving base load to reaching high load"),
        Parameter("fall_hours", "Fall time", "h", "From leaving high load to reaching base load"),
    )
}


@dataclass(frozen=True, eq=False)
class DailyShapes:
    """One entry for each local day from `first_day`; NaN is unknown.

    The five parameters need a day that is nearly complete. Peak and energy cover the readings there are.
    `high_from_hour` and `high_to_hour` are clock hours.
    """

    first_day: date
    near_base_kw: Floats
    near_peak_kw: Floats
    high_load_hours: Floats
    rise_hours: Floats
    fall_hours: Floats
    high_from_hour: Floats
    high_to_hour: Floats
    several_high_periods: Bools
    peak_kw: Floats
    peak_start_s: Ints
    energy_kwh: Floats
    metered_hours: Floats

    def __len__(self) -> int:
        return len(self.near_base_kw)

    def day(self, row: int) -> date:
        return self.first_day + timedelta(days=int(row))

    def row(self, day: date) -> int:
        return (day - self.first_day).days

    def rows(self, first: date, last: date) -> Ints:
        return np.arange(max(self.row(first), 0), min(self.row(last) + 1, len(self)))

    def of(self, parameter: str) -> Floats:
        values: Floats = getattr(self, parameter)
        return values


def daily_shapes(timeline: Timeline) -> DailyShapes:
    """Durations count elapsed time, so a day on which the clocks change has 23 or 25 hours."""
    hours = timeline.interval_s / 3600
    first = np.searchsorted(timeline.day, np.arange(timeline.days))
    position = np.arange(len(timeline.day)) - first[timeline.day]
    load_kw = np.full((timeline.days, position.max() + 1), np.nan)
    load_kw[timeline.day, position] = timeline.load_kw

    complete = timeline.share_of_day(np.isfinite(timeline.load_kw)) >= Thresholds.complete_share
    quantiles = known_quantiles(load_kw, (NEAR_BASE_QUANTILE, NEAR_PEAK_QUANTILE))
    base_kw, peak_kw = np.where(complete, quantiles, np.nan)
    shaped = has_shape(base_kw, peak_kw)
    high = (load_kw > ((base_kw + peak_kw) / 2)[:, None]) & shaped[:, None]
    at_base = load_kw <= (base_kw + AT_BASE_SHARE * (peak_kw - base_kw))[:, None]
    first_high, last_high = high.argmax(axis=1), high.shape[1] - 1 - high[:, ::-1].argmax(axis=1)

    def where_shaped(intervals: Floats | Ints) -> Floats:
        return np.where(shaped, intervals * hours, np.nan)

    def at(values: Ints, positions: Ints) -> Ints:
        return values[np.minimum(first + positions, len(values) - 1)]

    return DailyShapes(
        first_day=timeline.first_day,
        near_base_kw=base_kw,
        near_peak_kw=peak_kw,
        high_load_hours=where_shaped(_bridged(high, np.isnan(load_kw)).sum(axis=1)),
        rise_hours=where_shaped(_intervals_from_base(at_base, high)),
        fall_hours=where_shaped(_intervals_from_base(at_base[:, ::-1], high[:, ::-1])),
        high_from_hour=where_shaped(at(timeline.slot, first_high)),
        high_to_hour=where_shaped(at(timeline.slot, last_high) + 1),
        several_high_periods=_several_periods(high, np.isnan(load_kw), SEPARATE_PERIOD_HOURS / hours),
        peak_kw=np.fmax.reduce(load_kw, axis=1),
        peak_start_s=at(timeline.starts_s, np.where(np.isnan(load_kw), -np.inf, load_kw).argmax(axis=1)),
        energy_kwh=np.nansum(load_kw, axis=1) * hours,
        metered_hours=np.isfinite(load_kw).sum(axis=1) * hours,
    )


def has_shape(base_kw: Floats, peak_kw: Floats) -> Bools:
    """Whether load varies enough for durations to mean anything."""
    return (peak_kw > base_kw) & (peak_kw - base_kw >= FLAT_SHARE * np.abs(peak_kw))


def known_quantiles(values: Floats, shares: tuple[float, ...]) -> Floats:
    """`np.nanquantile` along each row, without its Python loop or its warning about an empty row."""
    ordered = np.sort(values, axis=1)
    at = np.outer(shares, np.maximum(np.isfinite(values).sum(axis=1) - 1, 0))
    rows = np.arange(len(values))
    below, above = ordered[rows, np.floor(at).astype(int)], ordered[rows, np.ceil(at).astype(int)]
    return below + (above - below) * (at % 1)


def _latest(flags: Bools) -> Ints:
    """Along each row, the position of the latest flag so far, or -1."""
    return np.maximum.accumulate(np.where(flags, np.arange(flags.shape[1]), -1), axis=1)


def _bridged(high: Bools, missing: Bools) -> Bools:
    """A gap in the readings counts as high load when the readings on both sides of it are high."""

    def carried(high: Bools, missing: Bools) -> Bools:
        return np.take_along_axis(high, np.maximum(_latest(~missing), 0), axis=1)

    return carried(high, missing) & carried(high[:, ::-1], missing[:, ::-1])[:, ::-1]


def _intervals_from_base(at_base: Bools, high: Bools) -> Floats:
    """Whole intervals between the first high one and the last at base before it."""
    first_high = high.argmax(axis=1)
    last_base = _latest(at_base)[np.arange(len(high)), first_high]
    return np.where(last_base >= 0, first_high - last_base - 1, np.nan)


def _several_periods(high: Bools, missing: Bools, least_intervals: float) -> Bools:
    high = _bridged(high, missing)
    position = np.arange(high.shape[1])
    lasting_high = position - _latest(~high) >= least_intervals
    lasting_low = position - _latest(high) >= least_intervals
    between = (lasting_high.cumsum(axis=1) > 0) & (lasting_high[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    return (lasting_low & between).sum(axis=1) > 0
