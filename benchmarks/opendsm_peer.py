"""OpenDSM's drmeter as a peer. Its pinned dependencies clash with ours, so it runs in its own environment."""

import json
import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from analysis.calendars import holidays_between
from analysis.series import LoadSeries
from analysis.site import Site
from analysis.timeline import local_date
from analysis.zones import day_start_s

VARIABLE = "DR_PORTAL_OPENDSM_PYTHON"
HOW_TO_INSTALL = (
    "OpenDSM is left out. To include it, install opendsm==1.2.7 and multimethod==1.12 in a virtual "
    f"environment of their own, and set {VARIABLE} to that environment's python."
)
HOUR_S = 3600
DAYS_BEFORE, DAYS_AFTER = 45, 15


@dataclass(frozen=True)
class PeerBaseline:
    """drmeter's hourly baseline, and the CPU seconds of its fits and predictions."""

    baseline: LoadSeries
    cpu_s: float


def available() -> bool:
    return bool(os.environ.get(VARIABLE))


def run_drmeter(sites: Sequence[Site], *, per_event: bool = False, repeats: int = 1) -> list[PeerBaseline]:
    """Fit drmeter to each site's hourly load without event days and holidays, timing the best of `repeats`.

    There is one fit to the whole series or, with `per_event`, one to the days around each event.
    """
    loads = [site.load.coarsened(HOUR_S) for site in sites]
    jobs = [_job(site, load, per_event, repeats) for site, load in zip(sites, loads, strict=True)]
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    done = subprocess.run(
        [os.environ[VARIABLE], "-I", str(Path(__file__).with_name("opendsm_worker.py"))],
        input=json.dumps(jobs),
        env=os.environ | threads,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return [
        PeerBaseline(replace(load, load_kw=np.array(answer["predicted_kwh"])), answer["cpu_s"])
        for load, answer in zip(loads, json.loads(done.stdout), strict=True)
    ]


def _job(site: Site, load: LoadSeries, per_event: bool, repeats: int) -> dict[str, Any]:
    assert site.temperature is not None
    starts_s, load_kwh = load.starts_s, load.load_kw.copy()
    temp_c = np.interp(starts_s + HOUR_S / 2, site.temperature.times_s, site.temperature.temp_c)
    # drmeter has no calendar, and would take a holiday for an ordinary weekday.
    spanned = (local_date(time_s, site.zone) for time_s in (load.start_s, load.end_s))
    for day in holidays_between(site.holidays, *spanned):
        edges_s = [day_start_s(day + timedelta(n), site.zone) for n in (0, 1)]
        load_kwh[slice(*np.searchsorted(starts_s, edges_s))] = np.nan
    fits = []
    for event in site.events:
        day = event.start.astimezone(site.zone).date()
        edges_s = [day_start_s(day + timedelta(n), site.zone) for n in (-DAYS_BEFORE, 0, 1, 1 + DAYS_AFTER)]
        first, start, end, last = np.searchsorted(starts_s, edges_s).tolist()
        load_kwh[start:end] = np.nan
        fits.append(((first, last), (start, end)))
    whole = (0, len(starts_s))
    return {
        "zone": str(site.zone),
        "starts_s": starts_s.tolist(),
        "load_kwh": load_kwh.tolist(),
        "temp_f": (temp_c * 1.8 + 32).tolist(),
        "fits": fits if per_event else [(whole, whole)],
        "repeats": repeats,
    }
