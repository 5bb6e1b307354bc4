"""What each event of a program came to, from its facilities' stored results."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, Q, Sum

from dr_portal.programs.models import Event, Participation, Program, in_force
from dr_portal.results.models import Result


@dataclass(frozen=True)
class EventTotal:
    event: Event
    called: int
    opted_out: int
    nominated_kw: float | None
    measured: int
    shed_kw: float | None

    @property
    def delivered(self) -> float | None:
        return self.shed_kw / self.nominated_kw if self.shed_kw is not None and self.nominated_kw else None


def event_totals(program: Program, events: Sequence[Event]) -> list[EventTotal]:
    """In two queries, whatever the number of events and facilities."""
    called = Q(opted_out=False, held_out=False)
    counts = Participation.objects.filter(event__in=events).values_list("event")
    counted = counts.annotate(
        called=Count("pk", filter=called),
        out=Count("pk", filter=Q(opted_out=True)),
        kw=Sum(in_force(program, "nominated_kw"), filter=called),
    )
    results = Result.objects.filter(event__in=events).values_list("event")
    rosters = {pk: rest for pk, *rest in counted}
    sheds = {pk: rest for pk, *rest in results.annotate(Count("shed_kw"), Sum("shed_kw"))}
    return [EventTotal(e, *rosters.get(e.pk, (0, 0, None)), *sheds.get(e.pk, (0, None))) for e in events]
