"""CPU time and peak memory of summing facilities, against holding all their readings at once.

Run as `python -m benchmarks.aggregate`. Each facility is a simulated summer of 15-minute readings with a gap.
"""

import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from analysis.aggregate import aggregate
from analysis.events import Event
from analysis.site import Site
from tests.simulated_building import ZONE, Building


def main() -> None:
    starts = [datetime(2023, 6, 7, 12, tzinfo=ZONE) + timedelta(weeks=week) for week in range(12)]
    model = Building().site(events=tuple(Event(start, start + timedelta(hours=6)) for start in starts))
    print("facilities | summed | CPU s | peak MB | all readings MB")
    for count in (200, 2000):
        sites = partial(_sites, model, count)
        began_s = time.process_time()
        members = len(aggregate(sites).members)
        took_s = time.process_time() - began_s
        tracemalloc.start()
        aggregate(sites)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        held_mb = count * model.load.load_kw.nbytes / 1e6
        print(f"{count} | {members} | {took_s:.1f} | {peak_mb:.0f} | {held_mb:.0f}")


def _sites(model: Site, count: int) -> Iterator[Site]:
    for number, gap in enumerate(np.random.default_rng(0).integers(len(model.load.load_kw), size=count)):
        load_kw = model.load.load_kw.copy()
        load_kw[gap : gap + 20] = np.nan
        yield replace(model, load=replace(model.load, name=str(number), load_kw=load_kw))


if __name__ == "__main__":
    main()
