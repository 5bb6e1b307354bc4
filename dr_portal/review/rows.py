"""An event's facilities as table rows. They are plain tuples from a few queries, to be quick at 2,000."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from django.db.models import F
from django.http import HttpRequest

from dr_portal.programs.models import Event
from dr_portal.results.models import Result, Status
from dr_portal.review.concerns import CONCERNS
from dr_portal.review.models import Digest

T = TypeVar("T")

_RANK = {key: rank for rank, key in enumerate(CONCERNS)}


class Row(NamedTuple):
    facility_id: int
    name: str
    shed_kw: float | None
    shed_low_kw: float | None
    shed_high_kw: float | None
    pooled_kw: float | None
    baseline_kw: float | None
    verdict: str
    behind: int
    nominated_kw: float | None
    zone: str
    concerns: dict[str, str]

    @property
    def delivered(self) -> float | None:
        return self.shed_kw / self.nominated_kw if self.shed_kw is not None and self.nominated_kw else None

    @property
    def reasons(self) -> list[tuple[str, str]]:
        return [(CONCERNS[key], self.concerns[key]) for key in CONCERNS if key in self.concerns]


def rows_of(event: Event) -> list[Row]:
    zones = dict(event.program.enrolments.values_list("facility", "zone"))
    nominated_kw = dict(event.participations.nominations(event.program, "facility"))
    found = Result.objects.filter(event=event).values_list(
        *("facility", "facility__name", "shed_kw", "shed_low_kw", "shed_high_kw", "digest__pooled_kw"),
        *(
            "baseline_kw",
            "verdict",
            F("wanted") - F("computed"),
            "status",
            "reason",
            "remedy",
            "digest__concerns",
        ),
    )
    over = event.phase == "over"
    rows = []
    for *columns, status, reason, remedy, concerns in found:
        if status != Status.OK:
            concerns = {"no_result": f"{reason} {remedy}"} if over and status == Status.NO_RESULT else {}
            columns[5] = None
        rows.append(
            Row._make([*columns, nominated_kw.get(columns[0]), zones.get(columns[0], ""), concerns or {}])
        )
    return rows


def concern_labels(event: Event) -> dict[int, list[str]]:
    """By facility id, for the results that have any concern."""
    flagged = Digest.objects.filter(result__event=event).exclude(concerns={})
    return {
        pk: [label for key, label in CONCERNS.items() if key in concerns]
        for pk, concerns in flagged.values_list("result__facility", "concerns")
    }


def needing_attention(rows: Sequence[Row]) -> list[Row]:
    """The most pressing concern first and, within it, the most kW at stake."""
    return sorted(
        (row for row in rows if row.concerns),
        key=lambda row: (
            min(map(_RANK.__getitem__, row.concerns)),
            -abs(row.shed_kw or row.nominated_kw or 0),
        ),
    )


def searched(request: HttpRequest, rows: Sequence[T], *fields: str) -> list[T]:
    """Those with the words of `?q=` in one of the fields."""
    words = request.GET.get("q", "").strip().casefold()
    return [row for row in rows if not words or any(words in getattr(row, f).casefold() for f in fields)]


def ordered(request: HttpRequest, rows: Sequence[T], keys: Sequence[str]) -> list[T]:
    """By `?sort=key` or `?sort=-key`, or else the first key, with unknown values last."""
    sort = request.GET.get("sort", "")
    if sort.removeprefix("-") not in keys:
        sort = keys[0]
    value = attrgetter(sort.removeprefix("-"))

    def key(row: T) -> Any:
        found = value(row)
        return found.casefold() if isinstance(found, str) else found

    known = sorted((row for row in rows if value(row) is not None), key=key, reverse=sort.startswith("-"))
    return known + [row for row in rows if value(row) is None]
