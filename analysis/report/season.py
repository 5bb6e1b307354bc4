"""Everything that the report says about one season."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from analysis.report.daily import PARAMETERS, DailyShapes
from analysis.report.diagnostics import Diagnostics
from analysis.report.history import DayTypes, EventWindow
from analysis.report.typical import SPREAD_QUANTILES, Feature, TypicalDay, features, typical_day
from analysis.report.weather_load import WeatherLoad, weather_load
from analysis.seasons import Season
from analysis.series import Floats, Ints
from analysis.timeline import Timeline

MIN_DAYS_TO_SUMMARISE = 3
DURATION_SHARES = np.linspace(0, 1, 501)


@dataclass(frozen=True)
class Totals:
    """Table 1 of Mathieu et al. (2011). Load factor is mean load over peak, where both are above zero."""

    first_day: date
    last_day: date
    peak_kw: float
    peak_at: datetime
    mean_kw: float
    energy_kwh: float
    metered_share: float

    @property
    def load_factor(self) -> float | None:
        return self.mean_kw / self.peak_kw if self.mean_kw > 0 else None

    def peak_intensity_w_per_m2(self, floor_area_m2: float | None) -> float | None:
        return 1000 * self.peak_kw / floor_area_m2 if floor_area_m2 and self.peak_kw > 0 else None


@dataclass(frozen=True)
class Spread:
    """A daily parameter over normal days: mean, standard deviation, and 15th, 50th and 85th percentiles."""

    days: int
    mean: float
    sd: float
    low: float
    median: float
    high: float


@dataclass(frozen=True, eq=False)
class Month:
    first_day: date
    working: TypicalDay | None
    other: TypicalDay | None


@dataclass(frozen=True, eq=False)
class SeasonReport:
    """`spreads` covers working days. Load exceeds `duration_kw` for each of DURATION_SHARES of the time.

    `no_model` says why there are no `diagnostics`.
    """

    season: Season
    totals: Totals
    window: EventWindow
    working: TypicalDay | None
    other: TypicalDay | None
    months: tuple[Month, ...]
    features: tuple[Feature, ...]
    duration_kw: Floats
    spreads: dict[str, Spread]
    other_spreads: dict[str, Spread]
    several_periods_share: float
    diagnostics: Diagnostics | None
    no_model: str | None
    weather: WeatherLoad | None


def season_report(
    timeline: Timeline,
    shapes: DailyShapes,
    types: DayTypes,
    season: Season,
    window: EventWindow,
    model: Diagnostics | str,
) -> SeasonReport:
    rows = timeline.rows(season.first_day, season.last_day)
    working, other = types.normal_among(rows), types.normal_among(rows, working=False)
    metered = rows[shapes.metered_hours[rows] > 0]
    sound = np.setdiff1d(metered, [shapes.row(day) for day in types.spike_dates])
    sound = sound if len(sound) else metered
    load_kw = timeline.load_grid_kw
    typical = typical_day(load_kw[working])
    return SeasonReport(
        season=season,
        totals=_totals(timeline, shapes, sound),
        window=window,
        working=typical,
        other=typical_day(load_kw[other]),
        months=_months(timeline, working, other),
        features=features(typical.median_kw) if typical else (),
        duration_kw=np.nanquantile(load_kw[sound], 1 - DURATION_SHARES),
        spreads=_spreads(shapes, working),
        other_spreads=_spreads(shapes, other),
        several_periods_share=float(shapes.several_high_periods[working].sum() / max(len(working), 1)),
        diagnostics=None if isinstance(model, str) else model,
        no_model=model if isinstance(model, str) else None,
        weather=weather_load(timeline, rows, working, window),
    )


def _totals(timeline: Timeline, shapes: DailyShapes, rows: Ints) -> Totals:
    top = rows[shapes.peak_kw[rows].argmax()]
    energy_kwh, hours = float(shapes.energy_kwh[rows].sum()), float(shapes.metered_hours[rows].sum())
    span = timeline.intervals(rows[0], rows[-1])
    return Totals(
        first_day=shapes.day(rows[0]),
        last_day=shapes.day(rows[-1]),
        peak_kw=float(shapes.peak_kw[top]),
        peak_at=datetime.fromtimestamp(int(shapes.peak_start_s[top]), timeline.site.zone),
        mean_kw=energy_kwh / hours,
        energy_kwh=energy_kwh,
        metered_share=hours * 3600 / timeline.interval_s / (span.stop - span.start),
    )


def _months(timeline: Timeline, working: Ints, other: Ints) -> tuple[Month, ...]:
    month = (np.datetime64(timeline.first_day) + np.arange(timeline.days)).astype("datetime64[M]")
    return tuple(
        Month(
            one.item(),
            *(typical_day(timeline.load_grid_kw[rows[month[rows] == one]]) for rows in (working, other)),
        )
        for one in np.union1d(month[working], month[other])
    )


def _spreads(shapes: DailyShapes, rows: Ints) -> dict[str, Spread]:
    spreads = {}
    for name in (*PARAMETERS, "high_from_hour", "high_to_hour"):
        values = shapes.of(name)[rows]
        values = values[np.isfinite(values)]
        if len(values) >= MIN_DAYS_TO_SUMMARISE:
            percentiles = np.quantile(values, SPREAD_QUANTILES).tolist()
            spreads[name] = Spread(len(values), float(values.mean()), float(values.std(ddof=1)), *percentiles)
    return spreads
