"""How a result's baseline was worked out, in enough detail to redo it in a spreadsheet."""

from datetime import tzinfo

import numpy as np

from analysis.results import AppliedAdjustment, EventResult, MatchedDay
from analysis.series import Floats
from analysis.timeline import known_mean
from analysis.windows import overlap
from dr_portal.web import text
from dr_portal.web.tables import Table


def days_table(matched: MatchedDay, temp_unit: str) -> Table:
    """Every day looked at, latest first. A column that no day has is left off."""
    days = matched.considered
    figures = {
        "Event hours (kW)": [one.event_hours_kw for one in days],
        "Adjustment hours (kW)": [one.adjustment_hours_kw for one in days],
        "Daily energy (kWh)": [one.daily_kwh for one in days],
        f"Maximum (°{temp_unit})": [
            None if one.max_temp_c is None else text.degrees(one.max_temp_c, temp_unit) for one in days
        ],
    }
    columns = {
        "Day": [one.day for one in days],
        "Chosen": ["Yes" if one.chosen else "No" for one in days],
        **{label: cells for label, cells in figures.items() if any(cell is not None for cell in cells)},
        "Why": [one.reason for one in days],
    }
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def readings_table(result: EventResult, matched: MatchedDay, zone: tzinfo) -> Table:
    """A row for each interval: the days' readings, their mean, the adjustment and the shed."""
    assert result.curves is not None
    curves, starts_s, adjustment = result.curves, matched.starts_s, result.adjustment

    def of_result(values: Floats) -> Floats:
        at = np.minimum(np.searchsorted(curves.starts_s, starts_s), len(values) - 1)
        return np.where(curves.starts_s[at] == starts_s, values[at], np.nan)

    def share(stretch: EventResult | AppliedAdjustment) -> Floats:
        return overlap(starts_s, curves.interval_s, stretch.start.timestamp(), stretch.end.timestamp())

    chosen = [one for one in matched.considered if one.chosen]
    columns = {
        "Interval start": [text.local(start_s, zone) for start_s in starts_s],
        "Share in the event": share(result),
        **({"Share in the adjustment hours": share(adjustment)} if adjustment else {}),
        "Actual (kW)": of_result(curves.actual_kw),
        **{f"Chosen {one.day} (kW)": one.load_kw for one in chosen},
        "Mean of chosen days (kW)": known_mean(np.array([one.load_kw for one in chosen]), axis=0),
        **({_adjustment_heading(adjustment): [adjustment.applied] * len(starts_s)} if adjustment else {}),
        "Baseline (kW)": of_result(curves.baseline_kw),
        "Baseline minus actual (kW)": of_result(curves.baseline_kw - curves.actual_kw),
        **{f"Rejected {one.day} (kW)": one.load_kw for one in matched.considered if not one.chosen},
    }
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def steps(result: EventResult, zone: tzinfo) -> list[str]:
    """The arithmetic from the unadjusted baseline to the shed."""
    assert result.parameters is not None
    assert result.curves is not None
    parameters, curves, said = result.parameters, result.curves, []
    if result.matching:
        added_kw = curves.components.get("Morning adjustment", 0 * curves.baseline_kw)
        weights = overlap(
            curves.starts_s, curves.interval_s, result.start.timestamp(), result.end.timestamp()
        )
        known = np.isfinite(curves.actual_kw + curves.baseline_kw)
        before_kw = parameters.baseline_kw - np.average(added_kw[known], weights=weights[known])
        said.append(f"The chosen days average {_kw(before_kw)} in the event hours.")
    if result.adjustment:
        said.append(_adjustment_step(result.adjustment, zone))
    said.append(
        f"The baseline of {_kw(parameters.baseline_kw)}, less actual load of {_kw(parameters.actual_kw)}, "
        f"gives a shed of {_kw(parameters.shed_kw.value)}."
    )
    return said


def _adjustment_step(adjustment: AppliedAdjustment, zone: tzinfo) -> str:
    start, end = (text.local(moment, zone) for moment in (adjustment.start, adjustment.end))
    if adjustment.kind == "additive":
        raw, applied = (f"{text.signed(size, 2)} kW" for size in (adjustment.raw, adjustment.applied))
        measure, use = "difference", "is added to every interval"
    else:
        raw, applied = (text.number(size, 4) for size in (adjustment.raw, adjustment.applied))
        measure, use = "ratio", "multiplies every interval"
    limited = "" if adjustment.raw == adjustment.applied else f" limited by the rule to {applied},"
    return (
        f"From {start:%H:%M} to {end:%H:%M}, actual load averaged {_kw(adjustment.actual_kw)} against a "
        f"baseline of {_kw(adjustment.baseline_kw)}. The {measure}, {raw},{limited} {use}."
    )


def _adjustment_heading(adjustment: AppliedAdjustment) -> str:
    return "Adjustment added (kW)" if adjustment.kind == "additive" else "Adjustment factor"


def _kw(value: float) -> str:
    return f"{text.number(value, 2)} kW"
