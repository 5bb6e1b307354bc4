"""Who belongs in an aggregate, judged from a few numbers about each facility rather than its readings."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from analysis.aggregate.gaps import without_spikes
from analysis.event_checks import COARSEST_INTERVAL_S
from analysis.events import Event
from analysis.series import Floats, Ints, LoadSeries
from analysis.settings import DEFAULT_THRESHOLDS
from analysis.site import OccupiedHours, Site
from analysis.timeline import DAY_S

MAX_MISSING_DAYS = 7
# A day that even the better-covered facilities lack is an outage of the whole file, and nobody's fault.
REFERENCE_QUANTILE = 0.75

Window = tuple[int, int]


@dataclass(frozen=True)
class LeftOut:
    """A facility that is not in an aggregate; `reason` completes a sentence that starts with its name."""

    name: str
    code: str
    reason: str


@dataclass(frozen=True, eq=False)
class Candidate:
    """What is kept of a facility between the two passes. `coverage` is the share of each UTC day read."""

    name: str
    start_s: int
    end_s: int
    interval_s: int
    zone: tzinfo
    holidays: str
    occupied: OccupiedHours | None
    called: frozenset[Window]
    measured: frozenset[Window]
    coverage: Floats

    @property
    def alignment_s(self) -> int:
        return self.start_s % self.interval_s


@dataclass(frozen=True)
class Cohort:
    """The facilities to add up, and the events for which their sum is wanted."""

    members: tuple[Candidate, ...]
    events: tuple[Event, ...]
    left_out: tuple[LeftOut, ...]


def window_of(event: Event) -> Window:
    return int(event.start.timestamp()), int(event.end.timestamp())


def survey(sites: Iterable[Site]) -> tuple[list[Candidate], list[Event]]:
    """Each facility in brief, and every event that any of them took part in, in time order."""
    candidates: list[Candidate] = []
    events: dict[Window, Event] = {}
    for site in sites:
        windows = {window_of(event): event for event in site.events}
        events = windows | events
        load = without_spikes(site.load).trimmed()
        read_s = load.starts_s[np.isfinite(load.load_kw)]
        readings = np.bincount(read_s // DAY_S - load.start_s // DAY_S).astype(np.float64)
        candidates.append(
            Candidate(
                name=load.name,
                start_s=load.start_s,
                end_s=load.end_s,
                interval_s=load.interval_s,
                zone=site.zone,
                holidays=site.holidays,
                occupied=site.occupied,
                called=frozenset(windows),
                measured=frozenset(window for window in windows if _is_measured(load, window)),
                coverage=readings * load.interval_s / DAY_S,
            )
        )
    return candidates, [events[window] for window in sorted(events)]


def choose(candidates: Sequence[Candidate], events: Sequence[Event]) -> Cohort:
    """Those with every event and all but a week of data (Mathieu, Callaway and Kiliccote 2011, II)."""
    windows = {window_of(event) for event in events}
    faults = {one: fault for one in candidates if (fault := _absence(one, windows))}
    present = [one for one in candidates if one not in faults]
    faults |= _misaligned(present) | _short_of_data(present, windows)
    faults |= _unmeasured([one for one in present if one not in faults], windows)
    return Cohort(
        members=tuple(one for one in candidates if one not in faults),
        events=tuple(events),
        left_out=tuple(LeftOut(one.name, *faults[one]) for one in candidates if one in faults),
    )


def shared_events(candidates: Sequence[Candidate], events: Sequence[Event]) -> list[Event]:
    """All the events if a group attended them all; else those of the group with most facility-events."""
    called = [frozenset(one.name for one in candidates if window_of(e) in one.called) for e in events]
    if not called:
        return []
    everywhere = len(frozenset.intersection(*called))
    if everywhere >= 2 or 2 * everywhere >= len(candidates):
        return list(events)
    best = max(
        dict.fromkeys(called),
        key=lambda group: (len(group) > 1, len(group) * sum(group <= names for names in called)),
    )
    return [event for event, names in zip(events, called, strict=True) if best <= names]


def _is_measured(load: LoadSeries, window: Window) -> bool:
    read = np.isfinite(load.window(window[0] - load.interval_s + 1, window[1]).load_kw)
    return bool(len(read) and read.mean() >= DEFAULT_THRESHOLDS.complete_share)


def _absence(one: Candidate, windows: set[Window]) -> tuple[str, str] | None:
    if not len(one.coverage):
        return "no_readings", "has no readings"
    if one.interval_s > COARSEST_INTERVAL_S:
        return "coarse_readings", "has readings more than an hour apart"
    if missed := len(windows - one.called):
        return "missed_event", f"did not take part in {_some_events(missed, windows)}"
    return None


def _misaligned(present: Sequence[Candidate]) -> dict[Candidate, tuple[str, str]]:
    if not present:
        return {}
    (interval_s, alignment_s), _ = Counter((c.interval_s, c.alignment_s) for c in present).most_common(1)[0]
    coarsest = max(
        (one for one in present if _nests(one, interval_s, alignment_s)), key=lambda one: one.interval_s
    )
    return {
        one: ("misaligned", "has readings whose intervals do not line up with the others")
        for one in present
        if one.interval_s > coarsest.interval_s or not _nests(one, coarsest.interval_s, coarsest.alignment_s)
    }


def _nests(one: Candidate, interval_s: int, alignment_s: int) -> bool:
    short_s, long_s = sorted((one.interval_s, interval_s))
    return long_s % short_s == 0 and (one.start_s - alignment_s) % short_s == 0


def _short_of_data(present: Sequence[Candidate], windows: set[Window]) -> dict[Candidate, tuple[str, str]]:
    if not present:
        return {}
    first_day = min(one.start_s // DAY_S for one in present)
    days = np.arange(first_day, max(one.start_s // DAY_S + len(one.coverage) for one in present))
    coverage = np.zeros((len(present), len(days)), dtype=np.float32)
    for row, one in zip(coverage, present, strict=True):
        row[one.start_s // DAY_S - first_day :][: len(one.coverage)] = one.coverage
    lacking = (np.quantile(coverage, REFERENCE_QUANTILE, axis=0, method="higher") - coverage).clip(min=0)
    seasons = _half_years(days)
    wanted = _half_years(np.array([start_s // DAY_S for start_s, _ in windows])) if windows else seasons
    missing_days = np.max([lacking[:, seasons == season].sum(axis=1) for season in np.unique(wanted)], axis=0)
    return {
        one: ("missing_data", f"lacks {missing:.3g} days of readings in the season, more than a week")
        for one, missing in zip(present, missing_days.round(1), strict=True)
        if missing > MAX_MISSING_DAYS
    }


def _half_years(days: Ints) -> Ints:
    """A number for each May to September and each October to April."""
    year, month = np.divmod(days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) - 4, 12)
    return 2 * year + (month >= 5)


def _unmeasured(present: Sequence[Candidate], windows: set[Window]) -> dict[Candidate, tuple[str, str]]:
    # Among several events, one that most facilities lack goes without a result instead of emptying the sum.
    needed = len(present) / 2 if len(windows) > 1 else 1
    usable = {window for window in windows if sum(window in one.measured for one in present) >= needed}
    return {
        one: ("event_gap", f"lacks readings during {_some_events(gaps, windows)}")
        for one in present
        if (gaps := len(usable - one.measured))
    }


def _some_events(count: int, windows: set[Window]) -> str:
    return "the event" if len(windows) == 1 else f"{count} of the {len(windows)} events"
