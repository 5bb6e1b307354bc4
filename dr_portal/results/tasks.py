"""The job that works out a facility's stale results."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

import msgspec
from django.db import transaction
from django.utils import timezone

from analysis.errors import InputError, NoResult
from analysis.evaluation import evaluate
from analysis.results import Estimate, FacilityEvaluation
from analysis.seasons import Season, season_of
from analysis.settings import Settings
from analysis.site import Site
from analysis.variability import season_variability
from analysis.zones import day_start_s
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import Progress
from dr_portal.programs.method_settings import season_bounds, settings_of
from dr_portal.programs.models import Program
from dr_portal.results.fingerprint import fingerprint
from dr_portal.results.models import PAPER_METHOD, EventDetail, Result, SeasonDetail, SeasonResult, Status
from dr_portal.results.signals import season_stored
from dr_portal.studies import codec
from dr_portal.studies.sites import site_of

Fields = dict[str, Any]

_BLANK: Fields = {
    field.name: field.get_default()
    for field in Result._meta.fields
    if field.name not in ("id", "facility", "event", "wanted", "computed", "computed_at")
}


def evaluate_facility(progress: Progress, facility_id: int) -> None:
    """Evaluate each season that has a stale result, or that has gained or lost an event."""
    # The revision that each result wants is read before any of its inputs.
    rows = Result.objects.filter(facility=facility_id).defer("packed").order_by("event__start", "event")
    results = list(rows.select_related("event__program").prefetch_related("event__periods"))
    facility = Facility.objects.filter(pk=facility_id).first()
    if facility is None:
        return
    seasons = _by_season(facility, results)
    stored = {(row.program_id, Season(row.first_day, row.last_day)): row for row in facility.seasons.all()}
    for key in stored.keys() - {(program.pk, season) for program, season in seasons}:
        stored[key].delete()
    site: Site | None = None
    for done, ((program, season), members) in enumerate(seasons.items()):
        had = stored.get((program.pk, season))
        if not any(one.stale for one in members) and had and _event_ids(had) == [m.event_id for m in members]:
            continue
        progress(done / len(seasons), f"Fitting {season.label}.")
        try:
            site = site or site_of(facility)
            fields, summary = _evaluate(site, settings_of(program), members)
        except (NoResult, InputError) as error:
            fields, summary = [_no_result(error)] * len(members), None
        _store(facility, program, season, dict(zip(members, fields, strict=True)), summary)


def _by_season(facility: Facility, results: Sequence[Result]) -> dict[tuple[Program, Season], list[Result]]:
    seasons = defaultdict(list)
    for result in results:
        program, day = result.event.program, result.event.start.astimezone(facility.zone).date()
        seasons[program, season_of(day, season_bounds(program))].append(result)
    return seasons


def _event_ids(row: SeasonResult) -> list[int]:
    try:
        return list(row.detail.event_ids)
    except codec.Outdated:
        return []


def _evaluate(site: Site, settings: Settings, members: Sequence[Result]) -> tuple[list[Fields], Fields]:
    events = [member.event.for_analysis() for member in members]
    ours = evaluate(site, events, settings)
    as_published = replace(settings, method=PAPER_METHOD, rule=None, adjustment=None)
    paper = ours if as_published == settings else evaluate(site, events, as_published)
    fields = []
    for at, event in enumerate(events):
        days = ours.events[at].depends_on + paper.events[at].depends_on
        span = day_start_s(min(days), site.zone), day_start_s(max(days) + timedelta(days=1), site.zone)
        inputs = {
            "settings": msgspec.to_builtins(settings),
            "fingerprint": fingerprint(site, event, settings, span),
            "depends_from_s": span[0],
            "depends_until_s": span[1],
        }
        fields.append(inputs | _event_fields(ours, paper, at))
    average = ours.averages[0] if ours.averages else None
    detail = SeasonDetail(
        event_ids=tuple(member.event_id for member in members),
        average=average,
        paper=paper.averages[0].parameters if paper.averages else None,
        variability=season_variability(ours),
    )
    summary = {"packed": codec.pack(detail), "events": len(average.events) if average else 0}
    return fields, summary | _shed_fields(average.parameters.shed_kw if average else None)


def _event_fields(ours: FacilityEvaluation, paper: FacilityEvaluation, at: int) -> Fields:
    result, theirs = ours.events[at], paper.events[at]
    model = None if result.model is None else ours.models[result.model]
    detail = EventDetail(
        result, model, theirs.parameters, theirs.curves.baseline_kw if theirs.curves else None
    )
    fields = {"status": result.status, "method": ours.method, "packed": codec.pack(detail)}
    if result.parameters is None:
        return fields | {"reason": result.reason or "", "remedy": result.remedy or "", "codes": [result.code]}
    return (
        fields
        | _shed_fields(result.parameters.shed_kw)
        | {
            "baseline_kw": result.parameters.baseline_kw,
            "actual_kw": result.parameters.actual_kw,
            "paper_shed_kw": theirs.parameters.shed_kw.value if theirs.parameters else None,
            "cv_rmse": model.cv_rmse if model else None,
            "verdict": result.parameters.verdict.value,
            "codes": [warning.code for warning in result.warnings],
        }
    )


def _shed_fields(shed: Estimate | None) -> Fields:
    values = (shed.value, shed.sd, shed.low, shed.high) if shed else (None,) * 4
    return dict(zip(("shed_kw", "shed_sd_kw", "shed_low_kw", "shed_high_kw"), values, strict=True))


def _no_result(error: NoResult | InputError) -> Fields:
    if isinstance(error, InputError):
        error = NoResult("unusable_input", str(error), "")
    return {"status": Status.NO_RESULT, "reason": error.reason, "remedy": error.remedy, "codes": [error.code]}


def _store(
    facility: Facility,
    program: Program,
    season: Season,
    results: dict[Result, Fields],
    summary: Fields | None,
) -> None:
    with transaction.atomic():
        if not Facility.objects.filter(pk=facility.pk).select_for_update(no_key=True).values_list("pk"):
            return
        for result, fields in results.items():
            not_newer = Result.objects.filter(pk=result.pk, computed__lte=result.wanted)
            not_newer.update(**_BLANK | fields, computed=result.wanted, computed_at=timezone.now())
        which: Fields = {"program": program, "first_day": season.first_day, "last_day": season.last_day}
        if summary:
            row, _ = facility.seasons.update_or_create(defaults=summary, **which)
            season_stored.send(SeasonResult, season=row)
        else:
            facility.seasons.filter(**which).delete()
