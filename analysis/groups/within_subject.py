"""Approaches 1 to 8 of Bode et al.: the baseline methods, asked only for each proxy event's reduction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.baselines.adjustment import adjust
from analysis.baselines.interface import Study
from analysis.baselines.registry import method_for
from analysis.errors import NoResult
from analysis.evaluation import MARGIN
from analysis.events import Event
from analysis.series import Floats
from analysis.settings import Adjustment, Settings, Thresholds
from analysis.site import Site
from analysis.timeline import lay_out, local_date
from analysis.windows import place

_UNCAPPED = Adjustment("multiplicative")
# An idle air conditioner is neither a stuck meter nor an outage, and one that starts is no spike.
_LIMITS = Thresholds(outage_share=0, stuck_hours=np.inf, spike_ratio=1e9)
WITHIN_SUBJECT = {
    1: Settings("caiso"),
    2: Settings("10-in-10-uncapped"),
    3: Settings("3-in-10", adjustment=_UNCAPPED),
    4: Settings("weather-match", adjustment=_UNCAPPED),
    5: Settings("bode-5"),
    6: Settings("bode-6"),
    7: Settings("bode-7"),
    8: Settings("bode-8"),
}


def reductions(site: Site, events: Sequence[Event]) -> Floats:
    """Approaches by events, in kW; NaN where an approach has no baseline.

    These are the sheds of `evaluate`, without the ranges, curves and warnings that take most of its time.
    """
    first_day = local_date(site.load.start_s, site.zone) - MARGIN
    timeline = lay_out(replace(site, events=(*site.events, *events)), first_day)
    studies = [Study(timeline, replace(settings, thresholds=_LIMITS)) for settings in WITHIN_SUBJECT.values()]
    return np.array([[_shed_kw(study, event) for event in events] for study in studies])


def _shed_kw(study: Study, event: Event) -> float:
    method = method_for(study.settings)
    window = place(study.timeline, event, method.adjustment)
    try:
        prediction = method.predict(study, window)
        if method.adjustment:
            prediction = adjust(study, window, prediction, method.adjustment)
    except NoResult:
        return np.nan
    shed_kw = prediction.baseline_kw - study.timeline.load_kw[window.span]
    return float(shed_kw[window.event_weights > 0].mean())
