"""The whole report of a facility, worked out in one pass."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from analysis.baselines.towt import fit_towt
from analysis.errors import NoResult
from analysis.report.changes import Change, find_changes
from analysis.report.comparison import MIN_DAYS, Comparison, Period, compare_on
from analysis.report.daily import DailyShapes, daily_shapes
from analysis.report.diagnostics import Diagnostics, diagnose
from analysis.report.history import (
    DayTypes,
    EventWindow,
    Grids,
    day_types,
    event_window,
    recent_timeline,
    seasons_of,
)
from analysis.report.season import SeasonReport, season_report
from analysis.report.unusual import UnusualPeriod, unusual_periods
from analysis.seasons import Season
from analysis.series import Floats, Ints
from analysis.site import OccupiedHours, Site
from analysis.timeline import Timeline
from analysis.training import choose_training

# The newest season leads the report once it has this many normal working days.
LEADING_SEASON_DAYS = 15


@dataclass(frozen=True, eq=False)
class FacilityReport:
    """`seasons` run from oldest to newest. Without weather, predictions go by time of week alone."""

    has_weather: bool
    shapes: DailyShapes
    types: DayTypes
    grids: Grids
    seasons: tuple[SeasonReport, ...]
    changes: tuple[Change, ...]
    unusual: tuple[UnusualPeriod, ...]
    comparison: Comparison | None

    @property
    def last_day(self) -> date:
        return self.shapes.day(len(self.shapes) - 1)

    @property
    def leading(self) -> SeasonReport:
        return _leading(self.seasons)


def facility_report(site: Site) -> FacilityReport:
    if not site.load.readings:
        raise NoResult("no_readings", "This facility has no readings yet.", "Upload its meter data.")
    timeline = recent_timeline(site)
    shapes, types = daily_shapes(timeline), day_types(timeline)
    predicted_kw = np.full_like(timeline.load_grid_kw, np.nan)
    seasons = []
    judged: list[tuple[Ints, Ints]] = []
    for season in seasons_of(timeline):
        window = event_window(timeline, season)
        model = _model_season(timeline, season, window, predicted_kw, judged)
        seasons.append(season_report(timeline, shapes, types, season, window, model))
    grids = Grids(timeline.interval_s, timeline.load_grid_kw, timeline.temp_grid_c, predicted_kw)
    periods = _periods_to_compare(tuple(seasons))
    try:
        comparison = compare_on(timeline, types, *periods) if periods else None
    except NoResult:
        comparison = None
    return FacilityReport(
        has_weather=bool(np.isfinite(timeline.temp_c).any()),
        shapes=shapes,
        types=types,
        grids=grids,
        seasons=tuple(seasons),
        changes=find_changes(timeline, shapes, types),
        unusual=unusual_periods(grids, types, timeline.first_day, judged),
        comparison=comparison,
    )


def _model_season(
    timeline: Timeline,
    season: Season,
    window: EventWindow,
    predicted_kw: Floats,
    judged: list[tuple[Ints, Ints]],
) -> Diagnostics | str:
    """Fills in the season's predictions. Returns the working-day model's diagnostics, or why it has none."""
    rows = timeline.rows(season.first_day, season.last_day)
    if not np.isfinite(timeline.temp_grid_c[rows]).any():
        timeline = replace(timeline, temp_c=np.zeros_like(timeline.temp_c))
    model: Diagnostics | str = ""
    for working in (True, False):
        try:
            training = choose_training(timeline, season.first_day, season.last_day, working, reach_back=True)
        except NoResult as refusal:
            model = refusal.reason if working else model
            continue
        fit = fit_towt(timeline, training.days)
        of_type, own = rows[timeline.working[rows] == working], fit.days >= rows[0]
        predicted_kw[of_type] = fit.predict_days(timeline, of_type)
        predicted_kw[fit.days[own]] = fit.left_out_kw[own]
        judged.append((of_type, fit.days))
        if working:
            model = diagnose(timeline, fit, window, training.warnings)
        elif isinstance(model, Diagnostics):
            whole_week = OccupiedHours(model.occupied_hours.spans[:5] + fit.occupied.spans[5:])
            model = replace(model, occupied_hours=whole_week)
    return model


def _leading(seasons: tuple[SeasonReport, ...]) -> SeasonReport:
    def days(one: SeasonReport) -> int:
        return min(one.working.days if one.working else 0, LEADING_SEASON_DAYS)

    return max(reversed(seasons), key=days)


def _periods_to_compare(seasons: tuple[SeasonReport, ...]) -> tuple[Period, Period] | None:
    """The leading season against the same dates a year before, or else its two halves."""
    totals = _leading(seasons).totals
    first, last = totals.first_day, totals.last_day
    for one in seasons:
        earlier = (
            max(_year_before(first), one.totals.first_day),
            min(_year_before(last), one.totals.last_day),
        )
        if (earlier[1] - earlier[0]).days >= 2 * MIN_DAYS:
            return earlier, (first, last)
    middle = first + (last - first) / 2
    return (
        ((first, middle), (middle + timedelta(days=1), last)) if (last - first).days >= 2 * MIN_DAYS else None
    )


def _year_before(day: date) -> date:
    return date(day.year - 1, day.month, 1) + timedelta(days=day.day - 1)
