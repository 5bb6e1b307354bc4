"""A facility's stored report, opened at one season for one reader."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from analysis.report.facility import FacilityReport
from analysis.report.season import SeasonReport
from analysis.series import Ints
from dr_portal.accounts.access import Request
from dr_portal.facilities.models import Facility
from dr_portal.reports import studies
from dr_portal.studies.kinds import Outcome
from dr_portal.web import text
from dr_portal.web.tables import Link

_CHOSEN = "report_season"


@dataclass(frozen=True)
class Opened:
    request: Request
    facility: Facility
    report: FacilityReport
    season: SeasonReport

    @property
    def key(self) -> str:
        """The season, as `?season=` names it."""
        return self.season.season.first_day.isoformat()

    @cached_property
    def rows(self) -> Ints:
        return self.report.shapes.rows(self.season.totals.first_day, self.season.totals.last_day)

    @property
    def temp_title(self) -> str:
        return f"Outdoor (°{self.request.user.temp_unit})"

    def degrees(self, temp_c: Any) -> Any:
        return text.degrees(temp_c, self.request.user.temp_unit)

    def dates(self, rows: Ints) -> list[str]:
        return np.datetime_as_string(np.datetime64(self.report.shapes.first_day) + rows).tolist()

    def day_link(self, day: date) -> Link:
        return Link(text.day(day), reverse("reports:day", args=[self.facility.pk, day]))

    def holds(self, day: date) -> bool:
        return self.season.season.first_day <= day <= self.season.season.last_day

    def asked_day(self, name: str) -> date | None:
        """A date in the query, if the readings reach it."""
        with suppress(ValueError):
            day = date.fromisoformat(self.request.GET.get(name, ""))
            if self.report.shapes.first_day <= day <= self.report.last_day:
                return day
        return None


def open_report(
    request: Request, facility: Facility, near: date | None = None
) -> tuple[Outcome[FacilityReport], Opened | None]:
    """At the season asked for, or last asked for here, or that holds `near`, or else the leading one."""
    outcome = studies.report.get(facility)
    if (report := outcome.value) is None:
        return outcome, None
    seasons = {one.season.first_day.isoformat(): one for one in report.seasons}
    remembered = request.session.get(_CHOSEN, {}).get(str(facility.pk))
    nearby = [one for one in report.seasons if near and one.season.first_day <= near <= one.season.last_day]
    season = seasons.get(request.GET.get("season") or remembered) or (nearby[0] if nearby else report.leading)
    return outcome, Opened(request, facility, report, season)


def report_page(
    request: Request,
    facility: Facility,
    outcome: Outcome[FacilityReport],
    opened: Opened | None,
    name: str,
    **context: Any,
) -> HttpResponse:
    """Renders `reports/<name>.html`. A season once asked for stays chosen on the facility's pages."""
    if opened:
        chosen = {str(facility.pk): opened.key}
        if request.GET.get("season") == opened.key and request.session.get(_CHOSEN) != chosen:
            request.session[_CHOSEN] = chosen
        context |= {"opened": opened, "report": opened.report, "season": opened.season}
    return render(request, f"reports/{name}.html", {"facility": facility, "outcome": outcome, **context})
