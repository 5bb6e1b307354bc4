"""The tables and links of an upload's page."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q
from django.urls import reverse

from analysis.readers import CHOICES, ROLES, EventRecord
from analysis.zones import parse_zone
from dr_portal.accounts.models import User
from dr_portal.facilities.models import Facility, MeterKind, WeatherStation
from dr_portal.programs.models import Participation, Program
from dr_portal.uploads import wording
from dr_portal.uploads.layouts import applies
from dr_portal.uploads.models import OPEN, Stage, Upload
from dr_portal.uploads.placement import Landing
from dr_portal.uploads.preview import SeriesFacts
from dr_portal.uploads.reading_form import LABELS
from dr_portal.uploads.storing.common import some
from dr_portal.uploads.tasks import KIND_ORDER
from dr_portal.web import text
from dr_portal.web.tables import Link, Table
from dr_portal.web.text import counted

MOST_LINKS = 12


def of_contents(user: User, upload: Upload, shown: Iterable[SeriesFacts]) -> dict[str, Any]:
    preview = upload.preview
    tables = {"events": _events, "facilities": _facilities}
    served = upload.outcome.facility_ids if upload.outcome and upload.kind in ("weather", "events") else ()
    return {
        "served": some(Facility.objects.filter(pk__in=served).values_list("name", flat=True), MOST_LINKS),
        "holds": wording.contents(upload.kind, preview),
        "contents": tables[upload.kind](upload) if upload.kind in tables else _series(user, upload, shown),
        "total_kwh": sum(one.total_kwh or 0 for one in preview.series),
        "gaps": sum(one.gaps for one in preview.series),
        "missing_hours": sum(one.missing_hours for one in preview.series),
        "estimated": sum(one.estimated for one in preview.series),
        "bad_rows": Table(
            ["Line", "Cause", "Row"], [[one.line, one.cause, one.text] for one in preview.bad_rows[:10]]
        ),
    }


def of_record(user: User, upload: Upload, shown: Iterable[SeriesFacts]) -> dict[str, Any]:
    """For an upload that is finished with: what it held, how it was read, and where to go next."""
    waiting = Upload.objects.filter(stage__in=(*OPEN, Stage.READING)).only("name", "kind")
    order = {kind: at for at, kind in enumerate(KIND_ORDER)}
    context: dict[str, Any] = {
        "next_upload": min(waiting, key=lambda one: (order.get(one.kind, 1), one.pk), default=None)
    }
    if upload.stage == Stage.REPEATED:
        return context | {
            "earlier": Upload.objects.filter(sha256=upload.sha256, stage=Stage.IMPORTED).first()
        }
    context |= of_contents(user, upload, shown) | {"read_as": _read_as(upload)}
    return context | (_onward(upload) if upload.stage == Stage.IMPORTED else {})


def _onward(upload: Upload) -> dict[str, Any]:
    outcome = upload.outcome
    assert outcome
    facilities = Facility.objects.filter(pk__in=outcome.facility_ids)
    route = "results:events" if upload.kind == "events" else ""
    station_ids = [one.place_id or 0 for one in outcome.landings] if upload.kind == "weather" else []
    return {
        "facility_links": [
            Link(one.name, reverse(route, args=[one.pk]) if route else one.get_absolute_url())
            for one in facilities[:MOST_LINKS]
        ],
        "more_facilities": max(len(outcome.facility_ids) - MOST_LINKS, 0),
        "program": Program.objects.filter(pk=outcome.program_id or 0).first(),
        "stations": WeatherStation.objects.filter(pk__in=station_ids)[:MOST_LINKS],
        "lacks_weather": facilities.filter(Q(station=None) | Q(station__months=None)).first(),
        "lacks_events": bool(outcome.facility_ids)
        and not Participation.objects.filter(facility__in=facilities).exists(),
    }


def _read_as(upload: Upload) -> list[tuple[str, str]]:
    understood = upload.preview.understood
    values = {
        option: upload.answers.get(option) or getattr(understood, option, None)
        for option in LABELS
        if applies(option, upload.kind)
    }
    facts = [(LABELS[option], CHOICES.get(option, {}).get(one, one)) for option, one in values.items() if one]
    columns = [
        f"{one.label}: {ROLES.get(one.role, one.role).lower()}" for one in understood.columns[:MOST_LINKS]
    ]
    more = ", …" if len(understood.columns) > MOST_LINKS else ""
    return [
        ("Format", upload.preview.format),
        *facts,
        *([("Columns", "; ".join(columns) + more)] if columns else []),
    ]


def _series(user: User, upload: Upload, shown: Iterable[SeriesFacts]) -> Table:
    landings = {one.series: one for one in upload.outcome.landings} if upload.outcome else {}
    zone, load = parse_zone(upload.preview.zone), upload.kind == "load"
    rows = [
        [
            one.name,
            _destination(landings.get(one.name)),
            ", then ".join(f"{minutes:g} min" for minutes in one.intervals_minutes),
            *(text.local(moment, zone) if one.readings else None for moment in (one.start_s, one.end_s)),
            one.readings,
            one.gaps,
            one.total_kwh if load else text.degrees(one.mean_temp_c, user.temp_unit),
            landings[one.name].tally.replaced if one.name in landings else None,
        ]
        for one in shown
    ]
    measure = "Total (kWh)" if load else f"Mean (°{user.temp_unit})"
    return Table(
        ["Series", "Goes to", "Interval", "From", "Until", "Readings", "Gaps", measure, "Replaces"], rows
    )


def _destination(landing: Landing | None) -> str:
    if landing is None or not landing.place:
        return "Left out" if landing else "Not settled"
    place = f"{landing.place} (new)" if landing.new_place else landing.place
    if landing.kind in ("", MeterKind.WHOLE_BUILDING) and (landing.new_place or not landing.meter):
        return place
    kind = "meter" if landing.kind == MeterKind.WHOLE_BUILDING else MeterKind(landing.kind).label.lower()
    return f"{place}: {'new ' if landing.new_meter and not landing.new_place else ''}{kind} {landing.meter}"


def _events(upload: Upload) -> Table:
    zone = parse_zone(upload.preview.zone)
    rows = [
        [
            text.window(one.event.start, one.event.end, zone) if one.event else "No times",
            one.facility or "All",
            _remarks(one),
        ]
        for one in upload.preview.events
    ]
    return Table([f"When ({upload.preview.zone})", "Facility", "Remarks"], rows)


def _remarks(record: EventRecord) -> str:
    remarks = (
        record.cancelled and "cancelled",
        record.test and "test",
        record.name,
        record.external_id and f"id {record.external_id}",
        record.modification and f"modification {record.modification}",
        record.event and record.event.periods and counted(len(record.event.periods), "price period"),
    )
    return ", ".join(str(remark) for remark in remarks if remark)


def _facilities(upload: Upload) -> Table:
    headings = {
        "name": "Facility",
        "type": "Type",
        "area_m2": "Floor area (m²)",
        "timezone": "Time zone",
        "station": "Station",
        "meter": "Meter",
        "region": "Region",
        "stratum": "Stratum",
        "program": "Program",
        "group": "Group",
        "nominated_kw": "Nominated (kW)",
    }
    records = upload.preview.facilities
    given = [name for name in headings if any(getattr(record, name) for record in records)]
    return Table(
        [headings[name] for name in given], [[getattr(one, name) for name in given] for one in records]
    )
