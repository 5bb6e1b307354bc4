"""A program's facilities as the stream of sites that an aggregate reads."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from analysis.errors import NoResult
from analysis.evaluation import depends_on
from analysis.series import LoadSeries
from analysis.site import Site
from analysis.zones import day_start_s
from dr_portal.facilities.changes import Span
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import Progress
from dr_portal.programs.method_settings import settings_of
from dr_portal.programs.models import Event, Participation, Program
from dr_portal.studies.sites import sites_of


class Group:
    """Calling it reads the named facilities afresh, over the days on which `events` depend."""

    def __init__(
        self,
        program: Program,
        names: set[str],
        events: Sequence[Event],
        progress: Progress,
        forecast: bool = False,
    ) -> None:
        enrolled = program.enrolments.values_list("facility", "facility__name")
        self.ids = [pk for pk, name in enrolled if name in names]
        self.unread = Site(LoadSeries("", 0, 3600, np.empty(0)), program.zone)
        self.span = self._span(program, events)
        self.progress = progress
        self.forecast = forecast
        self.read = 0

    def __call__(self) -> Iterator[Site]:
        facilities = Facility.objects.filter(pk__in=self.ids)
        for facility, site in sites_of(facilities, span=self.span, with_forecast=self.forecast):
            self.read += 1
            self.progress(min(0.45 * self.read / len(self.ids), 0.9), "Adding up the facilities.")
            unread = replace(self.unread, load=replace(self.unread.load, name=facility.name))
            yield unread if isinstance(site, NoResult) else site

    def _span(self, program: Program, events: Sequence[Event]) -> Span:
        settings = settings_of(program)
        ends = (events[0], events[-1])
        days = [day for one in ends for day in depends_on(self.unread, one.for_analysis(), settings)]
        return day_start_s(min(days), program.zone), day_start_s(max(days) + timedelta(days=1), program.zone)


def names_called(events: Sequence[Event]) -> dict[int, set[str]]:
    called = defaultdict(set)
    rows = Participation.objects.called().filter(event__in=events)
    for event_id, name in rows.values_list("event", "facility__name"):
        called[event_id].add(name)
    return called
