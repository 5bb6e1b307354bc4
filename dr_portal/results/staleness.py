"""Keeping a result for every facility that was called, and queueing those that a change touches."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q

from dr_portal.facilities.changes import Span
from dr_portal.facilities.models import Facility
from dr_portal.jobs.models import Priority
from dr_portal.jobs.queue import enqueue_many
from dr_portal.programs.models import Participation, ProgramKind
from dr_portal.results.models import Result, SeasonResult
from dr_portal.results.tasks import evaluate_facility
from dr_portal.studies.models import STALE

# A change to more facilities than this is a bulk run, and makes way for small jobs.
FEW = 3


def on_inputs_changed(facility_ids: Sequence[int], span: Span | None, **_: Any) -> None:
    results = Result.objects.filter(facility__in=facility_ids)
    touched = results
    if span:
        overlaps = Q(depends_from_s__lt=span[1], depends_until_s__gt=span[0])
        # What a stale result depends on is not known until it has been worked out.
        touched = results.filter(STALE | Q(depends_from_s=None) | overlaps)
    with transaction.atomic():
        facilities = Facility.objects.filter(pk__in=facility_ids)
        # Results are written under this lock too, which keeps two writers from deadlocking on them.
        names = dict(facilities.select_for_update(no_key=True).order_by("pk").values_list("pk", "name"))
        touched.update(wanted=F("wanted") + 1)
        due = _match_participations(facility_ids) | set(
            results.filter(STALE).values_list("facility", flat=True)
        )
        if span is None:  # Its last event may have been deleted, leaving a season with nothing in it.
            due |= set(
                SeasonResult.objects.filter(facility__in=facility_ids).values_list("facility", flat=True)
            )
        titles: dict[tuple[int, ...], str] = {(pk,): f"Event results: {names[pk]}" for pk in due}
        priority = Priority.SOMEONE_WAITING if len(due) <= FEW else Priority.BULK
        enqueue_many(evaluate_facility, titles, priority=priority, delay_s=settings.SETTLE_S if span else 0)


def _match_participations(facility_ids: Sequence[int]) -> set[int]:
    """Add and remove results, and return the facilities that lost one."""
    called = Participation.objects.called().filter(event__program__kind=ProgramKind.BUILDINGS)
    pair = {"facility": OuterRef("facility"), "event": OuterRef("event")}
    missing = called.filter(~Exists(Result.objects.filter(**pair)), facility__in=facility_ids)
    Result.objects.bulk_create(
        [
            Result(facility_id=facility, event_id=event)
            for facility, event in missing.values_list("facility", "event")
        ],
        1000,
    )
    spare = Result.objects.filter(~Exists(called.filter(**pair)), facility__in=facility_ids)
    losers = set(spare.values_list("facility", flat=True))
    if losers:
        spare.delete()
    return losers
