"""An event that is under way or still to come, judged only by what came before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from analysis.errors import NoResult, Notice
from analysis.evaluation import evaluate, expected_load
from analysis.events import Event
from analysis.pooling import pool
from analysis.results import Estimate, ExpectedLoad
from analysis.settings import Settings
from analysis.site import Site
from analysis.timeline import DAY_S, local_date

MOST_PAST_EVENTS = 12
MAX_DAYS_AHEAD = 35
METHOD_WITHOUT_WEATHER = "10-in-10"


@dataclass(frozen=True, eq=False)
class Outlook:
    """`shed_kw` is pooled from `past_events` results, and `load_kw` is the baseline less that shed.

    Both are None with too few of them. No interval includes the error of the weather forecast.
    """

    expected: ExpectedLoad
    shed_kw: Estimate | None
    load_kw: Estimate | None
    past_events: int


def outlook(site: Site, event: Event, past: Sequence[Event], settings: Settings) -> Outlook:
    """`past` holds the earlier events, in order, whose sheds this one should resemble."""
    _check_recent(site, event)
    expected = _look_back(site, event, replace(settings, look_back_only=True))
    results = evaluate(site, past[-MOST_PAST_EVENTS:], settings).events
    sheds = [one.parameters.shed_kw for one in results if one.parameters and one.parameters.shed_kw.sd]
    pooled = pool(np.array([one.value for one in sheds]), np.array([one.sd for one in sheds]))
    if pooled is None:
        return Outlook(expected, None, None, len(sheds))
    shed_kw = pooled.next_event_kw
    return Outlook(expected, shed_kw, _difference(expected.baseline_kw, shed_kw), len(sheds))


def _check_recent(site: Site, event: Event) -> None:
    load = site.load.trimmed()
    if len(load.load_kw) and event.start.timestamp() - load.end_s > MAX_DAYS_AHEAD * DAY_S:
        raise NoResult(
            "old_readings",
            f"The readings end on {local_date(load.end_s - 1, site.zone):%d %b %Y}, more than "
            f"{MAX_DAYS_AHEAD} days before these hours, so they cannot say what to expect.",
            "Upload recent readings, or look at an earlier day.",
        )


def _look_back(site: Site, event: Event, settings: Settings) -> ExpectedLoad:
    try:
        return expected_load(site, event, settings)
    except NoResult as why:
        if why.code != "no_weather":
            raise
    expected = expected_load(site, event, replace(settings, method=METHOD_WITHOUT_WEATHER, rule=None))
    message = (
        f"There is no temperature for these hours, so this baseline is {METHOD_WITHOUT_WEATHER}, which "
        "ignores the weather and runs low on hot days. Give the weather station a forecast to do better."
    )
    return replace(expected, warnings=(Notice("no_forecast", message), *expected.warnings))


def _difference(first: Estimate, second: Estimate) -> Estimate:
    """Of independent estimates, whose 90% half-widths add in quadrature."""
    value = first.value - second.value
    if first.high is None or second.high is None:
        return Estimate(value)
    margin = math.hypot(first.high - first.value, second.high - second.value)
    return Estimate(value, margin / float(ndtri(0.95)), value - margin, value + margin)
