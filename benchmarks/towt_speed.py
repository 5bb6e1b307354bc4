"""Times towt against OpenDSM's drmeter on hourly summers. Run it with OMP_NUM_THREADS=1."""

import time
import timeit
from functools import partial
from statistics import median

from analysis.evaluation import evaluate
from analysis.settings import Settings
from benchmarks import opendsm_peer
from benchmarks.proxy_sites import Case, cambridge

BUILDINGS = 8
REPEATS = 5


def towt_cpu_s(case: Case) -> float:
    """From raw series to every left-out day, every event's parameters and band, and the average event."""
    run = partial(evaluate, case.site, case.events, Settings("towt"))
    if any(result.status != "ok" for result in run().events):
        raise SystemExit(f"{case.site.load.name} has an event with no result, which would flatter the time.")
    return min(timeit.repeat(run, timer=time.process_time, number=1, repeat=REPEATS))


def main() -> None:
    cases = cambridge(2018)[:BUILDINGS]
    ours_s = median(map(towt_cpu_s, cases))
    print(f"Median over {len(cases)} buildings of the best of {REPEATS} runs, in CPU time")
    print(f"towt, with all left-out days and {len(cases[0].events)} events: {1000 * ours_s:.1f} ms")
    if not opendsm_peer.available():
        print(opendsm_peer.HOW_TO_INSTALL)
        return
    peer_s = median(one.cpu_s for one in opendsm_peer.run_drmeter([c.site for c in cases], repeats=REPEATS))
    print(f"OpenDSM drmeter, one fit and prediction: {1000 * peer_s:.1f} ms")
    print(f"towt is {peer_s / ours_s:.1f} times faster")


if __name__ == "__main__":
    main()
