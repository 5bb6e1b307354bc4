"""The report's tables, for pages and for CSV."""

from calendar import day_name
from decimal import Decimal

from analysis.occupancy import ALL_DAY
from analysis.report.daily import PARAMETERS
from analysis.report.finding import METHODS
from analysis.report.opportunities import findings
from analysis.report.unusual import UnusualPeriod
from analysis.report.wording import clock
from analysis.site import OccupiedHours
from dr_portal.reports import events
from dr_portal.reports.figures.common import NothingToDraw
from dr_portal.reports.figures.comparison import comparison_of
from dr_portal.reports.models import Tariff
from dr_portal.reports.opened import Opened
from dr_portal.web import text
from dr_portal.web.tables import Link, Table


def seasons(opened: Opened) -> Table:
    """Table 1 of Mathieu et al. (2011), with a row for each season."""
    area_m2 = opened.facility.floor_area_m2
    return Table(
        [
            "Season",
            "Peak (kW)",
            "Load factor",
            "Peak intensity (W/m²)",
            "Energy (kWh)",
            "Readings present (%)",
        ],
        [
            [
                one.season.label,
                one.totals.peak_kw,
                one.totals.load_factor,
                one.totals.peak_intensity_w_per_m2(area_m2),
                one.totals.energy_kwh,
                100 * one.totals.metered_share,
            ]
            for one in reversed(opened.report.seasons)
        ],
    )


def spreads(opened: Opened) -> Table:
    other_days = opened.request.GET.get("days") == "other"
    rows = []
    for name, parameter in PARAMETERS.items():
        if one := (opened.season.other_spreads if other_days else opened.season.spreads).get(name):
            values = one.mean, one.sd, one.low, one.median, one.high
            # A table shows a Decimal to two places, which durations need.
            cells = [Decimal(f"{value:.2f}") if parameter.unit == "h" else value for value in values]
            rows.append([f"{parameter.label} ({parameter.unit})", *cells, one.days])
    columns = [
        "Parameter",
        "Mean",
        "Standard deviation",
        "15th percentile",
        "Median",
        "85th percentile",
        "Days",
    ]
    return Table(columns, rows)


def days(opened: Opened) -> Table:
    shapes, types = opened.report.shapes, opened.report.types
    columns = [shapes.of(name).tolist() for name in (*PARAMETERS, "peak_kw", "energy_kwh", "metered_hours")]
    return Table(
        [
            "Date",
            *(f"{one.label} ({one.unit})" for one in PARAMETERS.values()),
            *(
                "Peak (kW)",
                "Energy (kWh)",
                "Hours with readings",
                "Several high-load periods",
                "Holiday",
                "Set aside",
            ),
        ],
        [
            [
                day := shapes.day(row).isoformat(),
                *(column[row] for column in columns),
                "Yes" if shapes.several_high_periods[row] else "No",
                types.holidays.get(day, ""),
                types.set_aside[day].reason if day in types.set_aside else "",
            ]
            for row in range(len(shapes))
        ],
    )


def changes(opened: Opened) -> Table:
    return Table(
        [
            "Parameter",
            "Kind",
            "Last day at the old level",
            "First day at the new",
            "Before",
            "Change",
            "Low",
            "High",
        ],
        [
            [
                f"{PARAMETERS[one.parameter].label} ({PARAMETERS[one.parameter].unit})",
                "Step" if one.is_step else "Drift",
                *(one.last_old_day, one.first_new_day, one.level_before, one.size, one.low, one.high),
            ]
            for one in opened.report.changes
        ],
    )


def unusual_in_season(opened: Opened) -> list[UnusualPeriod]:
    return [one for one in opened.report.unusual if opened.holds(one.day)]


def unusual(opened: Opened) -> Table:
    return Table(
        ["Date", "Part", "Actual (kWh)", "Predicted (kWh)", "Excess (kWh)"],
        [
            [one.day, one.part.capitalize(), one.actual_kwh, one.predicted_kwh, one.excess_kwh]
            for one in unusual_in_season(opened)
        ],
    )


def fit(opened: Opened) -> Table:
    model = opened.season.diagnostics
    rows = model and [
        ["Working days used", len(model.rows)],
        ["Typical error of one reading, CV(RMSE) (%)", 100 * model.cv_rmse],
        ["Bias (%)", 100 * model.bias_share],
        ["Typical error over the event window (kW)", model.window_error_kw],
        ["The same, as a share of load (%)", 100 * model.window_error_share],
        ["Smallest shed that stands out (kW)", model.smallest_clear_shed_kw],
    ]
    return Table(["On left-out days", "Value"], rows or [])


def hours_in_use(opened: Opened) -> OccupiedHours | None:
    model = opened.season.diagnostics
    return opened.facility.occupied or (model.occupied_hours if model else None)


def hours_by_day(hours: OccupiedHours) -> list[tuple[str, str]]:
    def words(span: tuple[int, int] | None) -> str:
        if span is None or span == ALL_DAY:
            return "All day" if span else "Closed"
        return f"{clock(span[0] / 60)} to {clock(span[1] / 60)}"

    return list(zip(day_name, map(words, hours.spans), strict=True))


def occupied(opened: Opened) -> Table:
    hours = hours_in_use(opened)
    return Table(["Day", "Occupied"], hours_by_day(hours) if hours else [])


def set_aside(opened: Opened) -> Table:
    found = sorted(
        (why.day, why.reason) for why in opened.report.types.set_aside.values() if opened.holds(why.day)
    )
    return Table(["Date", "Why it is left out"], found)


def comparison(opened: Opened) -> Table:
    compared = comparison_of(opened)
    rows: list[list[object]] = [["Earlier period", compared.earlier.daily_kwh, None, None]]
    if split := compared.split:
        rows.append(["Change from weather", split.weather_kwh, None, None])
        rows.append(
            ["Change from everything else", split.other_kwh.value, split.other_kwh.low, split.other_kwh.high]
        )
    rows.append(["Later period", compared.later.daily_kwh, None, None])
    return Table(["Energy", "kWh a day", "Likely from", "Likely to"], rows)


def opportunities(opened: Opened) -> Table:
    return Table(
        ["Method", "Finding", "Detail", "Questions"],
        [
            [METHODS[one.method], one.headline, one.detail, " ".join(one.questions)]
            for one in findings(opened.report, opened.season)
        ],
    )


def savings(opened: Opened) -> Table:
    tariff = events.tariff_of(opened.facility)
    if tariff is None:
        raise NothingToDraw("This facility has no tariff yet.")
    return savings_of(opened, tariff, events.valued_in_season(opened, tariff))


def savings_of(opened: Opened, tariff: Tariff, valued: list[events.Valued]) -> Table:
    parts = {"during": "In the event", "around": "Before and after"}
    parts |= {"credit": "Credit"} if tariff.event_credit else {}
    parts |= {"demand": "Demand charge"} if tariff.demand_charge else {}
    labels = ["Saved", "Likely from", "Likely to", *parts.values()]
    return Table(
        ["Event", *(f"{label} ({tariff.currency})" for label in labels)],
        [
            [
                Link(text.day(events.day_of(one.result, opened.facility)), one.result.get_absolute_url()),
                *(one.saving.total, one.low, one.high),
                *(getattr(one.saving, part) for part in parts),
            ]
            for one in valued
        ],
    )


def sheds(opened: Opened) -> Table:
    season, zone = opened.season.season, opened.facility.zone
    return Table(
        ["Event", "Shed (kW)", "Likely from", "Likely to", "Finding"],
        [
            [
                Link(text.window(one.event.start, one.event.end, zone), one.get_absolute_url()),
                *(one.shed_kw, one.shed_low_kw, one.shed_high_kw),
                (one.get_verdict_display() or one.get_status_display())
                + (" (out of date)" if one.stale else ""),
            ]
            for one in events.results_between(opened.facility, season.first_day, season.last_day).defer(
                "packed"
            )
        ],
    )


def strategies(opened: Opened) -> Table:
    return Table(
        [
            "Strategy",
            "Events",
            "Clear sheds",
            "Mean shed (kW)",
            "Likely from",
            "Likely to",
            "Mean baseline (kW)",
        ],
        [
            [
                *(group.name, len(group.results), group.clear_sheds),
                *map(group.mean, ("shed_kw", "shed_low_kw", "shed_high_kw", "baseline_kw")),
            ]
            for group in events.by_strategy(opened.facility)
        ],
    )


def notes(opened: Opened) -> Table:
    in_season = (note for note in opened.facility.notes.select_related("author") if opened.holds(note.day))
    return Table(
        ["Date", "Note", "By"],
        [[opened.day_link(note.day), note.text, str(note.author or "")] for note in in_season],
    )
