"""Results as tables, for pages and for CSV."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from analysis.results import Estimate, ModelSummary, Parameters
from dr_portal.facilities.models import Facility
from dr_portal.results.models import Result, SeasonResult
from dr_portal.results.wording import parameter_rows, ramp_range
from dr_portal.web import text
from dr_portal.web.tables import Link, Table


def results_table(results: Iterable[Result], facility: Facility) -> Table:
    columns = ["Start", "End", "Program", "Method", "Baseline (kW)", "Actual (kW)", "Shed (kW)"]
    columns += ["Low (90%)", "High (90%)", "Time-of-week shed (kW)", "Finding"]
    rows = [
        [
            *(text.local(moment, facility.zone) for moment in (one.event.start, one.event.end)),
            *(one.event.program.name, one.method, one.baseline_kw, one.actual_kw),
            *(one.shed_kw, one.shed_low_kw, one.shed_high_kw, one.paper_shed_kw),
            one.get_verdict_display() or one.reason or one.get_status_display(),
        ]
        for one in results
    ]
    return Table(columns, rows)


def season_table(season: SeasonResult) -> Table:
    """Table 6 of Mathieu, Price, Kiliccote and Piette (2011): each event's parameters, then their mean."""
    average = season.detail.average
    names = [period.name for period in average.parameters.periods] if average else []
    interval_s = average.curves.interval_s if average else 0

    def cells(of: Parameters | None) -> list[Any]:
        if of is None:
            return [None] * (len(names) + 6)
        periods = {period.name: period.shed_kw for period in of.periods}
        return [
            *map(_value, [of.shed_kw, *map(periods.get, names), of.intrashed_sd_kw]),
            ramp_range(of.ramp_minutes.value, interval_s) if of.ramp_minutes else None,
            *map(_value, [of.rebound_kw, of.daily_peak_pct, of.daily_energy_pct]),
        ]

    results = season.facility.results.filter(event__in=season.detail.event_ids).select_related("event")
    rows = [
        [
            Link(text.when(one.event.start, season.facility.zone), one.get_absolute_url()),
            *cells(one.detail.result.parameters if one.detail else None),
        ]
        for one in results.order_by("event__start")
    ]
    columns = ["Event", "Shed (kW)", *(f"{name} (kW)" for name in names), "Intrashed variability (kW)"]
    columns += ["Ramp time (min)", "Rebound (kW)", "Daily peak (%)", "Daily energy (%)"]
    return Table(columns, [*rows, ["Average event", *cells(average.parameters if average else None)]])


def parameter_table(parameters: Parameters, interval_s: int) -> Table:
    rows = []
    for row in parameter_rows(parameters, interval_s):
        known = row.estimate
        numbers = [known.value, known.sd, known.low, known.high] if known else [None] * 4
        rows.append([row.term, row.scope, row.unit, *numbers])
    return Table(["Parameter", "Part", "Unit", "Value", "Standard error", "Low (90%)", "High (90%)"], rows)


def days_table(model: ModelSummary) -> Table:
    days = [(day, "Used", "") for day in model.training_days]
    days += [(day, "Used", "Only for level and weather") for day in model.supporting_days]
    days += [(one.day, "Left out", one.reason) for one in model.excluded_days]
    return Table(["Day", "Status", "Reason"], sorted(days))


def left_out_by_reason(model: ModelSummary) -> list[tuple[str, list[date]]]:
    days = defaultdict(list)
    for one in model.excluded_days:
        days[one.reason].append(one.day)
    return sorted(days.items(), key=lambda entry: len(entry[1]))


def _value(estimate: Estimate | None) -> float | None:
    return estimate.value if estimate else None
