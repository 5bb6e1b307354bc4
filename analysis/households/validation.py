"""Whether the regressions predict the load that was metered (Woo and Herter 2006, section 4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from analysis.groups.panel import Panel
from analysis.groups.statistics import mean_present
from analysis.series import Bools, Floats

TRAINING_SHARE = 2 / 3
HOT_QUANTILE = 0.9


@dataclass(frozen=True)
class Check:
    """The mean home over some days. `bias` and `cv_rmse` (of hourly errors) are shares of `actual_kw`."""

    days_label: str
    days: int
    actual_kw: float
    predicted_kw: float
    bias: float
    cv_rmse: float


@dataclass(frozen=True, eq=False)
class Validation:
    """The mean home's daily mean load, on the days that were predicted."""

    dates: tuple[date, ...]
    actual_kw: Floats
    predicted_kw: Floats
    checks: tuple[Check, ...]


def mean_home(actual_kw: Floats, residual_kw: Floats) -> Floats:
    """Actual and predicted load by day, over the homes that have both; the hot day at the end is dropped."""
    known = np.isfinite(residual_kw)
    return np.array([mean_present(kw, where=known)[:-1] for kw in (actual_kw, actual_kw - residual_kw)])


def validate(panel: Panel, hours: Sequence[Floats], event_day: Bools, first_day: int = 0) -> Validation:
    """`hours` holds `mean_home` for each hour of the day. Days before `first_day` are not judged."""
    actual_kw, predicted_kw = np.stack(hours, axis=2)
    judged = (np.arange(len(event_day)) >= first_day) & np.isfinite(predicted_kw).any(axis=1)
    judged &= event_day | ~panel.event_day
    normal = judged & ~event_day
    max_temp_c = panel.mean_max_temp_c
    hot = normal & (max_temp_c >= np.nanquantile(max_temp_c[normal], HOT_QUANTILE) if normal.any() else False)
    kinds = {
        "Days without an event": normal,
        "The hottest tenth of them": hot,
        "Event days": judged & event_day,
    }
    checks = [
        _check(label, actual_kw[days], predicted_kw[days]) for label, days in kinds.items() if days.any()
    ]
    return Validation(
        dates=tuple(panel.dates[day] for day in np.flatnonzero(judged)),
        actual_kw=mean_present(actual_kw[judged], axis=1),
        predicted_kw=mean_present(predicted_kw[judged], axis=1),
        checks=tuple(check for check in checks if check),
    )


def _check(label: str, actual_kw: Floats, predicted_kw: Floats) -> Check | None:
    actual, predicted = float(np.nanmean(actual_kw)), float(np.nanmean(predicted_kw))
    if not actual:
        return None
    rmse = float(np.sqrt(np.nanmean((predicted_kw - actual_kw) ** 2)))
    return Check(
        label, len(actual_kw), actual, predicted, (predicted - actual) / abs(actual), rmse / abs(actual)
    )
