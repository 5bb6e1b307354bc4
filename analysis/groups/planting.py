"""A check of the group methods on a program's own homes and events, with the answer known."""

from dataclasses import replace

import numpy as np

from analysis.errors import NoResult
from analysis.groups.assignment import assign
from analysis.groups.panel import touched
from analysis.groups.trial import Trial

MIN_HOMES = 8


def plant(trial: Trial, reduction_kw: float, seed: int) -> Trial:
    """The homes that were never called, a random half of them made to shed this much in every event."""
    untouched = ~trial.ever_called
    if untouched.sum() < MIN_HOMES:
        raise NoResult(
            "too_few_controls",
            f"The check needs {MIN_HOMES} homes that were never called, and there are {untouched.sum()}.",
            "The accuracy study works without them.",
        )
    panel = trial.panel.among(untouched)
    halves = assign(dict.fromkeys(panel.names, ""), {"planted": 1, "control": 1}, seed)
    planted = np.array([halves[name] == "planted" for name in panel.names])
    during = touched(panel.starts_s, panel.interval_s, trial.events)
    load_kw = panel.load_kw - reduction_kw * np.outer(planted, during)
    called = np.repeat(planted[:, None], len(trial.events), axis=1)
    return Trial(replace(panel, load_kw=load_kw), trial.events, called, ~called)
