"""One event by every method."""

from dataclasses import dataclass, replace

from analysis.baselines.registry import METHODS
from analysis.errors import NoResult
from analysis.evaluation import evaluate
from analysis.results import Parameters
from analysis.series import Floats, Ints
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import Progress
from dr_portal.programs.method_settings import settings_of
from dr_portal.programs.models import Event
from dr_portal.studies.kinds import study
from dr_portal.studies.sites import site_of


@dataclass(frozen=True, eq=False)
class Alternative:
    """A method's result, or the reason that it has none."""

    parameters: Parameters | None
    baseline_kw: Floats | None
    reason: str | None
    precooling: bool


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every baseline lies on `middles_s`, which is None when no method has a result."""

    middles_s: Ints | None
    actual_kw: Floats | None
    methods: dict[str, Alternative]


@study("Comparison of methods")
def comparison(facility: Facility, progress: Progress, event_id: int) -> Comparison:
    event = Event.objects.filter(pk=event_id).first()
    if event is None:
        raise NoResult("no_event", "This event has been deleted.", "")
    site, settings = site_of(facility), replace(settings_of(event.program), rule=None, adjustment=None)
    methods, curves = {}, None
    for done, (name, method) in enumerate(METHODS.items()):
        progress(done / len(METHODS), f"{method.label}.")
        (result,) = evaluate(site, [event.for_analysis()], replace(settings, method=name)).events
        curves = result.curves or curves
        methods[name] = Alternative(
            parameters=result.parameters,
            baseline_kw=result.curves.baseline_kw if result.curves else None,
            reason=result.reason,
            precooling=any(notice.code == "precooling" for notice in result.warnings),
        )
    if curves is None:
        return Comparison(None, None, methods)
    return Comparison(curves.starts_s + curves.interval_s // 2, curves.actual_kw, methods)
