"""Many facilities as one: summed load and weighted temperature (Mathieu, Callaway and Kiliccote 2011).

Facilities are read twice, one at a time: once to choose who is in, and once to add them up. Their names
must differ.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from analysis.aggregate.summing import Grid, RunningSum, Share
from analysis.aggregate.survey import Cohort, LeftOut, choose, shared_events, survey
from analysis.errors import NoResult, Notice
from analysis.events import Event
from analysis.site import Site

__all__ = ["Aggregate", "LeftOut", "aggregate", "nobody_left", "sum_cohorts"]

MAX_NAMED = 20

Sites = Callable[[], Iterable[Site]]


@dataclass(frozen=True, eq=False)
class Aggregate:
    """A group's load as one site. `events` are those to evaluate; `site.events` may hold more."""

    site: Site
    events: tuple[Event, ...]
    members: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    notices: tuple[Notice, ...]


def aggregate(sites: Sites, events: Sequence[Event] | None = None) -> Aggregate:
    """The sum of the facilities that took part in all of `events` (by default, every event of any of them).

    Where no group took part in them all, it is the group that shares the most, with the events it shares.
    """
    candidates, every_event = survey(sites())
    wanted = every_event if events is None else events
    cohort = choose(candidates, shared_events(candidates, wanted))
    (site,) = sum_cohorts(sites, [cohort])
    if site is None:
        raise nobody_left(cohort)
    members = tuple(one.name for one in cohort.members)
    return Aggregate(site, cohort.events, members, cohort.left_out, _notices(cohort, len(wanted)))


def sum_cohorts(sites: Sites, cohorts: Sequence[Cohort], until_s: int = 0) -> list[Site | None]:
    """Each cohort's sum, or None for an empty one, from a single pass over the facilities.

    `until_s` carries the temperature on past the last reading, for a forecast.
    """
    grids: dict[tuple[object, ...], Grid] = {}
    sums: dict[frozenset[str], RunningSum] = {}
    for cohort in cohorts:
        if cohort.members and _names(cohort) not in sums:
            grid = Grid.spanning(cohort.members, until_s)
            grid = grids.setdefault((grid.start_s, grid.end_s, grid.interval_s, grid.zone), grid)
            sums[_names(cohort)] = RunningSum(cohort.members, grid)
    for site in sites() if sums else ():
        joined = [total for names, total in sums.items() if site.load.name in names]
        shares = {grid: Share.of(site, grid) for grid in {total.grid for total in joined}}
        for total in joined:
            total.add(shares[total.grid])
    return [sums[_names(cohort)].site(cohort.events) if cohort.members else None for cohort in cohorts]


def nobody_left(cohort: Cohort) -> NoResult:
    return NoResult(
        "empty_aggregate",
        f"No facility can be summed{': ' + _list_left_out(cohort) if cohort.left_out else ''}.",
        "Upload the missing readings, or check which facilities took part.",
    )


def _names(cohort: Cohort) -> frozenset[str]:
    return frozenset(one.name for one in cohort.members)


def _notices(cohort: Cohort, events_wanted: int) -> tuple[Notice, ...]:
    notices = []
    if len(cohort.events) < events_wanted:
        message = (
            "The facilities have different event days, so the aggregate is the largest group that shares "
            f"events, and covers {len(cohort.events)} of the {events_wanted} events."
        )
        notices.append(Notice("aggregate_shared_events", message, {"events": len(cohort.events)}))
    if cohort.left_out:
        message = f"Left out of the aggregate: {_list_left_out(cohort)}."
        notices.append(Notice("aggregate_left_out", message, {"facilities": len(cohort.left_out)}))
    return tuple(notices)


def _list_left_out(cohort: Cohort) -> str:
    named = [f"{one.name} {one.reason}" for one in cohort.left_out[:MAX_NAMED]]
    more = len(cohort.left_out) - MAX_NAMED
    return "; ".join([*named, f"and {more} more"] if more > 0 else named)
