"""The charts of a backtest."""

from datetime import tzinfo

import plotly.graph_objects as go

from analysis.backtest import Backtest
from dr_portal.backtests.studies import Comparison
from dr_portal.web import charts
from dr_portal.web.text import local


def ranking_chart(result: Backtest) -> go.Figure:
    """Short names, which leave room for the bars on a phone; the full ones show on hover."""
    ranked = [(score, score.accuracy) for score in result.methods if score.accuracy]
    chart = charts.figure("Error in the measured shed (kW)", "", hovermode="closest", barmode="overlay")
    for uses, name, colour in (
        (False, "Typical miss", charts.BASELINE),
        (True, "Typical miss, using the event day", charts.MUTED),
    ):
        own = [(score, found) for score, found in ranked if score.uses_event_day == uses]
        chart.add_bar(
            y=[score.method for score, _ in own],
            x=[found.rmse_kw for _, found in own],
            hovertext=[charts.label(score.label) for score, _ in own],
            hovertemplate="%{hovertext}: %{x:,.3~r} kW<extra></extra>",
            name=name,
            orientation="h",
            marker_color=charts.faded(colour, 0.75),
        )
    names = [score.method for score, _ in ranked]
    chart.add_scatter(
        y=names,
        x=[found.bias_kw for _, found in ranked],
        name="Bias",
        mode="markers",
        marker={"color": charts.INK, "symbol": "diamond", "size": 8},
        hovertemplate="Bias: %{x:+,.3~r} kW<extra></extra>",
    )
    return chart.update_yaxes(type="category", categoryarray=names[::-1], dtick=1)


def events_chart(comparison: Comparison, zone: tzinfo) -> go.Figure:
    """The known shed of each proxy event, against the recommended method and the one in use."""
    result = comparison.backtest
    scored = {index: event for index, event in enumerate(result.events) if event.scored}
    days = [f"{(start := local(event.start, zone)).day} {start:%b}" for event in scored.values()]
    chart = charts.figure("Proxy event", "Shed (kW)", scattermode="group", scattergap=0.6)
    chart.add_bar(
        x=days,
        y=[event.reduction_kw for event in scored.values()],
        name="Known shed",
        marker_color=charts.faded(charts.SHED, 0.3),
    )
    shown = dict.fromkeys((result.recommended, comparison.in_use or result.recommended))
    for score, colour in zip(map(result.score, shown), (charts.BASELINE, charts.INK), strict=False):
        if score and score.rank:
            sheds = [shed for index in scored if (shed := score.shed_kw[index])]
            reach_kw = [None if shed.high is None else shed.high - shed.value for shed in sheds]
            chart.add_scatter(
                x=days,
                y=[shed.value for shed in sheds],
                error_y={"array": reach_kw, "thickness": 1.5, "width": 3},
                name=charts.label(score.label),
                mode="markers",
                marker={"color": colour, "size": 8},
                offsetgroup=score.method,
            )
    return chart.update_xaxes(type="category")
