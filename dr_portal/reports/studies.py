"""What workers compute for the report."""

from datetime import date

import numpy as np
from django.db import transaction

from analysis.errors import NoResult
from analysis.report.comparison import Comparison, compare_periods
from analysis.report.facility import FacilityReport, facility_report
from analysis.report.history import by_hour
from analysis.report.season import SeasonReport
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import Progress
from dr_portal.reports.models import SeasonSummary
from dr_portal.studies.kinds import study
from dr_portal.studies.sites import site_of


@study("Report", eager=True)
def report(facility: Facility, progress: Progress) -> FacilityReport:
    summaries = SeasonSummary.objects.filter(facility=facility)
    try:
        computed = facility_report(site_of(facility))
    except NoResult:
        summaries.delete()
        raise
    with transaction.atomic():
        summaries.delete()
        SeasonSummary.objects.bulk_create(_summary(facility, season) for season in computed.seasons)
    return computed


@study("Comparison of periods")
def comparison(facility: Facility, progress: Progress, days: list[str]) -> Comparison:
    """`days` are the first and last of the earlier period, then those of the later one."""
    first, second, third, fourth = map(date.fromisoformat, days)
    return compare_periods(site_of(facility), (first, second), (third, fourth))


def _summary(facility: Facility, season: SeasonReport) -> SeasonSummary:
    totals = season.totals
    base, peak, high = (
        season.spreads.get(name) for name in ("near_base_kw", "near_peak_kw", "high_load_hours")
    )
    return SeasonSummary(
        facility=facility,
        first_day=season.season.first_day,
        days=round(((totals.last_day - totals.first_day).days + 1) * totals.metered_share),
        peak_kw=totals.peak_kw,
        load_factor=totals.load_factor,
        energy_kwh=totals.energy_kwh,
        base_share=base.median / peak.median if base and peak and peak.median > 0 else None,
        high_load_hours=high.median if high else None,
        weather_kw=season.weather.load_kw if season.weather else None,
        error_share=season.diagnostics.window_error_share if season.diagnostics else None,
        shape=_shape(season),
    )


def _shape(season: SeasonReport) -> list[float | None]:
    if season.working is None:
        return []
    hourly_kw = by_hour(season.working.median_kw)
    shares = hourly_kw / (np.nanmax(np.abs(hourly_kw)) or 1)
    return [round(share, 3) if np.isfinite(share) else None for share in shares.tolist()]
