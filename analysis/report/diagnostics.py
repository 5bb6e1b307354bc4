"""How well the time-of-week and temperature model describes a season's working days.

After Mathieu et al. (2011): Figures 7 to 12 of the paper on load, and Figures 2 and 3 of that on variability.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.baselines.towt import TowtFit
from analysis.errors import Notice
from analysis.report.history import EventWindow
from analysis.report.shifts import NORMAL_90
from analysis.series import Bools, Floats, Ints
from analysis.site import OccupiedHours
from analysis.timeline import Timeline, known_mean

MAX_LAG_HOURS = 12
GOOD_ERROR_SHARE, FAIR_ERROR_SHARE = 0.07, 0.15


@dataclass(frozen=True, eq=False)
class TemperatureLine:
    """The corners of the model's temperature-dependent load in one mode, counted from its lowest point."""

    temp_c: Floats
    load_kw: Floats


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Arrays by time of week are five weekdays by slots. Errors are those of days left out of the fit.

    Load less `schedule_kw` is temperature-dependent load. `window_error_kw` is the root mean square error of
    mean load in the event window. The correlations start at a lag of one interval.
    """

    rows: Ints
    occupied_hours: OccupiedHours
    occupied: Bools
    schedule_kw: Floats
    occupied_line: TemperatureLine | None
    unoccupied_line: TemperatureLine | None
    error_by_time_kw: Floats
    acf: Floats
    pacf: Floats
    readings: int
    cv_rmse: float
    bias_share: float
    window_load_kw: float
    window_error_kw: float
    warnings: tuple[Notice, ...]

    @property
    def uses_weather(self) -> bool:
        return bool(self.occupied_line or self.unoccupied_line)

    @property
    def window_error_share(self) -> float:
        return self.window_error_kw / self.window_load_kw if self.window_load_kw else 0.0

    @property
    def smallest_clear_shed_kw(self) -> float:
        """A measured shed above this has a 90% interval that leaves out zero."""
        return NORMAL_90 * self.window_error_kw

    @property
    def verdict(self) -> Literal["good", "fair", "poor"]:
        if self.window_error_share < GOOD_ERROR_SHARE:
            return "good"
        return "fair" if self.window_error_share < FAIR_ERROR_SHARE else "poor"


def diagnose(
    timeline: Timeline, fit: TowtFit, window: EventWindow, warnings: tuple[Notice, ...]
) -> Diagnostics:
    load_kw, weekday = timeline.load_grid_kw[fit.days], timeline.weekday[fit.days]
    error_kw = load_kw - fit.left_out_kw
    slots = window.slots(timeline.interval_s)
    # Net load can average zero, so errors are set against the mean size of the load.
    size_kw = _mean(np.abs(load_kw)) or 1.0
    schedule_kw, lines = fit.intercepts_kw[:5].copy(), []
    for mode in (fit.occupied_slots[:5], ~fit.occupied_slots[:5]):
        line, lowest_kw = _temperature_line(fit, mode, timeline.temp_grid_c[fit.days][mode[weekday]])
        schedule_kw[mode] += lowest_kw
        lines.append(line)
    acf, pacf = _correlations(timeline, fit.days, load_kw - fit.fitted_kw)
    return Diagnostics(
        rows=fit.days,
        occupied_hours=fit.occupied,
        occupied=fit.occupied_slots[:5],
        schedule_kw=schedule_kw,
        occupied_line=lines[0],
        unoccupied_line=lines[1],
        error_by_time_kw=np.sqrt([known_mean(error_kw[weekday == day] ** 2, axis=0) for day in range(5)]),
        acf=acf,
        pacf=pacf,
        readings=int(np.isfinite(error_kw).sum()),
        cv_rmse=_mean(error_kw**2) ** 0.5 / size_kw,
        bias_share=-_mean(error_kw) / size_kw,
        window_load_kw=_mean(np.abs(load_kw[:, slots])),
        window_error_kw=_mean(known_mean(error_kw[:, slots]) ** 2) ** 0.5,
        warnings=warnings,
    )


def _mean(values: Floats) -> float:
    return float(np.nan_to_num(known_mean(values.ravel())))


def _temperature_line(fit: TowtFit, mode: Bools, seen_c: Floats) -> tuple[TemperatureLine | None, float]:
    """The line over the temperatures seen in a mode, and the height from which it is counted."""
    seen_c = seen_c[np.isfinite(seen_c)]
    weekdays, slots = np.nonzero(mode & np.isfinite(fit.intercepts_kw[:5]))
    if not len(seen_c) or not len(slots) or seen_c.min() == seen_c.max():
        return None, 0.0
    knots_c = [knot for knot in fit.knots_c if seen_c.min() < knot < seen_c.max()]
    temp_c = np.array([seen_c.min(), *knots_c, seen_c.max()])
    weekday, slot = np.full(len(temp_c), weekdays[0]), np.full(len(temp_c), slots[0])
    load_kw = fit.predict(weekday, slot, temp_c) - fit.intercepts_kw[weekday, slot]
    return TemperatureLine(temp_c, load_kw - load_kw.min()), float(load_kw.min())


def _correlations(timeline: Timeline, rows: Ints, residual_kw: Floats) -> tuple[Floats, Floats]:
    """Residuals keep their place in time, so that no pair spans a weekend or a day left out."""
    from statsmodels.tsa.stattools import acf, levinson_durbin

    if _mean(residual_kw**2) < 1e-18:
        return np.empty(0), np.empty(0)
    in_time_kw = np.full((rows[-1] - rows[0] + 1, timeline.slots), np.nan)
    in_time_kw[rows - rows[0]] = residual_kw
    lags = max(MAX_LAG_HOURS * 3600 // timeline.interval_s, 1)
    correlations = acf(in_time_kw.ravel(), nlags=lags, missing="conservative")
    return correlations[1:], levinson_durbin(correlations, nlags=lags, isacov=True)[2][1:]
