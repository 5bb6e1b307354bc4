"""What workers compute for the pages. `season` is a season's first day, or empty for all the data."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import NoResult
from analysis.groups import trial as trials
from analysis.groups.accuracy import Accuracy, AccuracySettings, study_accuracy
from analysis.groups.assignment import Balance, check_balance
from analysis.groups.impact import METHODS, EventImpact, Impact, group_impact
from analysis.groups.panel import build_panel
from analysis.groups.planting import plant
from analysis.groups.tables import ImpactTable, TableLimits, build_table
from analysis.households.demand import Demand, estimate_demand
from analysis.households.evaluation import ProgramEvaluation, evaluate_program
from analysis.households.hot_day import usual_hot_day
from analysis.households.participation import Participation, scale_to_population
from analysis.site import Site
from dr_portal.facilities.models import Facility, MeterKind
from dr_portal.impacts.trials import (
    load_homes,
    load_trial,
    never_called,
    parse_season,
    stored_customers,
    stored_prices,
)
from dr_portal.jobs.queue import Progress
from dr_portal.programs.models import Program
from dr_portal.studies.kinds import study
from dr_portal.studies.sites import site_of

PREFERENCE = ("did", "regression", "weather-bins", "means", "prior-days")
NO_GROUP = "No group"
READING_SHARE = 0.2


@dataclass(frozen=True)
class KindImpacts:
    """Events of one kind by every method. `refusals` gives the reason for each method without a result."""

    kind: str
    event_ids: tuple[int, ...]
    impacts: dict[str, Impact]
    refusals: dict[str, str]


@dataclass(frozen=True)
class Reductions:
    kinds: tuple[KindImpacts, ...]

    def by_kind(self, method: str) -> dict[str, Impact]:
        return {one.kind: one.impacts[method] for one in self.kinds if method in one.impacts}

    def best_method(self, use_controls: bool = True) -> str:
        """The most trustworthy method that has a result."""
        allowed = (name for name in PREFERENCE if use_controls or not METHODS[name].needs_controls)
        return next(filter(self.by_kind, allowed), "regression")

    def by_event(self, method: str) -> list[tuple[EventImpact, int, str]]:
        """Each event or price period with its event's id and its kind, latest first."""
        rows = [
            (event, pk, one.kind)
            for one in self.kinds
            if method in one.impacts
            for pk, event in zip(one.event_ids, one.impacts[method].events, strict=True)
        ]
        return sorted(rows, key=lambda row: row[0].start, reverse=True)


@study("Group impact")
def reductions(
    program: Program, progress: Progress, season: str, meter: str, use_controls: bool
) -> Reductions:
    progress(0, "Reading the meters")
    found = load_trial(program, parse_season(program, season), meter, by_period=True)
    return _by_every_method(
        found.trial, found.kinds, [one.pk for one in found.events], use_controls, progress
    )


@study("Planted reduction")
def planted(
    program: Program, progress: Progress, season: str, meter: str, kind: str, reduction_kw: float, seed: int
) -> Reductions:
    progress(0, "Reading the meters")
    found = load_trial(program, parse_season(program, season), meter)
    trial = plant(found.trial, reduction_kw, seed).during(np.array(found.kinds) == kind)
    event_ids = [event.pk for event, own in zip(found.events, found.kinds, strict=True) if own == kind]
    return _by_every_method(trial, [kind] * len(event_ids), event_ids, True, progress)


@study("Balance of the groups")
def balance(program: Program, progress: Progress, season: str, meter: str) -> Balance:
    progress(0, "Reading the meters")
    homes = load_homes(program, parse_season(program, season), meter)
    traits = {
        "Stratum": [one.facility.stratum for one in homes.enrolments],
        "Region": [one.facility.region for one in homes.enrolments],
    }
    groups = [one.group.casefold() or NO_GROUP for one in homes.enrolments]
    return check_balance(build_panel(homes.sites), groups, traits)


@study("Impact table")
def table_draft(
    program: Program, progress: Progress, season: str, meter: str, kind: str, method: str, min_events: int
) -> ImpactTable:
    progress(0, "Reading the meters")
    found = load_trial(program, parse_season(program, season), meter)
    regions = [one.facility.region for one in found.enrolments]
    devices = np.array([max(one.devices, 1) for one in found.enrolments], dtype=float)
    step = _step(progress, "Measuring each hour of each event")
    return build_table(found.of_kind(kind), regions, devices, method, TableLimits(min_events), step)


@study("Accuracy study")
def accuracy(
    program: Program,
    progress: Progress,
    season: str,
    sizes: list[int],
    shed_share: float,
    single_units: int,
    seed: int,
    feeder: list[int],
) -> Accuracy:
    """`feeder` is empty, or a facility's id and its count of readings, so that new ones make a new study."""
    progress(0, "Reading the meters")
    sites: dict[str, list[Site]] = {MeterKind.WHOLE_BUILDING: [], MeterKind.AIR_CONDITIONER: []}
    for meter in sites:
        with suppress(NoResult):
            sites[meter] = load_homes(program, parse_season(program, season), meter).sites
    facility = Facility.objects.filter(pk__in=feeder[:1]).first()
    return study_accuracy(
        sites[MeterKind.WHOLE_BUILDING],
        sites[MeterKind.AIR_CONDITIONER],
        site_of(facility).load if facility else None,
        AccuracySettings(tuple(sizes), single_units=single_units, shed_share=shed_share, seed=seed),
        _step(progress, "Scoring the 11 approaches"),
    )


@study("Customer regressions")
def evaluation(
    program: Program,
    progress: Progress,
    season: str,
    meter: str,
    kind: str,
    use_controls: bool,
    population: dict[str, float],
    hot_day: dict[str, float],
) -> ProgramEvaluation:
    """`hot_day` holds the fields of `HotDay` that were chosen."""
    progress(0, "Reading the meters")
    found = load_trial(program, parse_season(program, season), meter)
    trial = found.of_kind(kind)
    return evaluate_program(
        trial,
        [one.facility.stratum for one in found.enrolments],
        population,
        replace(usual_hot_day(trial), **hot_day),  # type: ignore[arg-type]
        use_controls=use_controls,
        progress=_step(progress, "Fitting each customer's regression"),
    )


@study("Demand equations")
def demand(program: Program, progress: Progress, season: str, meter: str, period_starts: list[int]) -> Demand:
    if (prices := stored_prices(program)) is None:
        raise NoResult("no_prices", "This program has no prices.", "Upload them.")
    progress(0, "Reading the meters")
    homes = load_homes(program, parse_season(program, season), meter)
    control = never_called(program, homes.enrolments)
    step = _step(progress, "Fitting the demand equations")
    return estimate_demand(build_panel(homes.sites), prices, ~control, control, period_starts, step)


@study("Opt-in totals")
def opt_in(
    program: Program,
    progress: Progress,
    season: str,
    meter: str,
    kind: str,
    joining_only: list[str],
    eligible: int | None,
) -> Participation:
    if (customers := stored_customers(program)) is None:
        raise NoResult("no_customers", "This program has no list of eligible customers.", "Upload one.")
    measured = evaluation.compute(program, progress, season, meter, kind, True, {}, {})
    by_name = {name.casefold(): kw for name, kw in zip(measured.customers, measured.customer_kw, strict=True)}
    names = [name.casefold() for name in customers.names]
    joined = np.array(customers.joined or [name in by_name for name in names])
    reduction_kw = np.array([by_name.get(name, np.nan) for name in names])
    return scale_to_population(
        joined, reduction_kw, customers.traits, joining_only, eligible, measured.shock_se_kw
    )


def _step(progress: Progress, words: str, start: float = READING_SHARE, end: float = 1) -> trials.Progress:
    return lambda share: progress(start + share * (end - start), words)


def _by_every_method(
    trial: trials.Trial, kinds: list[str], event_ids: list[int], use_controls: bool, progress: Progress
) -> Reductions:
    if not kinds:
        raise NoResult("no_events", "No event of this kind has ended in this period.", "Choose another.")
    marks = np.linspace(READING_SHARE, 1, len(METHODS) * len(set(kinds)) + 1).tolist()
    found = []
    for kind in sorted(set(kinds), key=lambda kind: (not kind, kind)):
        own, impacts, refusals = trial.during(np.array(kinds) == kind), {}, {}
        for name, method in METHODS.items():
            step = _step(progress, method.label, marks.pop(0), marks[0])
            try:
                impacts[name] = group_impact(own, name, use_controls=use_controls, progress=step)
            except NoResult as error:
                refusals[name] = str(error)
        ids = tuple(pk for pk, its_kind in zip(event_ids, kinds, strict=True) if its_kind == kind)
        found.append(KindImpacts(kind, ids, impacts, refusals))
    return Reductions(tuple(found))
