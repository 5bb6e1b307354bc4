"""The change between two periods, split into weather and everything else (Mathieu et al. 2011, Figure 6)."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import stdtrit

from analysis.baselines.towt import TowtFit, fit_towt
from analysis.errors import InputError, NoResult, Notice
from analysis.report.history import DayTypes, day_types, recent_timeline
from analysis.results import Estimate
from analysis.series import Floats, Ints
from analysis.settings import Thresholds
from analysis.site import Site
from analysis.timeline import Timeline, known_mean

Period = tuple[date, date]

MIN_DAYS = 14
MIN_BLOCKS, MAX_BLOCKS, BLOCK_DAYS = 3, 10, 14
SAMPLE_DAYS = 3
BEYOND_RANGE_C, BEYOND_RANGE_SHARE = 2, 0.05


@dataclass(frozen=True, eq=False)
class PeriodShape:
    """One period's mean working day, and three working days in a row, each by slot.

    `other_weather_kw` is this period's model in the other period's weather.
    """

    first_day: date
    last_day: date
    days: int
    daily_kwh: float
    mean_temp_c: float | None
    actual_kw: Floats
    sample_days: tuple[date, ...]
    sample_actual_kw: Floats
    sample_predicted_kw: Floats | None
    predicted_kw: Floats | None
    other_weather_kw: Floats | None


@dataclass(frozen=True, eq=False)
class Split:
    """Changes are later minus earlier, in kWh a day. Savings add up over `days`; the margin is 90%."""

    weather_kwh: float
    other_kwh: Estimate
    days: tuple[date, ...]
    saved_kwh: Floats
    margin_kwh: Floats
    blocks: int


@dataclass(frozen=True, eq=False)
class Comparison:
    """The earlier period's `daily_kwh` is weighted to the later one's mix of working days and others."""

    earlier: PeriodShape
    later: PeriodShape
    split: Split | None
    warnings: tuple[Notice, ...]

    @property
    def change_kwh(self) -> float:
        return self.later.daily_kwh - self.earlier.daily_kwh


def check_periods(earlier: Period, later: Period) -> None:
    if any((last - first).days + 1 < MIN_DAYS for first, last in (earlier, later)):
        raise InputError(f"Each period must run forward in time and last at least {MIN_DAYS} days.")
    if earlier[1] >= later[0]:
        raise InputError("The earlier period must end before the later one begins.")


def compare_periods(site: Site, earlier: Period, later: Period) -> Comparison:
    """Event days, excluded periods and faulty days count in neither period."""
    check_periods(earlier, later)
    timeline = recent_timeline(site)
    return compare_on(timeline, day_types(timeline), earlier, later)


def compare_on(timeline: Timeline, types: DayTypes, earlier: Period, later: Period) -> Comparison:
    periods = earlier, later
    both_known = np.isfinite(timeline.load_kw + timeline.temp_c)
    with_weather = types.normal & (timeline.share_of_day(both_known) >= Thresholds.complete_share)
    normal = [rows[types.normal[rows]] for rows in (timeline.rows(*period) for period in periods)]
    for name, rows in zip(("earlier", "later"), normal, strict=True):
        if not _enough(timeline, rows):
            raise NoResult(
                "too_few_days",
                f"The {name} period has {len(rows)} normal days with readings, "
                f"and needs {MIN_DAYS} that include working days.",
                "Choose a longer period, or one with fewer gaps.",
            )
    usable = [rows[with_weather[rows]] for rows in normal]
    modelled = all(_enough(timeline, rows) for rows in usable)
    before, after = usable if modelled else normal
    # A type of day that the earlier period never had has nothing to be compared with.
    key = timeline.weekday if modelled else timeline.working
    after = after[np.isin(key[after], key[before])]
    if not _enough(timeline, after):
        raise NoResult("unlike_days", "The periods share too few days of the week.", "Choose longer periods.")
    actual_kwh = _daily_kwh(timeline.load_grid_kw)
    working = timeline.working
    earlier_kwh = sum(
        np.mean(working[after] == kind) * actual_kwh[before[working[before] == kind]].mean()
        for kind in np.unique(working[after])
    )
    old, new = (fit_towt(timeline, rows) if modelled else None for rows in (before, after))
    shapes = (
        _shape(timeline, earlier, before, after, old, float(earlier_kwh)),
        _shape(timeline, later, after, before, new, float(actual_kwh[after].mean())),
    )
    if old is None:
        message = "Temperature is missing for these periods, so weather's part in the change is unknown."
        return Comparison(*shapes, None, (Notice("no_weather", message),))
    split = _split(timeline, old, after, float(earlier_kwh))
    return Comparison(*shapes, split, _range_warnings(timeline, before, after))


def _enough(timeline: Timeline, rows: Ints) -> bool:
    return len(rows) >= MIN_DAYS and timeline.working[rows].sum() >= SAMPLE_DAYS


def _daily_kwh(load_kw: Floats) -> Floats:
    return 24 * known_mean(load_kw)


def _excess_kwh(timeline: Timeline, fit: TowtFit, rows: Ints) -> Floats:
    return _daily_kwh(timeline.load_grid_kw[rows] - fit.predict_days(timeline, rows))


def _split(timeline: Timeline, fit: TowtFit, after: Ints, earlier_kwh: float) -> Split:
    """What the earlier model, given the later weather, cannot explain is "everything else".

    Its uncertainty has two parts, both from refitting without each block of earlier days: how much the
    prediction moves (a jackknife), and how far a block's mean strays from a model that has not seen it.
    """
    excess_kwh = np.nan_to_num(_excess_kwh(timeline, fit, after))
    blocks = np.array_split(fit.days, np.clip(len(fit.days) // BLOCK_DAYS, MIN_BLOCKS, MAX_BLOCKS))
    strays, moves = np.empty(len(blocks)), np.empty(len(blocks))
    for index, block in enumerate(blocks):
        refit = fit_towt(timeline, np.setdiff1d(fit.days, block), fit.occupied)
        strays[index] = known_mean(_excess_kwh(timeline, refit, block))
        moves[index] = known_mean(_excess_kwh(timeline, refit, after))
    dof, count = len(blocks) - 1, np.arange(1, len(after) + 1)
    model_variance = dof * np.nan_to_num(known_mean((moves - known_mean(moves)) ** 2))
    stray_variance = np.nan_to_num(known_mean(strays**2)) * len(fit.days) / len(blocks)
    total_sd = np.sqrt(count**2 * model_variance + count * stray_variance)
    margin_kwh = stdtrit(dof, 0.95) * total_sd
    other, sd, margin = (
        float(total / len(after)) for total in (excess_kwh.sum(), total_sd[-1], margin_kwh[-1])
    )
    return Split(
        weather_kwh=float(_daily_kwh(timeline.load_grid_kw[after]).mean()) - earlier_kwh - other,
        other_kwh=Estimate(other, sd, other - margin, other + margin, float(dof)),
        days=tuple(timeline.date(row) for row in after),
        saved_kwh=-excess_kwh.cumsum(),
        margin_kwh=margin_kwh,
        blocks=len(blocks),
    )


def _shape(
    timeline: Timeline, period: Period, rows: Ints, other: Ints, fit: TowtFit | None, daily_kwh: float
) -> PeriodShape:
    working, other = rows[timeline.working[rows]], other[timeline.working[other]]
    sample = _sample(working)
    mean_temp_c = float(known_mean(timeline.temp_grid_c[rows].ravel()))
    return PeriodShape(
        first_day=period[0],
        last_day=period[1],
        days=len(rows),
        daily_kwh=daily_kwh,
        mean_temp_c=mean_temp_c if fit else None,
        actual_kw=known_mean(timeline.load_grid_kw[working], axis=0),
        sample_days=tuple(timeline.date(row) for row in sample),
        sample_actual_kw=timeline.load_grid_kw[sample],
        sample_predicted_kw=fit.predict_days(timeline, sample) if fit else None,
        predicted_kw=known_mean(fit.predict_days(timeline, working), axis=0) if fit else None,
        other_weather_kw=known_mean(fit.predict_days(timeline, other), axis=0) if fit else None,
    )


def _sample(rows: Ints) -> Ints:
    """The days closest together, and of those the nearest to the middle of the period."""
    spans = rows[SAMPLE_DAYS - 1 :] - rows[: len(rows) - SAMPLE_DAYS + 1]
    first = int(np.lexsort((np.abs(np.arange(len(spans)) - len(spans) / 2), spans))[0])
    return rows[first : first + SAMPLE_DAYS]


def _range_warnings(timeline: Timeline, before: Ints, after: Ints) -> tuple[Notice, ...]:
    seen_c, later_c = timeline.temp_grid_c[before], timeline.temp_grid_c[after]
    beyond = (later_c < np.nanmin(seen_c) - BEYOND_RANGE_C) | (later_c > np.nanmax(seen_c) + BEYOND_RANGE_C)
    if beyond.mean() < BEYOND_RANGE_SHARE:
        return ()
    message = (
        f"For {beyond.mean():.0%} of the time, the later period was hotter or colder than anything in the "
        "earlier one, so the split is less certain than shown. The same months of two years compare best."
    )
    return (Notice("beyond_temperatures", message, {"share": float(beyond.mean())}),)
