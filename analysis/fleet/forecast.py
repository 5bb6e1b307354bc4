"""Rolling day-ahead forecasts of a whole fleet, region by region."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from scipy.special import ndtr

from analysis.errors import InputError, NoResult, Notice
from analysis.fleet.correlation import MIN_HOURS, TYPICAL_RHO, estimate_correlation
from analysis.fleet.diagnostics import at_levels, score, t_quartiles
from analysis.fleet.hourly import HOUR_S, last_reading_day, lay_out_region
from analysis.fleet.reduction import measure_events
from analysis.fleet.results import QUANTILE_LEVELS, DroppedUnit, FleetForecast, RegionSummary
from analysis.fleet.rolling import LEVELS, RegionForecaster
from analysis.fleet.settings import DEFAULTS, FleetSettings
from analysis.fleet.simulation import Draws
from analysis.series import Bools, Floats
from analysis.site import Site
from analysis.timeline import ratio

MAX_DAYS = 366
# A forecast this much hotter than any training hour rests on the model's shape alone.
EXTRAPOLATION_C = 2.0


def forecast_fleet(
    regions: Mapping[str, Sequence[Site]],
    first_day: date,
    last_day: date,
    capacities_kw: Mapping[str, float] | None = None,
    settings: FleetSettings = DEFAULTS,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> FleetForecast:
    """Hourly fleet load with no event on each day, from load through two days before it.

    Each site is one air conditioner, and a region's sites share a weather station. Capacities are by the
    name of a site's load, and are estimated where not given. Raises NoResult if no hour can be forecast.
    """
    forecasters, start = _prepare(regions, first_day, last_day, capacities_kw or {}, settings)
    timeline = forecasters[0].region.timeline
    days = range(timeline.row(start), timeline.days)
    for done, day in enumerate(days):
        progress(done, len(days))
        for forecaster in forecasters:
            forecaster.step(day, wanted=day >= timeline.row(first_day))
    hours = timeline.intervals(timeline.row(first_day), days[-1])
    forecast = _assemble(dict(zip(regions, forecasters, strict=True)), hours, settings)
    if np.isnan(forecast.forecast_kw).all():
        raise _why_none(forecast, forecasters)
    return replace(
        forecast,
        events=measure_events(forecast, forecasters, hours),
        t_quartiles=t_quartiles(forecasters),
        notices=tuple(_notices(forecast, forecasters, hours)),
    )


def history_days(settings: FleetSettings = DEFAULTS) -> int:
    """How far before the last usable reading a forecast can look."""
    return settings.calibration_days + settings.training_days + 2


def _prepare(
    regions: Mapping[str, Sequence[Site]],
    first_day: date,
    last_day: date,
    capacities_kw: Mapping[str, float],
    settings: FleetSettings,
) -> tuple[list[RegionForecaster], date]:
    """A forecaster for each region, and the first of the earlier days that calibrate the intervals."""
    if not 0 <= (last_day - first_day).days < MAX_DAYS:
        raise InputError(f"The last day must be on or after the first, and within {MAX_DAYS} days of it.")
    sites = [site for members in regions.values() for site in members]
    in_range = sites and first_day.year >= 1970 and last_day.year <= 2200
    latest = last_reading_day(sites, last_day - timedelta(days=1)) if in_range else None
    if latest is None or (first_day - latest).days > MAX_DAYS:
        raise NoResult(
            "no_readings",
            "There are no readings in the year that ends two days before the days to forecast.",
            f"Choose days that follow at least {settings.min_days + 1} days of readings.",
        )
    known = last_reading_day(sites, first_day - timedelta(days=1)) or first_day
    known = max(known, first_day - timedelta(days=MAX_DAYS))
    earliest = known - timedelta(days=history_days(settings))
    clock = max(sites, key=lambda site: site.load.interval_s if site.load.interval_s <= HOUR_S else 0)
    laid_out = (lay_out_region(members, clock, earliest, last_day, settings) for members in regions.values())
    start = known - timedelta(days=settings.calibration_days - 1)
    return [RegionForecaster(region, capacities_kw, settings) for region in laid_out], start


def _assemble(named: dict[str, RegionForecaster], hours: slice, settings: FleetSettings) -> FleetForecast:
    forecasters = list(named.values())
    units = np.array([one.units[hours] for one in forecasters])

    def total(values: Sequence[Floats]) -> Floats:
        """A region with no unit adds nothing; one whose figure is unknown makes the total unknown."""
        return np.where(units.any(axis=0), np.where(units > 0, values, 0).sum(axis=0), np.nan)

    forecast_kw = total([_forecast_kw(one, hours) for one in forecasters])
    actual_kw = total([one.actual_kw[hours] for one in forecasters])
    cbl_kw = total([one.cbl_kw[hours] for one in forecasters])
    quantiles_kw = np.where(np.isnan(forecast_kw)[:, None], np.nan, _joint(forecasters, hours, settings))
    scored = np.all([_undisturbed(one, hours) for one in forecasters], axis=0)
    # A day with no forecast at all has its own notice, and is no fault of any one unit.
    day = forecasters[0].region.timeline.day[hours]
    days = np.unique(day[units.any(axis=0)] if units.any() else day).tolist()
    return FleetForecast(
        starts_s=forecasters[0].region.timeline.starts_s[hours],
        units=units.sum(axis=0),
        units_read=np.sum([one.units_read[hours] for one in forecasters], axis=0),
        temp_c=ratio(total([one.region.timeline.temp_c[hours] for one in forecasters] * units), units.sum(0)),
        forecast_kw=forecast_kw,
        quantiles_kw=at_levels(quantiles_kw, QUANTILE_LEVELS),
        actual_kw=actual_kw,
        cbl_kw=cbl_kw,
        scored=scored,
        accuracy=score(forecast_kw, quantiles_kw, cbl_kw, actual_kw, scored),
        regions=tuple(_summary(name, one, hours) for name, one in named.items()),
        dropped=tuple(unit for one in forecasters for unit in _dropped(one, days)),
        events=(),
        t_quartiles=None,
        notices=(),
    )


def _forecast_kw(forecaster: RegionForecaster, hours: slice) -> Floats:
    expected_kw = forecaster.expected_kw[hours]
    return np.where(np.isfinite(expected_kw).any(axis=1), np.nansum(expected_kw, axis=1), np.nan)


def _undisturbed(forecaster: RegionForecaster, hours: slice) -> Bools:
    return ~np.any([events.disturbed[hours] for events in forecaster.region.event_hours], axis=0)


def _joint(forecasters: Sequence[RegionForecaster], hours: slice, settings: FleetSettings) -> Floats:
    """Quantiles of the sum over regions, whose errors are tied as closely as they were on recent days."""
    if len(forecasters) == 1:
        return forecasters[0].quantiles_kw[hours]
    timeline = forecasters[0].region.timeline
    draws = Draws.make(len(forecasters), settings.draws, settings.seed)
    days = []
    for day in np.unique(timeline.day[hours]).tolist():
        past = timeline.intervals(max(day - 1 - settings.calibration_days, 0), max(day - 2, 0))
        tie = _tie(np.array([one.scores[past].mean(axis=1) for one in forecasters]))
        levels = ndtr(tie**0.5 * draws.common + (1 - tie) ** 0.5 * draws.own)
        columns = np.searchsorted((LEVELS[1:] + LEVELS[:-1]) / 2, levels)
        totals_kw = sum(
            np.nan_to_num(one.quantiles_kw[timeline.intervals(day)])[:, own]
            for one, own in zip(forecasters, columns, strict=True)
        )
        days.append(np.quantile(totals_kw, LEVELS, axis=1).T)
    return np.vstack(days)


def _tie(scores: Floats) -> float:
    """The mean correlation between regions' normal scores; 1, the cautious value, where it is unknown."""
    scores = scores[np.isfinite(scores).sum(axis=1) >= MIN_HOURS]
    scores = scores[:, np.isfinite(scores).all(axis=0)]
    if len(scores) < 2 or scores.shape[1] < MIN_HOURS:
        return 1.0
    products = scores @ scores.T
    spreads = np.sqrt(np.diag(products))
    return float(
        np.clip((products / np.outer(spreads, spreads))[np.triu_indices(len(scores), 1)].mean(), 0, 1)
    )


def _summary(name: str, one: RegionForecaster, hours: slice) -> RegionSummary:
    units = int(one.units.max())
    curves = (one.quantiles_kw[hours], one.cbl_kw[hours], one.actual_kw[hours])
    accuracy = score(_forecast_kw(one, hours), *curves, _undisturbed(one, hours))
    return RegionSummary(
        name, units, estimate_correlation(one.past_scores()) if units > 1 else None, accuracy
    )


def _dropped(forecaster: RegionForecaster, among: list[int]) -> Iterator[DroppedUnit]:
    by_day, timeline = forecaster.dropped, forecaster.region.timeline
    for row, site in enumerate(forecaster.region.sites):
        if days := [day for day in among if row in by_day.get(day, ())]:
            why = by_day[days[-1]][row]
            last_day = timeline.date(days[-1])
            yield DroppedUnit(site.load.name, why.code, why.reason, why.remedy, len(days), last_day)


def _why_none(forecast: FleetForecast, forecasters: Sequence[RegionForecaster]) -> NoResult:
    no_weather = any(np.isnan(one.region.timeline.temp_c).all() for one in forecasters)
    if forecast.units.any() or no_weather:
        return NoResult(
            "no_weather",
            "There is no temperature for the days to forecast, or for the days before them.",
            "Add observed or forecast temperatures for those days.",
        )
    reasons = Counter(unit.reason for unit in forecast.dropped)
    named = {unit.reason: unit.name for unit in reversed(forecast.dropped)}
    told = (f"{named[why]}{f' and {n - 1} more' if n > 1 else ''}: {why}" for why, n in reasons.most_common())
    return NoResult(
        "no_units",
        f"No unit can be forecast. {' '.join(told)}",
        "Choose days that follow at least ten days of readings and temperatures in the cooling season.",
    )


def _notices(
    forecast: FleetForecast, forecasters: Sequence[RegionForecaster], hours: slice
) -> Iterator[Notice]:
    no_units = forecast.units == 0
    if count := int(no_units.sum()):
        yield Notice(
            "no_units", f"{count} hours have no forecast, because no unit had enough usable readings."
        )
    if count := int((np.isnan(forecast.forecast_kw) & ~no_units).sum()):
        yield Notice("no_weather", f"{count} hours have no forecast, because they have no temperature.")
    if any(one.uncalibrated_days for one in forecasters):
        yield Notice(
            "typical_rho", f"With too few days to estimate it, some intervals take ρ as {TYPICAL_RHO}."
        )
    if any(_extrapolates(one, hours) for one in forecasters):
        yield Notice(
            "hotter_than_training", "Some hours are hotter than any that their forecast learnt from."
        )


def _extrapolates(forecaster: RegionForecaster, hours: slice) -> bool:
    region = forecaster.region
    temp_c = region.timeline.temp_c
    learnt_c = np.fmax.accumulate(np.where(np.isfinite(region.undisturbed_kw).any(axis=0), temp_c, np.nan))
    learnt_c = np.append(np.full(48, np.nan), learnt_c[:-48])
    return bool(((temp_c > learnt_c + EXTRAPOLATION_C) & (forecaster.units > 0))[hours].any())
