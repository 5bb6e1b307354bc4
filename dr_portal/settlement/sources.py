"""The shed that is paid on: each facility's result, unless another source takes the event."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dr_portal.programs.models import Event, ProgramKind
from dr_portal.results.models import Status


@dataclass(frozen=True, slots=True)
class Measurement:
    """One facility in one event. The range is a 90% interval, and the days are spaced ISO dates."""

    shed_kw: float
    low_kw: float | None = None
    high_kw: float | None = None
    baseline_kw: float | None = None
    actual_kw: float | None = None
    method: str = ""
    baseline_days: str = ""
    stale: bool = False


# By facility id: a measurement, or a sentence that says why there is none.
Measurements = Mapping[int, Measurement | str]
Source = Callable[[Event], Measurements | None]

BEING_WORKED_OUT = "The result is being worked out."
NOT_MEASURED = "Homes have no results of their own. Choose an impact table to settle them by."

_SOURCES: list[Source] = []


def register(source: Source) -> None:
    """Add a source. It answers None for events that are not its own, and is called while a page is served."""
    _SOURCES.append(source)


def measurements(event: Event, facility_id: int | None = None) -> Measurements:
    for source in _SOURCES:
        if (found := source(event)) is not None:
            return found
    if event.program.kind == ProgramKind.HOMES:
        return {}
    results = event.results.filter(facility=facility_id) if facility_id else event.results.all()
    rows = results.values_list(
        *("facility", "status", "reason", "wanted", "computed", "shed_kw", "shed_low_kw", "shed_high_kw"),
        *("baseline_kw", "actual_kw", "method", "digest__baseline_days"),
    )
    return {
        pk: Measurement(shed_kw, low, high, baseline, actual, method, days or "", stale=computed < wanted)
        if status == Status.OK and shed_kw is not None
        else (BEING_WORKED_OUT if computed < wanted else reason)
        for pk, status, reason, wanted, computed, shed_kw, low, high, baseline, actual, method, days in rows
    }
