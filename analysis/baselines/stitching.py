"""Joins the baselines of single days into the prediction of a window."""

from collections.abc import Callable

import numpy as np

from analysis.baselines.interface import DayBaseline, LeftOut, Prediction, Study
from analysis.errors import NoResult
from analysis.series import Floats, Ints
from analysis.timeline import Timeline
from analysis.windows import Window


def predict_by_day(study: Study, window: Window, predict_day: Callable[[int], DayBaseline]) -> Prediction:
    """Each day by the model of its own type. One that the event does not touch may go without a baseline."""
    timeline = study.timeline
    parts = {}
    for day in window.days:
        try:
            parts[day] = predict_day(day)
        except NoResult:
            if window.first_day <= day <= window.last_day:
                raise
    main = parts[window.first_day]
    touched = [parts[day] for day in range(window.first_day, window.last_day + 1)]

    def joined(curve_of: Callable[[int], Floats], rows: tuple[int, ...] = ()) -> Floats:
        curves = [curve_of(day) if day in parts else _blank(timeline, day, rows) for day in window.days]
        return np.concatenate(curves, axis=-1)

    def left_out(grid_of: Callable[[LeftOut], Floats]) -> Floats:
        def curves(day: int) -> Floats:
            own = parts[day].left_out
            if not len(own.days):
                return _blank(timeline, day, main.left_out.days.shape)
            rows = _nearest(own.days, main.left_out.days + day - window.first_day)
            return timeline.unfold(day, grid_of(own)[rows])

        return joined(curves, main.left_out.days.shape)

    def component(label: str) -> Floats:
        return joined(lambda day: parts[day].components.get(label, 0 * parts[day].baseline_kw))

    return Prediction(
        baseline_kw=joined(lambda day: parts[day].baseline_kw),
        left_out=LeftOut(
            main.left_out.days, left_out(lambda own: own.actual_kw), left_out(lambda own: own.baseline_kw)
        ),
        spread=main.spread,
        models=tuple(dict.fromkeys(part.model for part in touched)),
        components={label: component(label) for label in main.components},
        warnings=tuple({notice.code: notice for part in touched for notice in part.warnings}.values()),
        correlation=main.correlation,
        matching=tuple(part.matching for part in parts.values() if part.matching),
    )


def _blank(timeline: Timeline, day: int, rows: tuple[int, ...]) -> Floats:
    return np.full((*rows, len(timeline.slot[timeline.intervals(day)])), np.nan)


def _nearest(days: Ints, wanted: Ints) -> Ints:
    """A left-out day runs on into the day after it, or the nearest of the right type if that one is unfit."""
    return np.abs(days - wanted[:, None]).argmin(axis=1)
