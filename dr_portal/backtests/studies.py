"""Backtests and certification tests, as stored studies of a facility or of a program's aggregate."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time

from analysis.aggregate import aggregate
from analysis.backtest import CUSTOMISED, DEFAULT_REDUCTION, Backtest, MethodTest, backtest, certify_methods
from analysis.errors import NoResult, Notice
from analysis.proxies import DayChoice, ProxyPlan, choose_proxies
from analysis.settings import DEFAULT_SETTINGS, Settings
from analysis.site import Site
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import Progress
from dr_portal.programs.method_settings import settings_of
from dr_portal.programs.models import Program, ProgramKind
from dr_portal.studies.kinds import Subject, study
from dr_portal.studies.sites import site_of, sites_of


@dataclass(frozen=True, eq=False)
class Comparison:
    """`in_use` is the method on which the program pays. `members` counts an aggregate's facilities."""

    backtest: Backtest
    in_use: str | None
    members: int
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Certifications:
    tests: tuple[MethodTest, ...]


@study("Baseline backtest")
def comparison(
    subject: Subject,
    progress: Progress,
    day: str = "",
    days: DayChoice | None = None,
    start: str = "",
    end: str = "",
    count: int = ProxyPlan.count,
    reduction: float = 100 * DEFAULT_REDUCTION,
) -> Comparison:
    hours = (time.fromisoformat(start), time.fromisoformat(end)) if start else None
    plan = ProxyPlan(date.fromisoformat(day) if day else None, hours, days, count)
    (site, members, notices), settings = _site(subject), _settings(subject)
    proxies = choose_proxies(site, plan, settings)
    result = backtest(site, proxies, settings, reduction_share=reduction / 100, on_progress=progress)
    in_use = CUSTOMISED if result.score(CUSTOMISED) else settings.method
    return Comparison(result, in_use if _pays_on_a_baseline(subject) else None, members, notices)


@study("PJM certification test")
def certifications(subject: Subject, progress: Progress) -> Certifications:
    return Certifications(certify_methods(_site(subject)[0], _settings(subject), on_progress=progress))


def _program(subject: Subject) -> Program | None:
    """A facility in several programs is tested under the settings of the one that it joined last."""
    if isinstance(subject, Program):
        return subject
    return Program.objects.filter(enrolments__facility=subject).order_by("enrolments__pk").last()


def _pays_on_a_baseline(subject: Subject) -> bool:
    program = _program(subject)
    return program is not None and program.kind == ProgramKind.BUILDINGS


def _settings(subject: Subject) -> Settings:
    program = _program(subject)
    return settings_of(program) if program else DEFAULT_SETTINGS


def _site(subject: Subject) -> tuple[Site, int, tuple[Notice, ...]]:
    if isinstance(subject, Facility):
        return site_of(subject), 1, ()
    enrolled = Facility.objects.filter(enrolments__program=subject)
    if not enrolled.exists():
        raise NoResult("no_facilities", "No facility is enrolled in this program.", "Enrol some first.")

    def sites() -> Iterator[Site]:
        return (site for _, site in sites_of(enrolled) if isinstance(site, Site))

    summed = aggregate(sites, events=())
    notices = summed.notices
    if unmetered := enrolled.count() - len(summed.members) - len(summed.left_out):
        notices += (Notice("no_load", f"Enrolled facilities left out for having no readings: {unmetered}."),)
    return summed.site, len(summed.members), notices
