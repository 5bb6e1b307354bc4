"""What several pages say about a report: its findings, with the chart behind each, and what needs a look."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.urls import reverse

from analysis.report.comparison import Comparison
from analysis.report.finding import Finding, change_finding
from analysis.report.unusual import UnusualPeriod
from analysis.report.wording import amount
from dr_portal.reports.opened import Opened
from dr_portal.web import text
from dr_portal.web.tables import Link

RECENT_DAYS = 14
# A lasting change takes about two weeks to show, so it stays news for longer.
RECENT_CHANGE_DAYS = 35
MOST_TO_LOOK_AT = 3

# A chart's name and title.
Chart = tuple[str, str]

_PEAK_AND_BASE = ("peak-and-base", "Near-peak and near-base load of each working day")
_CHART_OF = {
    "near_base_kw": _PEAK_AND_BASE,
    "near_peak_kw": _PEAK_AND_BASE,
    "high_load_hours": ("high-load-duration", "High-load duration of each working day"),
    "rise_hours": ("rise-time", "Rise time of each working day"),
    "fall_hours": ("fall-time", "Fall time of each working day"),
    "predictability": ("error-by-time", "How far load strays from its prediction"),
    "compared": ("periods-normalised", "The mean working day, with weather held constant"),
}


@dataclass(frozen=True)
class Standing:
    """An unusual period, with what has been said or done about it."""

    period: UnusualPeriod
    notes: list[str]
    excluded: bool
    remark: str

    @property
    def last_day(self) -> date:
        return self.period.day + timedelta(days=self.period.part == "night")

    @property
    def sentence(self) -> str:
        period = self.period
        when = f"The night after {text.day(period.day)}" if period.part == "night" else text.day(period.day)
        more = "more" if period.excess_kwh > 0 else "less"
        return f"{when} used {amount(abs(period.excess_kwh), 'kWh')} {more} than predicted."


def chart_behind(finding: Finding) -> Chart:
    return _CHART_OF.get(finding.parameter or finding.code, ("typical-day", "The typical day"))


def standings(opened: Opened, periods: list[UnusualPeriod]) -> list[Standing]:
    notes, excluded = list(opened.facility.notes.all()), list(opened.facility.excluded_periods.all())
    types = opened.report.types
    remarks = types.holidays | {
        day: why.reason for day, why in types.set_aside.items() if why.code != "excluded"
    }
    return [
        Standing(
            period,
            [note.text for note in notes if note.day == period.day],
            any(one.first_day <= period.day <= one.last_day for one in excluded),
            remarks.get(period.day.isoformat(), ""),
        )
        for period in periods
    ]


def to_look_at(opened: Opened) -> list[Link]:
    """Recent changes, then the latest unusual days that nobody has noted or excluded."""
    report = opened.report
    plots = reverse("reports:parameters", args=[opened.facility.pk])
    links = [
        Link(change_finding(change).headline, plots)
        for change in reversed(report.changes)
        if (report.last_day - change.first_new_day).days < RECENT_CHANGE_DAYS
    ][: MOST_TO_LOOK_AT - 1]
    recent = [period for period in report.unusual if (report.last_day - period.day).days < RECENT_DAYS]
    for one in standings(opened, recent):
        if not (one.notes or one.excluded):
            links.append(Link(one.sentence, opened.day_link(one.period.day).url))
    return links[:MOST_TO_LOOK_AT]


def comparison_sentences(comparison: Comparison) -> tuple[str, str]:
    """The change as it was, and what is left of it once weather is allowed for."""

    def change(kwh: float) -> str:
        return f"{amount(abs(kwh), 'kWh')} a day {'more' if kwh >= 0 else 'less'}"

    earlier_kwh, split = comparison.earlier.daily_kwh, comparison.split
    share = f" ({abs(comparison.change_kwh) / earlier_kwh:.1%})" if earlier_kwh > 0 else ""
    total = f"The later period used {change(comparison.change_kwh)}{share}."
    if split is None:
        return total, ""
    other = split.other_kwh
    assert other.low is not None and other.high is not None
    weather = f"Weather alone would have made it {change(split.weather_kwh)}."
    if other.low <= 0 <= other.high:
        return total, f"{weather} The rest, {change(other.value)}, cannot be told from normal variation."
    low, high = (amount(end, "") for end in sorted((abs(other.low), abs(other.high))))
    return total, f"{weather} Everything else made it {change(other.value)}, likely between {low} and {high}."
