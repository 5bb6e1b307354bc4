"""Declaring a kind of study, and asking for one."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, get_type_hints

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.module_loading import import_string

from analysis.errors import InputError, NoResult
from dr_portal.accounts.models import User
from dr_portal.facilities.models import Facility, FacilityType
from dr_portal.jobs.models import Job, Priority, State
from dr_portal.jobs.queue import Progress, enqueue, enqueue_many, latest_job
from dr_portal.programs.models import Enrolment, Program
from dr_portal.studies import codec
from dr_portal.studies.models import Study
from dr_portal.web import limits

T = TypeVar("T")
Subject = Facility | Program

_EAGER: list["StudyKind[Any]"] = []


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """A study as a page sees it: a value, or the reason for none, or neither while it is first computed."""

    study: Study
    value: T | None
    job: Job | None

    @property
    def reason(self) -> str:
        return self.study.reason

    @property
    def stale(self) -> bool:
        return self.study.stale


class StudyKind(Generic[T]):
    def __init__(self, compute: Callable[..., T], title: str) -> None:
        self.compute = compute
        self.title = title
        self.path = f"{compute.__module__}.{compute.__name__}"
        self.returns: type[T] = get_type_hints(compute)["return"]

    def get(self, subject: Subject, user: User | None = None, /, **parameters: Any) -> Outcome[T]:
        """The stored study, queued first if it is missing or stale. New ones count toward `user`'s limit."""
        draft = self.draft(subject, parameters)
        row = Study.objects.filter(key=draft.key).first()
        if row is None:
            if user:
                limits.spend(user, limits.STUDIES)
            Study.objects.bulk_create([draft], ignore_conflicts=True)
            row = Study.objects.get(key=draft.key)
        try:
            value = codec.unpack(row.packed, self.returns) if row.packed else None
        except codec.Outdated:
            Study.objects.filter(pk=row.pk).update(packed=b"", wanted=F("wanted") + 1)
            return self.get(subject, **parameters)
        return Outcome(row, value, self._job_for(row, subject) if row.stale else None)

    def draft(self, subject: Subject, parameters: dict[str, Any]) -> Study:
        field = "facility" if isinstance(subject, Facility) else "program"
        identity = json.dumps([self.path, field, subject.pk, parameters], sort_keys=True)
        key = hashlib.sha256(identity.encode()).hexdigest()
        return Study(kind=self.path, parameters=parameters, key=key, **{field: subject})

    def _job_for(self, row: Study, subject: Subject) -> Job | None:
        job = latest_job(compute_study, row.pk)
        if job and job.state == State.FAILED:
            return job
        if not (job and job.pending) or (job.state == State.QUEUED and job.priority):
            enqueue(compute_study, row.pk, title=f"{self.title}: {subject}")
            job = latest_job(compute_study, row.pk)
        return job


def study(title: str, *, eager: bool = False) -> Callable[[Callable[..., T]], StudyKind[T]]:
    """Declare `compute(facility or program, progress, **parameters) -> dataclass` as a kind of study.

    An eager study takes no parameters and is kept ready for every building, before anyone asks.
    """

    def declare(compute: Callable[..., T]) -> StudyKind[T]:
        kind = StudyKind(compute, title)
        if eager:
            _EAGER.append(kind)
        return kind

    return declare


def compute_study(progress: Progress, study_id: int) -> None:
    row = Study.objects.select_related("facility", "program").defer("packed").filter(pk=study_id).first()
    if row is None or not row.stale:
        return
    packed, reason = b"", ""
    try:
        kind = import_string(row.kind)
        packed = codec.pack(kind.compute(row.facility or row.program, progress, **row.parameters))
    except (InputError, NoResult) as error:
        reason = str(error)
    Study.objects.filter(pk=study_id, computed__lt=row.wanted).update(
        packed=packed, reason=reason, computed=row.wanted, computed_at=timezone.now()
    )


def mark_stale(facility_ids: Iterable[int] = (), program_ids: Iterable[int] = ()) -> None:
    """Mark the studies of these facilities, of their programs and of these programs.

    Eager studies are queued now, behind other work; the rest when they are next opened.
    """
    facility_ids = list(facility_ids)
    programs = Enrolment.objects.filter(facility__in=facility_ids).values("program")
    concerned = Q(facility__in=facility_ids) | Q(program__in=programs) | Q(program__in=program_ids)
    buildings = list(Facility.objects.filter(pk__in=facility_ids).exclude(type=FacilityType.HOME))
    with transaction.atomic():
        rows = Study.objects.filter(concerned).select_for_update().order_by("pk")
        Study.objects.filter(pk__in=list(rows.values_list("pk", flat=True))).update(wanted=F("wanted") + 1)
        for kind in _EAGER:
            drafts = [kind.draft(building, {}) for building in buildings]
            Study.objects.bulk_create(drafts, 500, ignore_conflicts=True)
            stored = Study.objects.filter(key__in=[draft.key for draft in drafts])
            titles: dict[tuple[int, ...], str] = {
                (pk,): f"{kind.title}: {name}" for pk, name in stored.values_list("pk", "facility__name")
            }
            enqueue_many(compute_study, titles, priority=Priority.BACKGROUND, delay_s=settings.SETTLE_S)
