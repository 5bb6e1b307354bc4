"""A facility-season's sheds, as measured and as pooled."""

from dr_portal.results.models import Result, SeasonResult
from dr_portal.web.tables import Table

_COLUMNS = {
    "Measured (kW)": "shed_kw",
    "Measured, low": "shed_low_kw",
    "Measured, high": "shed_high_kw",
    "Pooled (kW)": "digest__pooled_kw",
    "Pooled, low": "digest__pooled_low_kw",
    "Pooled, high": "digest__pooled_high_kw",
}


def pooled_table(season: SeasonResult) -> Table:
    results = Result.objects.filter(facility=season.facility_id, event__in=season.detail.event_ids)
    rows = results.filter(digest__pooled_kw__isnull=False, shed_sd_kw__isnull=False).order_by("event__start")
    zone = season.facility.zone
    lines = [
        [start.astimezone(zone), *rest]
        for start, *rest in rows.values_list("event__start", *_COLUMNS.values())
    ]
    return Table(["Event", *_COLUMNS], lines)
