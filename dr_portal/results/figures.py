"""Charts of one event or an average event: Figures 13 to 15 of Mathieu et al. (2011)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np
import plotly.graph_objects as go

from analysis.results import Curves, Parameters, PeriodParameters
from analysis.series import Floats
from dr_portal.results.models import Result
from dr_portal.web import charts, text
from dr_portal.web.tables import Table

LABEL_LINES = 3
# The curves stop at this share of the height, below the names of the price periods.
CURVES_TOP = 0.9


@dataclass(frozen=True, eq=False)
class EventView:
    """What the charts draw. With `relative`, time runs in hours from the start of the event."""

    curves: Curves
    parameters: Parameters | None
    start: datetime
    end: datetime
    zone: tzinfo
    relative: bool = False

    def x(self) -> Any:
        """The middle of each interval, where its mean belongs."""
        middles_s = self.curves.starts_s + self.curves.interval_s // 2
        return (
            (middles_s - self.start.timestamp()) / 3600
            if self.relative
            else charts.clock(middles_s, self.zone)
        )

    def at(self, moment: datetime) -> Any:
        hours = (moment.timestamp() - self.start.timestamp()) / 3600
        return hours if self.relative else charts.clock_at(moment, self.zone)

    @property
    def periods(self) -> Sequence[PeriodParameters]:
        return self.parameters.periods if self.parameters else ()


def load_chart(view: EventView, temp_unit: str, paper_kw: Floats | None = None) -> go.Figure:
    """Actual load against the baseline and its band, above the temperature."""
    curves, x = view.curves, view.x()
    chart = _frame(view, "Load (kW)")
    chart.add_traces(
        charts.band(x, curves.low_kw, curves.high_kw, "Likely range", charts.BASELINE, legendrank=1003)
    )
    if paper_kw is not None:
        paper = charts.line(x, paper_kw, "Time-of-week baseline", charts.MUTED, "dot", legendrank=1004)
        chart.add_trace(paper.update(line_width=1.5))
    chart.add_trace(charts.line(x, curves.baseline_kw, "Baseline", charts.BASELINE, "dash", legendrank=1002))
    chart.add_trace(charts.line(x, curves.actual_kw, "Actual", charts.ACTUAL, legendrank=1001))
    if np.isfinite(curves.temp_c).any():
        degrees = text.degrees(curves.temp_c, temp_unit)
        chart.add_trace(
            charts.line(x, degrees, "Temperature", charts.TEMPERATURE, yaxis="y2", showlegend=False)
        )
        chart.update_layout(
            yaxis_domain=[0.27, CURVES_TOP],
            yaxis2={"domain": [0, 0.2], "title": f"Outdoor (°{temp_unit})", "nticks": 4},
            xaxis_anchor="y2",
            hoversubplots="axis",
        )
    return chart


def residual_chart(view: EventView) -> go.Figure:
    """Actual minus baseline, with the shed, its spread, the ramp and the rebound marked on it."""
    curves, x = view.curves, view.x()
    chart = _frame(view, "Actual minus baseline (kW)")
    usual = curves.low_kw - curves.baseline_kw, curves.high_kw - curves.baseline_kw
    chart.add_traces(charts.band(x, *usual, "Normal variation", charts.MUTED))
    chart.add_trace(charts.line(x, curves.actual_kw - curves.baseline_kw, "Residual", charts.ACTUAL))
    if view.parameters is None:
        return chart
    parts: list[tuple[datetime, datetime, Parameters | PeriodParameters]] = [
        (p.start, p.end, p) for p in view.periods
    ]
    for start, end, part in parts or [(view.start, view.end, view.parameters)]:
        if part.shed_kw is None:
            continue
        level_kw = -part.shed_kw.value
        spread_kw = part.intrashed_sd_kw.value if part.intrashed_sd_kw else 0
        edges = {
            "x0": view.at(start),
            "x1": view.at(end),
            "y0": level_kw - spread_kw,
            "y1": level_kw + spread_kw,
        }
        chart.add_shape(type="rect", fillcolor=charts.faded(charts.SHED, 0.15), line_width=0, **edges)
        _mark_level(
            chart,
            view,
            (start, end),
            level_kw,
            f"Shed<br>{text.number(-level_kw)} kW",
            charts.SHED,
            below=True,
        )
        if part.ramp_minutes:
            reached = view.at(start + timedelta(minutes=part.ramp_minutes.value))
            first = not any(trace.name == "Ramp ends" for trace in chart.data)
            marker = {"color": charts.INK, "size": 9, "symbol": "diamond"}
            chart.add_scatter(
                x=[reached], y=[level_kw], name="Ramp ends", mode="markers", marker=marker, showlegend=first
            )
    if rebound := view.parameters.rebound_kw:
        after = view.end, view.end + timedelta(hours=1)
        label = f"Rebound<br>{text.signed(rebound.value)} kW"
        _mark_level(chart, view, after, rebound.value, label, charts.BASELINE, below=False)
    return chart


def parts_chart(view: EventView) -> go.Figure:
    """The baseline split into the parts that add up to it."""
    chart, x = _frame(view, "Load (kW)"), view.x()
    colours = [colour for colour in charts.PALETTE if colour not in (charts.ACTUAL, charts.BASELINE)]
    for (name, part_kw), colour in zip(view.curves.components.items(), colours, strict=False):
        chart.add_trace(charts.line(x, part_kw, name, colour))
    return chart.add_trace(charts.line(x, view.curves.baseline_kw, "Baseline", charts.BASELINE, "dash"))


def curves_table(view: EventView, temp_unit: str) -> Table:
    curves = view.curves
    hours = (curves.starts_s - view.start.timestamp()) / 3600
    times = hours if view.relative else [text.local(start_s, view.zone) for start_s in curves.starts_s]
    columns = {
        "Hours from the start" if view.relative else "Interval start": times,
        "Actual (kW)": curves.actual_kw,
        "Baseline (kW)": curves.baseline_kw,
        "Baseline, low (kW)": curves.low_kw,
        "Baseline, high (kW)": curves.high_kw,
        "Residual (kW)": curves.actual_kw - curves.baseline_kw,
        f"Outdoor (°{temp_unit})": text.degrees(curves.temp_c, temp_unit),
        **{f"{name} (kW)": part_kw for name, part_kw in curves.components.items()},
    }
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def sheds_chart(results: Sequence[Result], zone: tzinfo, click: str) -> go.Figure:
    """Each event's shed with its likely range, side by side. A click opens the event."""
    known = [(one, one.shed_kw) for one in results if one.shed_kw is not None]
    starts = [one.event.start.astimezone(zone) for one, _ in known]
    days = [f"{start.day} {start:%b %y}" for start in starts]
    chart = charts.figure("", "Shed (kW)", meta={"click": click}, hovermode="closest", xaxis_type="category")
    chart.update_yaxes(rangemode="tozero")
    return chart.add_scatter(
        x=[
            f"{day} {start:%H:%M}" if days.count(day) > 1 else day
            for day, start in zip(days, starts, strict=True)
        ],
        y=[shed_kw for _, shed_kw in known],
        customdata=[one.event_id for one, _ in known],
        name="Shed",
        mode="markers",
        marker={"color": charts.SHED, "size": 10},
        error_y={
            "array": [0 if one.shed_high_kw is None else one.shed_high_kw - kw for one, kw in known],
            "color": charts.SHED,
            "thickness": 1.5,
        },
        hovertemplate="%{x}: %{y:,.3~r} kW<extra></extra>",
    )


def _frame(view: EventView, y_title: str) -> go.Figure:
    """Axes, with the event shaded and each price period a little darker than the one before."""
    chart = charts.figure("Hours from the start" if view.relative else "Local time", y_title)
    chart.update_layout(yaxis_domain=[0, CURVES_TOP])
    if not view.relative:
        chart.update_xaxes(type="date", tickformat="%H:%M", hoverformat="%H:%M")
    spans = [(view.start, view.end, "" if view.periods else "Event", 0.1)]
    spans += [(p.start, p.end, p.name, min(0.1 * at, 0.3)) for at, p in enumerate(view.periods)]
    for at, (start, end, name, opacity) in enumerate(spans):
        # On a phone a name is wider than its period, so neighbours take different lines.
        line = max(at - 1, 0) % LABEL_LINES
        chart.add_shape(
            type="rect",
            x0=view.at(start),
            x1=view.at(end),
            yref="paper",
            y0=0,
            y1=1,
            fillcolor=charts.faded("#56B4E9", opacity + 0.04),
            line_width=0,
            layer="below",
            label={
                "text": charts.label(name),
                "textposition": "top center",
                "font": {"size": 11},
                "padding": 3 + 15 * line,
            },
        )
    return chart


def _mark_level(
    chart: go.Figure,
    view: EventView,
    span: tuple[datetime, datetime],
    level_kw: float,
    label: str,
    colour: str,
    *,
    below: bool,
) -> None:
    start, end = span
    line = {"color": colour, "width": 3}
    chart.add_shape(type="line", x0=view.at(start), x1=view.at(end), y0=level_kw, y1=level_kw, line=line)
    chart.add_annotation(
        x=view.at(start + (end - start) / 2 if below else end),
        y=level_kw,
        text=label,
        showarrow=False,
        xanchor="center" if below else "left",
        yanchor="top" if below else "middle",
        yshift=-12 if below else 0,
        font={"size": 11},
        bgcolor="rgba(255,255,255,0.75)",
    )
