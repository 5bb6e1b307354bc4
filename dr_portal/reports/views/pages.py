"""The pages of a facility's report. They read what workers stored."""

from collections.abc import Callable
from datetime import date, timedelta
from math import isnan
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from analysis.report.daily import PARAMETERS
from analysis.report.finding import METHODS, Finding, change_finding
from analysis.report.opportunities import findings, most_useful
from analysis.report.season import DURATION_SHARES
from analysis.report.shifts import MIN_DAYS
from analysis.report.wording import amount, clock, window_hours
from analysis.seasons import season_of
from dr_portal.accounts.access import Request, Who, allow
from dr_portal.facilities.models import Facility
from dr_portal.reports import events, summaries, tables
from dr_portal.reports.figures.baseline import first_day_of_week
from dr_portal.reports.figures.comparison import asked_comparison
from dr_portal.reports.forms import NoteForm, OverlayForm
from dr_portal.reports.opened import Opened, open_report, report_page
from dr_portal.results import wording
from dr_portal.results.models import Result, Status
from dr_portal.web import text
from dr_portal.web.forms import posted
from dr_portal.web.tables import paged

Context = dict[str, Any]
TOP_SHARE = 0.01


def _page(
    name: str, title: str, build: Callable[[Opened], Context], follows_events: bool = False
) -> Callable[..., Any]:
    """A view of `reports/<name>.html`. With `follows_events` it opens at the latest event's season."""

    @allow(Who.SIGNED_IN)
    def view(request: Request, facility: Facility) -> HttpResponse:
        latest = _latest_measured(facility) if follows_events else None
        outcome, opened = open_report(request, facility, events.day_of(latest, facility) if latest else None)
        return report_page(
            request, facility, outcome, opened, name, title=title, **(build(opened) if opened else {})
        )

    return view


def _latest_measured(facility: Facility) -> Result | None:
    return events.past_results(facility).filter(status=Status.OK).defer("packed").last()


@allow(Who.SIGNED_IN)
def overview(request: Request, facility: Facility) -> HttpResponse:
    outcome, opened = open_report(request, facility)
    latest, measured = events.past_results(facility).defer("packed").last(), _latest_measured(facility)
    context: Context = {"unmeasured": latest if latest != measured else None, "result": measured}
    if measured:
        context |= _last_event(opened, measured, facility)
    if opened:
        look_at = summaries.to_look_at(opened)
        said = {link.text for link in look_at}
        found = [one for one in findings(opened.report, opened.season) if one.headline not in said]
        context["watched"] = opened.report.seasons[-1].diagnostics is not None
        context |= {"look_at": look_at, "findings": most_useful(found), **_totals(opened)}
    return report_page(request, facility, outcome, opened, "overview", title="Overview", **context)


def _last_event(opened: Opened | None, result: Result, facility: Facility) -> Context:
    shed_kw, tariff = result.shed_kw or 0, events.tariff_of(facility)
    context: Context = {
        "shed": wording.finding(shed_kw, result.shed_low_kw, result.shed_high_kw),
        "shed_kwh": shed_kw * ((result.event.end - result.event.start) / timedelta(hours=1)),
        "shed_less": shed_kw >= 0,
        "tariff": tariff,
    }
    if opened and tariff:
        season = season_of(events.day_of(result, facility))
        valued = events.valued(opened, tariff, season.first_day, season.last_day)
        context["event_season"] = season.first_day.isoformat()
        context["valued"] = [one for one in valued if one.saving.rebound_peak][-1:]
        if own := [one for one in valued if one.result == result]:
            context["saved"] = events.saving_sentence(own, tariff.currency)
    return context


def _totals(opened: Opened) -> Context:
    totals = opened.season.totals
    return {"totals": totals, "intensity": totals.peak_intensity_w_per_m2(opened.facility.floor_area_m2)}


def _shapes(opened: Opened) -> Context:
    season, form = opened.season, OverlayForm.for_report(opened)
    features = {one.name: one for one in season.features}
    return {
        "base": min(season.features, key=lambda one: one.load_kw, default=None),
        "peak": features.get("Peak"),
        "peak_time": clock(features["Peak"].hour) if "Peak" in features else "",
        "form": form,
        "overlay_query": urlencode({name: form.data.get(name, "") for name in form.fields}),
        "top_kw": season.duration_kw[DURATION_SHARES.searchsorted(TOP_SHARE)],
        "table": tables.seasons(opened),
    }


def _parameters(opened: Opened) -> Context:
    return {
        "changes": [change_finding(change) for change in reversed(opened.report.changes)],
        "enough_days": (opened.report.types.normal & opened.report.types.working).sum() >= MIN_DAYS,
        "least_days": MIN_DAYS,
        "parameters": PARAMETERS.values(),
        "table": tables.spreads(opened),
    }


def _unusual(opened: Opened) -> Context:
    page = paged(opened.request, summaries.standings(opened, tables.unusual_in_season(opened)))
    return {"page": page, "notes": tables.notes(opened)}


def _periods(opened: Opened) -> Context:
    form, outcome, comparison = asked_comparison(opened)
    context: Context = {"form": form, "asked": outcome, "comparison": comparison}
    if comparison:
        context["query"] = urlencode(form.cleaned_data) if form.is_bound else ""
        context["sentences"] = summaries.comparison_sentences(comparison)
        context["table"] = tables.comparison(opened)
    return context


def _baseline(opened: Opened) -> Context:
    monday = first_day_of_week(opened)
    first, last = opened.report.shapes.first_day, opened.report.last_day
    return {
        "model": opened.season.diagnostics,
        "hours": window_hours(opened.season.window),
        "week": max(monday, first),
        "week_before": monday - timedelta(days=1) if monday > first else None,
        "week_after": monday + timedelta(days=7) if (last - monday).days >= 7 else None,
        "fit": tables.fit(opened),
        "occupied": tables.occupied(opened),
        "left_out": tables.set_aside(opened),
    }


def _opportunities(opened: Opened) -> Context:
    found = findings(opened.report, opened.season)
    methods = []
    for key, title in METHODS.items():
        rows: dict[summaries.Chart, list[Finding]] = {}
        for finding in found:
            if finding.method == key:
                rows.setdefault(summaries.chart_behind(finding), []).append(finding)
        # A change may date from before the season, so its chart shows every season.
        spans = ["" if any(one.is_change for one in row) else "season" for row in rows.values()]
        methods.append(
            {"key": key, "title": title, "rows": list(zip(rows, rows.values(), spans, strict=True))}
        )
    return {"findings": found, "methods": methods, "hours": window_hours(opened.season.window)}


def _strategies(opened: Opened) -> Context:
    groups = events.by_strategy(opened.facility)
    named = [group for group in groups if group.name != events.NO_STRATEGY]
    best = max(named, key=lambda group: group.shed_kw, default=None)
    rivals = [group.mean("shed_high_kw") for group in named if group is not best]
    low_kw = best.mean("shed_low_kw") if best else None
    return {
        "groups": groups,
        "best": best,
        "rivals": rivals,
        "clearly_best": low_kw is not None
        and all(high_kw is not None and high_kw < low_kw for high_kw in rivals),
        "table": tables.strategies(opened),
    }


def _costs(opened: Opened) -> Context:
    tariff = events.tariff_of(opened.facility)
    if tariff is None:
        return {}
    valued = events.valued_in_season(opened, tariff)
    saved = events.saving_sentence(valued, tariff.currency)
    return {
        "tariff": tariff,
        "period_prices": tariff.period_prices.items(),
        "stale_results": any(one.result.stale for one in valued),
        "valued": valued,
        "saved": saved,
        "savings": tables.savings_of(opened, tariff, valued),
    }


def _season_report(opened: Opened) -> Context:
    season, comparison = opened.season.season, opened.report.comparison
    averages = opened.facility.seasons.filter(first_day__lte=season.last_day, last_day__gte=season.first_day)
    compared = comparison if comparison and opened.holds(comparison.later.first_day) else None
    return {
        **_totals(opened),
        **_costs(opened),
        "findings": findings(opened.report, opened.season),
        "averages": [
            (one, wording.finding(one.shed_kw, one.shed_low_kw, one.shed_high_kw))
            for one in averages.select_related("program").defer("packed")
            if one.shed_kw is not None
        ],
        "sheds": tables.sheds(opened),
        "spreads": tables.spreads(opened),
        "model": opened.season.diagnostics,
        "hours": window_hours(opened.season.window),
        "comparison": compared,
        "sentences": compared and summaries.comparison_sentences(compared),
        "unusual": summaries.standings(opened, tables.unusual_in_season(opened)),
        "notes": tables.notes(opened),
        "strategies": opened.facility.strategies.filter(first_day__lte=season.last_day),
    }


shapes = _page("shapes", "Load shapes", _shapes)
parameters = _page("parameters", "Parameter plots", _parameters)
unusual = _page("unusual", "Unusual days", _unusual)
periods = _page("periods", "Compare periods", _periods)
baseline = _page("baseline", "Baseline", _baseline)
opportunities = _page("opportunities", "Opportunities", _opportunities)
strategies = _page("strategies", "Strategies", _strategies)
costs = _page("costs", "Costs", _costs, follows_events=True)
season_report = _page("season_report", "Season report", _season_report)


@allow(Who.SIGNED_IN)
def find_day(request: Request, facility: Facility) -> HttpResponse:
    """Where the form that opens a day by its date leads."""
    opened = open_report(request, facility)[1]
    if opened is None:
        return redirect(facility)
    return redirect("reports:day", facility.pk, opened.asked_day("day") or opened.report.last_day)


@allow(Who.SIGNED_IN)
def day(request: Request, facility: Facility, day: date) -> HttpResponse:
    form = NoteForm(posted(request))
    if form.is_valid():
        facility.notes.create(day=day, text=form.cleaned_data["text"], author=request.user)
        return redirect(reverse("reports:day", args=[facility.pk, day]) + "#notes")
    outcome, opened = open_report(request, facility)
    context = {
        "title": f"{day:%A} {day.day} {day:%B %Y}",
        "day": day,
        "form": form,
        "notes": facility.notes.filter(day=day).select_related("author"),
        "excluded": facility.excluded_periods.filter(first_day__lte=day, last_day__gte=day).first(),
        "results": events.results_between(facility, day, day).defer("packed"),
    }
    if opened and opened.report.shapes.first_day <= day <= opened.report.last_day:
        context |= _day(opened, day)
    return report_page(request, facility, outcome, opened, "day", **context)


def _day(opened: Opened, day: date) -> Context:
    report, row = opened.report, opened.report.shapes.row(day)
    values = {one: float(report.shapes.of(name)[row]) for name, one in PARAMETERS.items()}
    return {
        "has_readings": report.shapes.metered_hours[row] > 0,
        "energy": amount(report.shapes.energy_kwh[row], "kWh"),
        "peak_kw": report.shapes.peak_kw[row],
        "peak_time": f"{text.local(int(report.shapes.peak_start_s[row]), opened.facility.zone):%H:%M}",
        "values": [(one, None if isnan(value) else value) for one, value in values.items()],
        "several": report.shapes.several_high_periods[row],
        "holiday": report.types.holidays.get(day.isoformat()),
        "set_aside": report.types.set_aside.get(day.isoformat()),
        "unusual": summaries.standings(opened, [one for one in report.unusual if one.day == day]),
        "before": day - timedelta(days=1) if day > report.shapes.first_day else None,
        "after": day + timedelta(days=1) if day < report.last_day else None,
    }
