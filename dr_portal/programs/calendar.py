"""A month of a program's events, laid out in weeks."""

from calendar import Calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo

from dr_portal.programs.models import Event


@dataclass(frozen=True)
class Month:
    """Each week holds seven days, each with the events that run on it and when they start that day."""

    first_day: date
    weeks: list[list[tuple[date, list[tuple[Event, str]]]]]

    @property
    def earlier(self) -> date:
        return self.first_day - timedelta(days=1)

    @property
    def later(self) -> date:
        return self.first_day + timedelta(days=31)


def month_of(day: date, events: Sequence[Event], zone: tzinfo) -> Month:
    spans = [(e, e.start.astimezone(zone), (e.end - timedelta(seconds=1)).astimezone(zone)) for e in events]

    def running(on: date) -> list[tuple[Event, str]]:
        return [
            (event, f"{start:%H:%M}" if start.date() == on else "cont.")
            for event, start, end in spans
            if start.date() <= on <= end.date()
        ]

    weeks = Calendar().monthdatescalendar(day.year, day.month)
    return Month(day.replace(day=1), [[(one, running(one)) for one in week] for week in weeks])
