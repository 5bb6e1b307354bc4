"""Keeping each meter's checkup in step with its readings."""

from collections.abc import Iterable

import numpy as np
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from analysis.health import checks, duplicates, gaps, pattern
from dr_portal.facilities.models import Facility, FacilityType, Meter, MeterKind
from dr_portal.health.models import Checkup
from dr_portal.jobs.models import Priority
from dr_portal.jobs.queue import Progress, enqueue
from dr_portal.programs.models import Event, Participation
from dr_portal.readings.reading import read_parts
from dr_portal.studies import codec

# The whole portal is checked in jobs of this many meters, so that urgent work gets in between them.
METERS_IN_A_JOB = 100
# Readings pushed every few minutes should not keep a worker busy checking them.
GATHER_S = 60


def due() -> QuerySet[Meter]:
    return Meter.objects.filter(Q(checkup=None) | Q(checkup__computed__lt=F("checkup__wanted")))


def mark_stale(facility_ids: Iterable[int]) -> None:
    rows = Checkup.objects.filter(meter__in=Meter.objects.filter(facility__in=facility_ids))
    with transaction.atomic():
        locked = list(rows.select_for_update().order_by("pk").values_list("pk", flat=True))
        Checkup.objects.filter(pk__in=locked).update(wanted=F("wanted") + 1)
    # After the commit, or every writer in the portal would queue for this one job's row.
    transaction.on_commit(lambda: ask_for_all(Priority.BACKGROUND, GATHER_S))


def ask_for_all(priority: Priority, delay_s: float = 0) -> None:
    enqueue(check_portal, title="Data health: all meters", priority=priority, delay_s=delay_s)


def ask_for(facility: Facility) -> None:
    enqueue(check_facility, facility.pk, title=f"Data health: {facility}")


def check_facility(progress: Progress, facility_id: int) -> None:
    _check(list(due().filter(facility=facility_id).values_list("pk", flat=True)), progress)
    _find_twins()


def check_portal(progress: Progress) -> None:
    ids = list(due().order_by(F("checkup__computed_at").asc(nulls_first=True)).values_list("pk", flat=True))
    _check(ids[:METERS_IN_A_JOB], lambda share, _: progress(share, f"{len(ids):,} meters are left to check."))
    if len(ids) > METERS_IN_A_JOB:
        ask_for_all(Priority.BACKGROUND)
    else:
        _find_twins()


def _check(meter_ids: list[int], progress: Progress) -> None:
    Checkup.objects.bulk_create([Checkup(meter_id=pk) for pk in meter_ids], ignore_conflicts=True)
    checkups = Checkup.objects.filter(meter__in=meter_ids).select_related("meter__facility")
    for at, checkup in enumerate(checkups.defer("packed", "day_digests")):
        progress(at / len(meter_ids), f"Checking {checkup.meter}.")
        Checkup.objects.filter(pk=checkup.pk, computed__lt=checkup.wanted).update(
            computed=checkup.wanted, computed_at=timezone.now(), **_findings(checkup.meter)
        )


def _findings(meter: Meter) -> dict[str, object]:
    facility, parts = meter.facility, read_parts([meter])[meter]
    if not parts:
        return {"packed": b"", "day_digests": b"", "share_present": None, "faulty_days": 0, "doubt": ""}
    loads, doubts = [part.load for part in parts], []
    if meter.kind == MeterKind.WHOLE_BUILDING:
        alone = facility.meters.filter(kind=meter.kind).count() == 1
        area_m2, home = facility.floor_area_m2 if alone else None, facility.type == FacilityType.HOME
        doubts = pattern.load_doubts(loads, facility.zone, home=home, area_m2=area_m2)
    called = Participation.objects.called().filter(facility=facility).values("event")
    events = [
        event.for_analysis() for event in Event.objects.filter(pk__in=called).prefetch_related("periods")
    ]
    estimated = np.concatenate([gaps.spans_of(part.load, part.estimated) for part in parts])
    health = checks.meter_health(loads, facility.zone, estimated, events, doubts)
    return {
        "packed": codec.pack(health),
        "day_digests": duplicates.day_digests(loads).astype("<i8").tobytes(),
        "share_present": health.share_present,
        "faulty_days": health.faulty_days,
        "doubt": " ".join(notice.message for notice in doubts),
    }


def _find_twins() -> None:
    rows = Checkup.objects.values_list("meter", "day_digests")
    twins = duplicates.find_twins({pk: np.frombuffer(bytes(digests), "<i8") for pk, digests in rows})
    for pk, other, days in Checkup.objects.values_list("meter", "twin", "twin_days"):
        found = (twins[pk].other, twins[pk].days) if pk in twins else (None, 0)
        if found != (other, days):
            Checkup.objects.filter(meter=pk).update(twin=found[0], twin_days=found[1])
