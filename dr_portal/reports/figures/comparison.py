"""Two periods compared (Mathieu et al. 2011, Figure 6)."""

import numpy as np
import plotly.graph_objects as go

from analysis.report.comparison import Comparison, PeriodShape
from dr_portal.reports import studies
from dr_portal.reports.figures.common import LOAD, PREDICTED, NothingToDraw, clock_labels, day_figure
from dr_portal.reports.forms import PeriodsForm
from dr_portal.reports.opened import Opened
from dr_portal.studies.kinds import Outcome
from dr_portal.web import charts

NEEDS_WEATHER = "This needs temperatures for both periods."


def asked_comparison(opened: Opened) -> tuple[PeriodsForm, Outcome[Comparison] | None, Comparison | None]:
    """The periods in the query, or else those that the report chose."""
    form = PeriodsForm.for_report(opened)
    if not form.is_bound:
        return form, None, opened.report.comparison
    if not form.is_valid():
        return form, None, None
    outcome = studies.comparison.get(opened.facility, opened.request.user, days=form.days())
    return form, outcome, outcome.value


def comparison_of(opened: Opened) -> Comparison:
    if comparison := asked_comparison(opened)[2]:
        return comparison
    raise NothingToDraw("There is no comparison of these periods yet.")


def actual(opened: Opened) -> go.Figure:
    comparison = comparison_of(opened)
    times = clock_labels(len(comparison.earlier.actual_kw))
    chart = day_figure(len(times))
    chart.add_trace(charts.line(times, comparison.earlier.actual_kw, "Earlier", charts.MUTED))
    return chart.add_trace(charts.line(times, comparison.later.actual_kw, "Later", charts.ACTUAL))


def normalised(opened: Opened) -> go.Figure:
    comparison = comparison_of(opened)
    if comparison.split is None:
        raise NothingToDraw(NEEDS_WEATHER)
    earlier, later = comparison.earlier, comparison.later
    times = clock_labels(len(earlier.actual_kw))
    return day_figure(len(times)).add_traces(
        [
            charts.line(times, earlier.predicted_kw, "Earlier", charts.MUTED),
            charts.line(times, earlier.other_weather_kw, "Earlier, in later weather", charts.MUTED, "dot"),
            charts.line(times, later.predicted_kw, "Later", charts.ACTUAL),
            charts.line(times, later.other_weather_kw, "Later, in earlier weather", charts.ACTUAL, "dot"),
        ]
    )


def savings(opened: Opened) -> go.Figure:
    split = comparison_of(opened).split
    if split is None:
        raise NothingToDraw(NEEDS_WEATHER)
    days, saved_kwh = [day.isoformat() for day in split.days], split.saved_kwh
    chart = charts.figure("", "Saved so far (kWh)")
    low_kwh, high_kwh = saved_kwh - split.margin_kwh, saved_kwh + split.margin_kwh
    chart.add_traces(charts.band(days, low_kwh, high_kwh, "Likely range", charts.SHED))
    return chart.add_trace(charts.line(days, saved_kwh, "Saved", charts.SHED))


def sample(opened: Opened, which: str) -> go.Figure:
    period: PeriodShape = getattr(comparison_of(opened), which)
    days = len(period.sample_days)
    hours = np.linspace(0, 24 * days, period.sample_actual_kw.size, endpoint=False)
    names = [f"{day.day} {day:%b %Y}" for day in period.sample_days]
    axis = {
        "tickvals": list(range(12, 24 * days, 24)),
        "ticktext": names,
        "showgrid": False,
        "zeroline": False,
    }
    chart = charts.figure("Hours from the first midnight", LOAD, xaxis=axis, yaxis_rangemode="tozero")
    chart.add_trace(charts.line(hours, period.sample_actual_kw.ravel(), "Actual", charts.ACTUAL))
    if period.sample_predicted_kw is not None:
        chart.add_trace(charts.line(hours, period.sample_predicted_kw.ravel(), PREDICTED, charts.BASELINE))
    return chart
