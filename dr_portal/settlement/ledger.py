"""Reading a program's lines, in a number of queries that does not grow with its facilities."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from datetime import UTC, datetime
from functools import cache
from typing import Any

from django.db.models import CharField, Max, Q, QuerySet
from django.db.models.functions import Cast
from django.http import HttpRequest

from analysis.names import name_key
from analysis.payments import ZERO
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Event, Participation, Program, ProgramKind, in_force
from dr_portal.programs.seasons import SeasonChoice, choose_season, day_at, season_at
from dr_portal.settlement import sources
from dr_portal.settlement.lines import Approved, Figure, Line
from dr_portal.settlement.models import Approval, Dispute, PaymentTerms
from dr_portal.settlement.pricing import Called, exact_kw, pricer

_PAID_ALREADY = "These hours are paid already. Withdraw that payment in the reconciliation first."

Pair = tuple[int, int]


class Ledger:
    """Some events of a program, deleted ones included, for all facilities or for one."""

    def __init__(self, program: Program, event_ids: Iterable[int], facility_id: int | None = None) -> None:
        self.program = program
        self.facility_id = facility_id
        self.event_ids = set(event_ids)
        self.events = program.events.in_bulk(self.event_ids)
        self.terms = list(program.terms.all())
        disputes = self._ours(Dispute.objects.filter(event__in=self.event_ids, answered_at=None))
        self.disputes = {
            (event, pk): its for event, pk, its in disputes.values_list("event", "facility", "pk")
        }
        self.approved = self._latest_approvals()

    def lines(self) -> list[Line]:
        """A line for each facility that was called or has an approval, by event and then by name."""
        called: dict[int, dict[int, Called]] = defaultdict(dict)
        rows = self._ours(Participation.objects.called().filter(event__in=self.events))
        figures, exact = (
            (in_force(self.program, field) for field in ("nominated_kw", "firm_level_kw")),
            cache(exact_kw),
        )
        for event_id, pk, name, nominated_kw, firm_kw in rows.values_list(
            "event", "facility", "facility__name", *figures
        ):
            called[event_id][pk] = Called(name, exact(nominated_kw), exact(firm_kw))
        lines = [line for pk, theirs in called.items() for line in self._of_event(self.events[pk], theirs)]
        others = [
            one
            for (event_id, pk), one in self.approved.items()
            if event_id in self.event_ids and pk not in called[event_id]
        ]
        existing = set(
            Facility.objects.filter(pk__in={one.facility_id for one in others}).values_list("pk", flat=True)
        )
        lines += [self._no_longer_called(one, one.facility_id in existing) for one in others]
        return sorted(lines, key=lambda line: (line.start, line.name.casefold()))

    def terms_for(self, event: Event) -> PaymentTerms | None:
        day = day_at(self.program, event.start)
        return next((one for one in reversed(self.terms) if (one.first_day or day) <= day), None)

    def _ours(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows.filter(facility=self.facility_id) if self.facility_id else rows

    def _latest_approvals(self) -> dict[Pair, Approved]:
        """Of these events, and of any others at the same time."""
        concerned = Q(event__in=self.event_ids)
        if events := self.events.values():
            concerned |= Q(start__lt=max(one.end for one in events), end__gt=min(one.start for one in events))
        ours = self._ours(Approval.objects.filter(program=self.program))
        rows = ours.filter(event__in=ours.filter(concerned).values("event")).order_by("revision")
        # Times come as text: most repeat, and parsing each afresh was half the cost of this query.
        times = (Cast(name, CharField()) for name in Approved._fields[-3:])
        moment = cache(_moment)
        return {
            (row[0], row[1]): Approved._make((*row[:-3], *map(moment, row[-3:])))
            for row in rows.values_list(*Approved._fields[:-3], *times)
        }

    def _of_event(self, event: Event, called: dict[int, Called]) -> Iterator[Line]:
        figure_of, paid = pricer(event, self.terms_for(event)), self._paid_otherwise(event, called)
        measured: sources.Measurements = {}
        absent = "The event is not over yet."
        if event.phase == "over":
            measured = sources.measurements(event, self.facility_id)
            absent = (
                sources.NOT_MEASURED if self.program.kind == ProgramKind.HOMES else sources.BEING_WORKED_OUT
            )
        for pk, one in called.items():
            twice = paid and (pk in paid or name_key(one.name) in paid)
            found = _PAID_ALREADY if twice else measured.get(pk, absent)
            priced = found if isinstance(found, str) else figure_of(found, one)
            figure, note = (None, priced) if isinstance(priced, str) else (priced, "")
            approved, dispute_id = self.approved.get((event.pk, pk)), self.disputes.get((event.pk, pk))
            yield Line(event.pk, pk, one.name, event.start, event.end, approved, figure, note, dispute_id)

    def _paid_otherwise(self, event: Event, called: Container[int]) -> set[int | str]:
        """The ids and name keys of facilities that another line pays for these hours.

        An event or a facility that is deleted and made again has a new id, and would be paid twice.
        """
        return {
            key
            for one in self.approved.values()
            if one.start < event.end and one.end > event.start and one.amount
            if one.event_id != event.pk or one.facility_id not in called
            for key in (one.facility_id, name_key(one.facility_name))
        }

    def _no_longer_called(self, one: Approved, facility_exists: bool) -> Line:
        event, pair = self.events.get(one.event_id), (one.event_id, one.facility_id)
        if event is None or not facility_exists:
            why = f"the {'facility' if event else 'event'} was deleted"
        else:
            why = "the event was cancelled" if event.cancelled else "the facility no longer takes part"
        figure, deleted = (
            Figure(ZERO, one.currency, f"Withdrawn, because {why}"),
            not (event and facility_exists),
        )
        return Line(
            *pair, one.facility_name, one.start, one.end, one, figure, "", self.disputes.get(pair), deleted
        )


def season_and_events(request: HttpRequest, program: Program) -> tuple[SeasonChoice, set[int]]:
    """The season that a page asks for, and the ids of its events, with deleted ones that have approvals."""
    approved = Approval.objects.filter(program=program).exclude(event__in=program.events.values("pk"))
    deleted = dict(approved.values_list("event").annotate(Max("start")))
    choice = choose_season(request, program, deleted.values())
    of_season = {pk for pk, start in deleted.items() if season_at(program, start) == choice.season}
    return choice, of_season | {event.pk for event in choice.events}


def _moment(text: str) -> datetime:
    """Both databases write a time in UTC, but SQLite leaves out the offset."""
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
