"""What workers compute for the review pages: summed loads, and events under way or still to come."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from analysis import events as pure
from analysis.aggregate import LeftOut, nobody_left, sum_cohorts
from analysis.aggregate.survey import Candidate, Cohort, choose, shared_events, survey
from analysis.errors import NoResult
from analysis.evaluation import evaluate
from analysis.outlook import MOST_PAST_EVENTS, Outlook, outlook
from analysis.results import EventResult
from analysis.seasons import Season
from analysis.settings import Settings
from analysis.site import Site
from analysis.timeline import DAY_S
from analysis.variability import season_variability
from analysis.zones import day_start_s
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import Progress
from dr_portal.programs.method_settings import settings_of
from dr_portal.programs.models import Event, Program
from dr_portal.programs.seasons import day_at, season_at, season_from
from dr_portal.review.group import Group, names_called
from dr_portal.review.parameters import Judged, judged
from dr_portal.studies.kinds import study
from dr_portal.studies.sites import site_of

# An earlier event says what a group will shed only if it called this share of the group.
LIKE_GROUP_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class EventSum:
    """`result` is None when nobody could be summed."""

    event_id: int
    members: int
    left_out: tuple[LeftOut, ...]
    result: EventResult | None


@dataclass(frozen=True)
class SeasonSum:
    """One fixed group over the events that it shares: a row of Table 4 in Mathieu et al. (2011)."""

    members: int
    events: int
    left_out: tuple[LeftOut, ...]
    peak_kw: float | None = None
    parameters: tuple[Judged, ...] = ()


@dataclass(frozen=True, eq=False)
class Sums:
    events: tuple[EventSum, ...]
    season: SeasonSum


@dataclass(frozen=True, eq=False)
class GroupOutlook:
    outlook: Outlook
    members: int = 1
    left_out: tuple[LeftOut, ...] = ()


@study("Summed load")
def season_sums(program: Program, progress: Progress, season: str) -> Sums:
    """Each event on the sum of its own participants, and the season on one fixed group."""
    days = season_from(season)
    rows = program.events.filter(cancelled=False).prefetch_related("periods")
    in_season = [event for event in rows if season_at(program, event.start) == days]
    called = names_called(in_season)
    events = {event: event.for_analysis() for event in in_season if called[event.pk]}
    if not events:
        raise NoResult(
            "nobody_called", "No facility was called in this season.", "Enrol some, or call an event."
        )
    group = Group(program, set().union(*called.values()), list(events), progress)
    candidates, _ = survey(group())
    cohorts = {
        event: choose([one for one in candidates if one.name in called[event.pk]], [its])
        for event, its in events.items()
    }
    metered_until_s = max((one.end_s for one in candidates), default=0)
    held = [its for event, its in events.items() if event.span[1] <= metered_until_s]
    fixed = choose(candidates, shared_events(candidates, held))

    alike: dict[tuple[Candidate, ...], list[Event]] = defaultdict(list)
    for event, cohort in cohorts.items():
        alike[cohort.members].append(event)
    merged = [Cohort(members, tuple(events[one] for one in theirs), ()) for members, theirs in alike.items()]
    *sites, fixed_site = sum_cohorts(group, [*merged, fixed])

    progress(0.9, "Fitting the summed load.")
    settings = settings_of(program)
    results: dict[Event, EventResult] = {}
    for theirs, cohort, site in zip(alike.values(), merged, sites, strict=True):
        if site:
            results |= zip(theirs, evaluate(site, cohort.events, settings).events, strict=True)
    return Sums(
        tuple(
            EventSum(e.pk, len(c.members), c.left_out, _for_pages(results.get(e))) for e, c in cohorts.items()
        ),
        _season_sum(fixed, fixed_site, days, settings),
    )


@study("Outlook")
def facility_outlook(
    facility: Facility, progress: Progress, program_id: int, start_s: int, end_s: int
) -> GroupOutlook:
    event = _event_at(program_id, start_s, end_s)
    theirs = set(facility.participations.called().values_list("event", flat=True))
    past = [one.for_analysis() for one in _earlier(event) if one.pk in theirs]
    site = site_of(facility, with_forecast=True)
    return GroupOutlook(outlook(site, event.for_analysis(), past, settings_of(event.program)))


@study("Outlook")
def program_outlook(
    program: Program, progress: Progress, start_s: int, end_s: int, event_id: int
) -> GroupOutlook:
    """Of an event's participants or, where `event_id` is 0, of everyone who could be called."""
    event = program.events.filter(pk=event_id).first() or _event_at(program.pk, start_s, end_s)
    earlier = _earlier(event)
    called = names_called([*earlier, event] if event.pk else earlier)
    names = called[event.pk] if event.pk else _callable(event)
    if not names:
        raise NoResult(
            "nobody_called", "No facility is enrolled and called for that day.", "Enrol some first."
        )
    past = [one for one in earlier if len(called[one.pk] & names) >= LIKE_GROUP_SHARE * len(names)]
    past = past[-MOST_PAST_EVENTS:]
    group = Group(program, names, [*past, event], progress, forecast=True)
    cohort = _reporting(survey(group())[0], event.for_analysis())
    (site,) = sum_cohorts(group, [cohort], until_s=end_s + 2 * DAY_S)
    if site is None:
        raise nobody_left(cohort)
    found = outlook(site, event.for_analysis(), [one.for_analysis() for one in past], settings_of(program))
    return GroupOutlook(found, len(cohort.members), cohort.left_out)


def _for_pages(result: EventResult | None) -> EventResult | None:
    """Without its bulky parts, since a page unpacks the whole season to show one event."""
    return result and replace(result, left_out=None, matching=())


def _season_sum(cohort: Cohort, site: Site | None, season: Season, settings: Settings) -> SeasonSum:
    summary = SeasonSum(len(cohort.members), len(cohort.events), cohort.left_out)
    if site is None or not cohort.events:
        return summary
    evaluation = evaluate(site, cohort.events, settings)
    parameters = [one.parameters for one in evaluation.events if one.parameters]
    first_s, last_s = (day_start_s(day, site.zone) for day in (season.first_day, season.last_day))
    peak_kw = float(np.fmax.reduce(site.load.window(first_s, last_s + DAY_S).load_kw))
    return replace(
        summary, peak_kw=peak_kw, parameters=tuple(judged(season_variability(evaluation), parameters))
    )


def _event_at(program_id: int, start_s: int, end_s: int) -> Event:
    """An event that is not saved, and may never be called."""
    program = Program.objects.filter(pk=program_id).first()
    if program is None:
        raise NoResult("no_program", "The program has been deleted.", "")
    start, end = (datetime.fromtimestamp(moment_s, UTC) for moment_s in (start_s, end_s))
    return Event(program=program, start=start, end=end)


def _earlier(event: Event) -> list[Event]:
    rows = event.program.events.filter(cancelled=False, end__lte=event.start).prefetch_related("periods")
    return list(rows.reverse()[: 4 * MOST_PAST_EVENTS])[::-1]


def _callable(event: Event) -> set[str]:
    day = day_at(event.program, event.start)
    return set(event.program.enrolments.callable_on(day).values_list("facility__name", flat=True))


def _reporting(candidates: Sequence[Candidate], event: pure.Event) -> Cohort:
    """Once readings of the event arrive, the facilities that send them; nobody has all of it yet."""
    window = frozenset([(int(event.start.timestamp()), int(event.end.timestamp()))])
    sending = [one for one in candidates if one.end_s > event.start.timestamp()] or candidates
    cohort = choose([replace(one, called=window, measured=window) for one in sending], [event])
    silent = sorted({one.name for one in candidates} - {one.name for one in sending})
    late = (LeftOut(name, "silent", "has sent no readings of the event") for name in silent)
    return replace(cohort, left_out=(*cohort.left_out, *late))
