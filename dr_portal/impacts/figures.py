"""The charts of the impact pages, each with the table behind it."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.groups.accuracy import APPROACHES, BETWEEN_SUBJECT, TABLES, Accuracy
from analysis.groups.impact import Impact
from analysis.groups.statistics import Estimate
from analysis.households.demand import Demand, PeriodDemand
from analysis.households.evaluation import ProgramEvaluation
from dr_portal.impacts.wording import headings, method_label, numbers
from dr_portal.web import charts
from dr_portal.web.tables import Table

Drawn = tuple[go.Figure, Table]

REDUCTION = "Reduction per home (kW)"
SOURCES = {"single": "Single units", "summed": "Summed units", "homes": "Whole homes", "feeder": "Feeder"}
KIND_COLOURS = [charts.SHED, *charts.PALETTE[3:]]


def by_event(impacts: dict[str, Impact], zone: tzinfo) -> Drawn:
    chart, rows = (
        charts.figure(
            "Event", REDUCTION, hovermode="closest", showlegend=len(impacts) > 1, yaxis_rangemode="tozero"
        ),
        [],
    )
    for at, (kind, impact) in enumerate(impacts.items()):
        starts = [charts.clock_at(event.start, zone) for event in impact.events]
        figures = [event.reduction_kw for event in impact.events]
        chart.add_trace(_points(starts, figures, kind or "Events", KIND_COLOURS[at % len(KIND_COLOURS)]))
        for event in impact.events:
            times = [moment.astimezone(zone) for moment in (event.start, event.end)]
            homes = [event.called_homes, event.control_homes]
            rows.append(
                [
                    *times,
                    kind,
                    method_label(impact.method),
                    *numbers(event.reduction_kw),
                    *homes,
                    event.reason,
                ]
            )
    columns = [
        "Start",
        "End",
        "Kind",
        "Method",
        *headings(REDUCTION),
        "Called",
        "Controls",
        "No result because",
    ]
    return chart, Table(columns, rows)


def against_planted(impacts: dict[str, Impact], planted_kw: float) -> Drawn:
    labels, figures = list(map(method_label, impacts)), [impact.reduction_kw for impact in impacts.values()]
    value, _, _, high = _columns(figures)
    chart = charts.figure(REDUCTION, "", hovermode="closest", showlegend=False, yaxis_autorange="reversed")
    chart.add_vline(
        planted_kw,
        line={"color": charts.MUTED, "dash": "dash"},
        annotation_text="Planted",
        annotation_position="top",
    )
    wrapped = ["<br>".join(label.rsplit(" ", 1)) for label in labels]
    bars = {"array": high - value, "color": charts.SHED, "width": 0}
    chart.add_trace(
        go.Scatter(x=value, y=wrapped, mode="markers", marker={"color": charts.SHED, "size": 9}, error_x=bars)
    )
    rows = [[label, planted_kw, *numbers(figure)] for label, figure in zip(labels, figures, strict=True)]
    return chart, Table(["Method", "Planted (kW)", *headings(REDUCTION)], rows)


def by_sample_size(study: Accuracy) -> Drawn:
    chart = charts.figure(
        "Homes in the sample", "Typical error (% of the reduction)", yaxis_rangemode="tozero"
    )
    source = study.noise[-1].source
    for number, colour in zip([*BETWEEN_SUBJECT, TABLES], KIND_COLOURS[::-1][-3:], strict=False):
        scores = [
            one
            for one in study.scores
            if one.approach == number and (one.source == source or number == TABLES)
        ]
        sizes = [one.homes for one in scores]
        low, median, high = (
            100 * np.array([getattr(one.cv_rmse, part) for one in scores])
            for part in ("low", "median", "high")
        )
        chart.add_traces(charts.band(sizes, low, high, APPROACHES[number], colour)).data[
            -1
        ].showlegend = False
        chart.add_trace(
            charts.line(sizes, median, APPROACHES[number], colour, legendgroup=APPROACHES[number])
        )
    metrics = [
        f"{metric}, {part}" for metric in ("MPE", "MAPE", "CV(RMSE)") for part in ("5%", "median", "95%")
    ]
    rows = [
        [one.approach, APPROACHES[one.approach], SOURCES[one.source], one.homes, one.events]
        + [value for band in (one.mpe, one.mape, one.cv_rmse) for value in (band.low, band.median, band.high)]
        for one in study.scores
    ]
    return chart, Table(["No.", "Approach", "Data", "Homes", "Events", *metrics], rows)


def around_events(found: ProgramEvaluation) -> Drawn:
    """Three days end to end."""
    days = {"Day before": "day_before", "Event day": "day_of", "Day after": "day_after"}
    points = [(day, one.hour, getattr(one, field)) for day, field in days.items() for one in found.hours]
    value, _, low, high = _columns([figure for *_, figure in points])
    hours = np.arange(len(points)) + 0.5
    ticks = {"tickvals": [12, 36, 60], "ticktext": list(days), "showgrid": False}
    chart = charts.figure(
        "Three days, from midnight to midnight", REDUCTION, xaxis=ticks, hovermode="closest"
    )
    chart.add_vrect(24, 48, fillcolor=charts.faded(charts.MUTED, 0.08), line_width=0, layer="below")
    chart.add_traces(charts.band(hours, low, high, "Likely range", charts.SHED))
    hover: dict[str, Any] = {
        "text": [f"{day}, {hour:02}:00" for day, hour, _ in points],
        "hovertemplate": "%{text}: %{y} kW",
    }
    chart.add_trace(charts.line(hours, value, "Reduction", charts.SHED, **hover))
    return chart, Table(
        ["Day", "Hour", *headings(REDUCTION)], [[day, hour, *numbers(one)] for day, hour, one in points]
    )


def hot_day(found: ProgramEvaluation) -> Drawn:
    hours = [one.hour for one in found.hours]
    baseline_kw = np.array([one.hot_baseline_kw for one in found.hours], dtype=float)
    value, _, low, high = _columns([one.hot_day for one in found.hours])
    chart = charts.figure("Hour starting", "Load per home (kW)", yaxis_rangemode="tozero")
    chart.add_traces(charts.band(hours, baseline_kw - high, baseline_kw - low, "Likely range", charts.ACTUAL))
    chart.add_trace(charts.line(hours, baseline_kw, "Baseline", charts.BASELINE, "dash"))
    chart.add_trace(charts.line(hours, baseline_kw - value, "With the event", charts.ACTUAL))
    rows = [[one.hour, one.hot_baseline_kw, *numbers(one.hot_day)] for one in found.hours]
    return chart, Table(["Hour", "Baseline (kW)", *headings(REDUCTION)], rows)


def validation(found: ProgramEvaluation) -> Drawn:
    within, beyond = found.within_sample, found.beyond_sample
    chart = charts.figure("Day", "Mean load per home (kW)")
    chart.add_trace(charts.line(within.dates, within.actual_kw, "Actual", charts.ACTUAL))
    chart.add_trace(
        charts.line(within.dates, within.predicted_kw, "Within the sample", charts.BASELINE, "dash")
    )
    later = dict(zip(beyond.dates, beyond.predicted_kw, strict=True)) if beyond else {}
    chart.add_trace(charts.line(list(later), list(later.values()), "Beyond the sample", charts.INK, "dot"))
    days = zip(within.dates, within.actual_kw, within.predicted_kw, strict=True)
    columns = ["Day", "Actual (kW)", "Within the sample (kW)", "Beyond the sample (kW)"]
    return chart, Table(columns, [[day, actual, fitted, later.get(day)] for day, actual, fitted in days])


def period_label(period: PeriodDemand) -> str:
    return f"{period.start_hour:02}:00–{period.end_hour:02}:00"


def by_price_period(found: Demand) -> Drawn:
    labels = list(map(period_label, found.periods))
    chart = charts.figure("Price period", REDUCTION, scattermode="group", hovermode="closest")
    for name, field, colour in (("highest", "at_highest_kw", 0), ("lowest", "at_lowest_kw", 1)):
        figures = [getattr(period, field) for period in found.periods]
        chart.add_trace(_points(labels, figures, f"At the {name} price", KIND_COLOURS[colour]))
    rows = []
    for label, period in zip(labels, found.periods, strict=True):
        named = {
            "kW per unit of its own price": period.own_slope,
            "Reduction at the highest price (kW)": period.at_highest_kw,
            "Reduction at the lowest price (kW)": period.at_lowest_kw,
        }
        for day, terms in (("", period.elasticities), ("the next day's ", period.next_day_elasticities)):
            named |= {f"Elasticity to {day}{other}": term for other, term in zip(labels, terms, strict=True)}
        rows += [[label, name, *numbers(figure)] for name, figure in named.items()]
    return chart, Table(["Load in", "Figure", *headings("Value")], rows)


def _columns(figures: Sequence[Estimate | None]) -> np.ndarray:
    return np.array([numbers(figure) for figure in figures], dtype=float).T


def _points(x: Sequence[Any], figures: Sequence[Estimate | None], name: str, colour: str) -> go.Scatter:
    value, _, _, high = _columns(figures)
    bars = {"array": high - value, "color": charts.faded(colour, 0.5), "thickness": 1.5, "width": 0}
    marker = {"color": colour, "size": 9 if len(x) < 30 else 6}
    return go.Scatter(x=x, y=value, name=charts.label(name), mode="markers", marker=marker, error_y=bars)
