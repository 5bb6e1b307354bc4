"""Accuracy, bias, coverage, width and time of every baseline method and of OpenDSM, on real buildings.

Nothing was shed in any of these events, so whatever shed a method reports is its error.
Run it with OMP_NUM_THREADS=1.
"""

import argparse
import time
import timeit
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from analysis.baselines.registry import METHODS
from analysis.evaluation import evaluate
from analysis.events import Event
from analysis.series import Floats, LoadSeries
from analysis.settings import Settings
from analysis.timeline import local_date
from analysis.zones import day_start_s
from benchmarks import opendsm_peer, proxy_sites
from benchmarks.proxy_sites import Case

COMPARED_ELSEWHERE = ("adaptive", "towt", "10-in-10", "adaptive-same-day", "pjm-saa")
TIMED_BUILDINGS, REPEATS = 8, 5


@dataclass(frozen=True)
class Score:
    """One building-season. Figures by event are shares of its mean load in the events; NaN is unknown."""

    errors: Floats
    half_widths: Floats
    season_covered: float
    missing: int
    cpu_s: float


def score_method(case: Case, method: str) -> Score:
    began = time.process_time()
    evaluation = evaluate(case.site, case.events, replace(case.settings, method=method))
    cpu_s = time.process_time() - began
    wanted = [result.parameters for result in evaluation.events if _is_scored(case, result.start.timestamp())]
    rows = [(one.shed_kw.value, one.shed_kw.high, one.actual_kw) for one in wanted if one]
    shed_kw, high_kw, actual_kw = np.array(rows, dtype=float).reshape(-1, 3).T
    load_kw = case.scale_kw or (actual_kw.mean() if rows else np.nan)
    mean = evaluation.averages[0].parameters.shed_kw if rows else None
    covered = (
        mean.low <= 0 <= mean.high if mean and mean.low is not None and mean.high is not None else np.nan
    )
    return Score(shed_kw / load_kw, (high_kw - shed_kw) / load_kw, covered, len(wanted) - len(rows), cpu_s)


def score_peer(case: Case, peer: opendsm_peer.PeerBaseline) -> Score:
    events = [event for event in case.events if _is_scored(case, event.start.timestamp())]
    actual_kw, baseline_kw = (
        np.array([_mean_kw(load, event) for event in events]) for load in (case.site.load, peer.baseline)
    )
    known = np.isfinite(baseline_kw - actual_kw)
    errors = (baseline_kw - actual_kw)[known] / actual_kw[known].mean()
    return Score(errors, np.full(len(errors), np.nan), np.nan, int((~known).sum()), peer.cpu_s)


def figures(scores: Sequence[Score]) -> list[str]:
    """Error, bias, coverage, half-width, coverage of the season's mean, and events with no result."""
    usable = [score for score in scores if len(score.errors)]
    return [
        _percent(median(np.sqrt(np.mean(score.errors**2)) for score in usable)),
        _percent(median(score.errors.mean() for score in usable), "+"),
        _percent(_coverage(usable)),
        _percent(_of_known(np.median, [_of_known(np.mean, score.half_widths) for score in usable])),
        _percent(_of_known(np.mean, [score.season_covered for score in usable]), digits=0),
        str(sum(score.missing for score in scores)),
    ]


def cambridge_table(summers: list[list[Case]]) -> None:
    cases, first = [case for summer in summers for case in summer], len(summers[0])
    print(f"Cambridge, {len(cases)} building-summers\n")
    _header("Method", "Event-day load", *_FIGURES, "Error 2018, 2019", "Coverage 2018, 2019", "CPU ms")

    def row(name: str, uses_event_day: bool, scores: list[Score]) -> None:
        by_year = zip(figures(scores[:first]), figures(scores[first:]), strict=True)
        error, _, coverage, *_ = (", ".join(pair) for pair in by_year)
        cpu_ms = f"{1000 * median(score.cpu_s for score in scores):,.0f}"
        _row(name, "yes" if uses_event_day else "no", *figures(scores), error, coverage, cpu_ms)

    for name, method in sorted(METHODS.items(), key=lambda item: item[1].uses_event_day):
        row(f"`{name}`", method.uses_event_day, [score_method(case, name) for case in cases])
    if not opendsm_peer.available():
        print(f"\n{opendsm_peer.HOW_TO_INSTALL}")
        return
    peers = opendsm_peer.run_drmeter([case.site for case in cases])
    row("OpenDSM drmeter", False, list(map(score_peer, cases, peers)))


def peer_by_event(cases: list[Case]) -> None:
    """drmeter as it is meant to be run, which takes longer than everything else together."""
    print("\nOpenDSM drmeter, fitted to the 45 days before and 15 after each event\n")
    _header(*_FIGURES[:2], "CPU ms")
    scores = list(
        map(score_peer, cases, opendsm_peer.run_drmeter([one.site for one in cases], per_event=True))
    )
    _row(*figures(scores)[:2], f"{1000 * median(score.cpu_s for score in scores):,.0f}")


def other_conditions(cambridge: list[Case]) -> None:
    half = cambridge[::2]
    conditions = {
        "USC, 15 minutes": proxy_sites.usc(),
        "London homes, winter, 17:00-20:00": proxy_sites.london(17, 3),
        "London homes, winter, 07:00-10:00": proxy_sites.london(7, 3),
        "London homes, winter, 22:00-02:00": proxy_sites.london(22, 4),
        "London homes, winter weekends": proxy_sites.london(12, 6, working=False),
        "Cambridge, look-back only": [proxy_sites.looking_back(case) for case in half],
        "Cambridge, six weeks of data": [proxy_sites.six_weeks(case) for case in half],
        "Cambridge, with gaps": [proxy_sites.with_gaps(case) for case in half],
        "Cambridge, simulated solar": [proxy_sites.with_solar(case, seed) for seed, case in enumerate(half)],
    }
    print("\nOther conditions\n")
    _header("Data (building-seasons)", "Method", *_FIGURES)
    for label, cases in conditions.items():
        for index, name in enumerate(COMPARED_ELSEWHERE):
            scores = [score_method(case, name) for case in cases]
            _row("" if index else f"{label} ({len(cases)})", f"`{name}`", *figures(scores))


def speed(cases: Sequence[Case]) -> None:
    def best_s(case: Case) -> float:
        run = partial(evaluate, case.site, case.events, Settings("adaptive"))
        return min(timeit.repeat(run, timer=time.process_time, number=1, repeat=REPEATS))

    ours_s = median(map(best_s, cases))
    print(f"\nSpeed: median over {len(cases)} hourly summers of the best of {REPEATS} runs, in CPU time")
    print(f"adaptive, with intervals for 12 events and their mean: {1000 * ours_s:.0f} ms")
    if opendsm_peer.available():
        peers = opendsm_peer.run_drmeter([case.site for case in cases], repeats=REPEATS)
        peer_s = median(peer.cpu_s for peer in peers)
        print(f"OpenDSM drmeter, one fit and prediction: {1000 * peer_s:.0f} ms")
        print(f"adaptive is {peer_s / ours_s:.1f} times faster")


def memory(case: Case) -> None:
    """A 15-minute meter with each reading repeated, trained on its whole year."""
    load = case.site.load
    site = replace(case.site, load=replace(load, interval_s=300, load_kw=np.repeat(load.load_kw, 3)))
    tracemalloc.start()
    evaluation = evaluate(
        site, case.events, Settings("adaptive", train=(date(2012, 1, 1), date(2012, 12, 31)))
    )
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    days = len(evaluation.models[0].training_days) + len(evaluation.models[0].supporting_days)
    print(f"\nMemory: adaptive on a year of 5-minute data ({days} days) allocates {peak_mb:.0f} MB at most")


_FIGURES = ("Error", "Bias", "Coverage", "Half-width", "Season's mean covered", "No result")


def _is_scored(case: Case, start_s: float) -> bool:
    """The Cambridge files write a missing reading as zero, so an event day that has one is skipped."""
    first_s = day_start_s(local_date(start_s, case.site.zone), case.site.zone)
    return not (case.site.load.window(first_s, first_s + 86400).load_kw == 0).any()


def _mean_kw(load: LoadSeries, event: Event) -> float:
    return float(load.window(int(event.start.timestamp()), int(event.end.timestamp())).load_kw.mean())


def _coverage(scores: Sequence[Score]) -> float:
    margins = np.concatenate([score.half_widths - np.abs(score.errors) for score in scores])
    return _of_known(lambda known: np.mean(known >= 0), margins)


def _of_known(summary: Callable[[Floats], Any], values: Sequence[float] | Floats) -> float:
    array = np.asarray(values, dtype=float)
    return float(summary(array[np.isfinite(array)])) if np.isfinite(array).any() else np.nan


def _percent(share: float, sign: str = "", digits: int = 1) -> str:
    return f"{share:{sign}.{digits}%}" if np.isfinite(share) else "-"


def _header(*cells: str) -> None:
    _row(*cells)
    _row(*["---"] * len(cells))


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="skip OpenDSM's fit per event and other conditions"
    )
    quick = parser.parse_args().quick
    if not proxy_sites.DATA.exists():
        raise SystemExit("The real data is absent: set DR_PORTAL_TEST_DATA to its folder.")
    summers = [proxy_sites.cambridge(year) for year in (2018, 2019)]
    cambridge_table(summers)
    speed(summers[0][:TIMED_BUILDINGS])
    memory(proxy_sites.usc()[-2])
    if not quick:
        other_conditions(summers[0] + summers[1])
        if opendsm_peer.available():
            peer_by_event(summers[0] + summers[1])


if __name__ == "__main__":
    main()
