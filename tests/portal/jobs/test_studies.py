from dataclasses import dataclass

import numpy as np
import pytest

from analysis.errors import NoResult
from analysis.series import Floats
from dr_portal.facilities.changes import facilities_changed
from dr_portal.studies import codec
from dr_portal.studies.kinds import study
from dr_portal.studies.models import Study
from dr_portal.web import limits


@dataclass(frozen=True)
class Answer:
    name: str
    grid: Floats


@study("Test")
def answer(subject, progress, rows: int = 1) -> Answer:
    if rows == 0:
        raise NoResult("empty", "There are no rows.", "Ask for some.")
    return Answer(subject.name, np.full((rows, 2), np.nan))


def test_a_study_is_queued_once_stored_and_marked_stale(world, run_jobs):
    assert answer.get(world.program, rows=3).value is None
    run_jobs()
    assert answer.get(world.program, rows=3).value.grid.shape == (3, 2)
    facilities_changed([world.facility.pk])
    stale = answer.get(world.program, rows=3)
    assert (stale.stale, stale.value.name, stale.job.pending) == (True, "Peak days", True)
    run_jobs()
    assert not answer.get(world.program, rows=3).stale


def test_a_reason_is_stored_in_place_of_a_value(world, run_jobs):
    answer.get(world.facility, rows=0)
    run_jobs()
    outcome = answer.get(world.facility, rows=0)
    assert (outcome.value, outcome.reason, outcome.stale) == (None, "There are no rows. Ask for some.", False)


def test_a_study_stored_in_another_shape_is_computed_again(world, run_jobs):
    key = answer.get(world.facility).study.key
    run_jobs()
    Study.objects.filter(key=key).update(packed=codec.pack({"old": 1}))
    assert answer.get(world.facility).value is None
    run_jobs()
    assert answer.get(world.facility).value.name == "North Office"


def test_only_new_studies_count_toward_the_limit(world, monkeypatch):
    monkeypatch.setattr(limits, "STUDIES", limits.Limit("new analyses", 2, 600))
    for rows in (1, 1, 2, 2):
        answer.get(world.facility, world.people.manager, rows=rows)
    with pytest.raises(limits.TooMany, match="2 new analyses"):
        answer.get(world.facility, world.people.manager, rows=3)
