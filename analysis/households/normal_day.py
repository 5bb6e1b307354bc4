"""The terms that drive load on a normal day: x in equation 1 of Woo and Herter 2006."""

import numpy as np

from analysis.groups.windows import WindowDays
from analysis.households.least_squares import identifiable
from analysis.series import Bools, Floats

DAYS_PER_TERM = 4
DAYS_PER_KNOT = 30


def normal_terms(days: WindowDays, training: Bools, day_number: Floats | None = None) -> Floats:
    """Days by terms. With few training days the terms at the end of the list give way first."""
    temp_c, recent_c = days.temp_c, days.recent_temp_c
    cool, mild, warm = np.quantile(temp_c[training], [0.25, 0.5, 0.75])
    usual = np.median(recent_c[training])
    when = np.arange(len(training), dtype=float) if day_number is None else day_number
    columns = [
        np.ones(len(training)),
        temp_c - mild,
        days.day_off,
        np.maximum(temp_c - mild, 0),
        recent_c - usual,
        np.maximum(temp_c - warm, 0),
        np.maximum(recent_c - usual, 0),
        np.maximum(cool - temp_c, 0),
        *_time_of_year(when, training),
        days.day_off & (days.weekday == 5),
        *(~days.day_off & (days.weekday == weekday) for weekday in (4, 0, 3, 1)),
    ]
    design = np.column_stack(columns)
    kept = np.flatnonzero(identifiable(design[training]))
    return design[:, kept[: max(2, int(training.sum()) // DAYS_PER_TERM)]]


def _time_of_year(when: Floats, training: Bools) -> list[Floats]:
    """Month effects joined by straight lines, and level beyond the training days."""
    known = when[training]
    count = min(len(known) // (DAYS_PER_KNOT // 2), int(np.ptp(known)) // DAYS_PER_KNOT)
    knots = np.quantile(known, np.linspace(0, 1, count + 1))
    return [np.interp(when, knots, peak) for peak in np.eye(len(knots))[1:]]
