"""Days and nights whose energy is far from the prediction."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from analysis.report.history import DayTypes, Grids
from analysis.series import Floats, Ints
from analysis.settings import Thresholds
from analysis.timeline import known_mean

DAY_HOURS = (6, 20)
# The chance that a steady facility has any unusual day in a season, were its errors normal.
FALSE_ALARMS_PER_SEASON = 0.02
LEAST_SHARE = 0.15
MIN_COMPARISONS = 10


@dataclass(frozen=True)
class UnusualPeriod:
    """A day from 06:00 to 20:00, or the night that follows it."""

    day: date
    part: Literal["day", "night"]
    actual_kwh: float
    predicted_kwh: float

    @property
    def excess_kwh(self) -> float:
        return self.actual_kwh - self.predicted_kwh


def unusual_periods(
    grids: Grids, types: DayTypes, first_day: date, seasons: list[tuple[Ints, Ints]]
) -> tuple[UnusualPeriod, ...]:
    """Excesses and then shortfalls, the largest of each first.

    Each of `seasons` pairs the days to judge with the days that set the standard.
    Event days, and the nights on either side of them, are meant to differ and are never unusual.
    """
    found = []
    part: Literal["day", "night"]
    for part in ("day", "night"):
        actual_kwh, predicted_kwh = _energy(grids, part)
        error_kwh = actual_kwh - predicted_kwh
        error_kwh[types.event | (np.append(types.event[1:], False) & (part == "night"))] = np.nan
        for rows, standard in seasons:
            known = standard[np.isfinite(error_kwh[standard])]
            if len(known) < MIN_COMPARISONS:
                continue
            usual_kwh = np.abs(predicted_kwh[known]).mean()
            # Errors grow with load, so a day of heavy use is allowed more than the usual.
            size_kwh = np.maximum(np.abs(predicted_kwh), max(usual_kwh, 1e-9))
            share = np.abs(error_kwh) / size_kwh
            for row in rows[share[rows] > _limit(share[known])].tolist():
                day = date.fromordinal(first_day.toordinal() + row)
                found.append(UnusualPeriod(day, part, float(actual_kwh[row]), float(predicted_kwh[row])))
    return tuple(sorted(found, key=lambda period: (period.excess_kwh < 0, -abs(period.excess_kwh))))


def _limit(shares: Floats) -> float:
    """A spread that odd days do not inflate, times a quantile that allows for the many days tested."""
    # The 80th percentile of the absolute value of a normal variable is 1.28 standard deviations. It is
    # about as precise as a standard deviation from 0.6 times as many days.
    sd = np.quantile(shares, 0.8) / 1.28
    # Two tails, days and nights, working days and others.
    chance = FALSE_ALARMS_PER_SEASON / (8 * len(shares))
    return float(max(-stdtrit(0.6 * len(shares), chance) * sd, LEAST_SHARE))


def _energy(grids: Grids, part: Literal["day", "night"]) -> tuple[Floats, Floats]:
    morning, evening = np.searchsorted(grids.hours, DAY_HOURS)
    both_kw = np.stack([grids.load_kw, grids.predicted_kw])
    if part == "day":
        both_kw = both_kw[..., morning:evening]
    else:
        next_morning_kw = np.pad(both_kw[:, 1:, :morning], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        both_kw = np.concatenate([both_kw[..., evening:], next_morning_kw], axis=2)
    known = np.isfinite(both_kw).all(axis=0)
    energy_kwh = known_mean(np.where(known, both_kw, np.nan)) * known.shape[1] * grids.interval_s / 3600
    energy_kwh[:, known.sum(axis=1) < Thresholds.complete_share * known.shape[1]] = np.nan
    return energy_kwh[0], energy_kwh[1]
