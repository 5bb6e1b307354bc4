"""How often a steady shedder is flagged as variable, and how much nearer the truth pooled sheds are.

Run as `python -m benchmarks.variability`. Real buildings get a known shed on days that had no event.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from analysis.evaluation import evaluate
from analysis.events import Event
from analysis.pooling import pool
from analysis.results import FacilityEvaluation
from analysis.settings import Settings
from analysis.site import Site
from analysis.timeline import lay_out
from analysis.training import choose_training
from analysis.variability import season_variability
from benchmarks import proxy_sites
from benchmarks.proxy_sites import Case
from tests.simulated_building import Building

SIMULATED = 200
EVENTS = 12
METHODS = ("towt", "adaptive")
# The standard deviation of the true shed, as a multiple of the baseline's typical error.
REAL_SPREADS = (0, 1, 3)


def main() -> None:
    sets: dict[str, Callable[[], list[Case]]] = {
        "simulated, random days": lambda: list(_simulated(hottest=False)),
        "simulated, hottest days": lambda: list(_simulated(hottest=True)),
    }
    if proxy_sites.DATA.exists():
        sets["Cambridge, hottest days"] = lambda: proxy_sites.cambridge(2018) + proxy_sites.cambridge(2019)
    spreads = " | ".join(f"pooled/measured RMSE and cover, spread {one}" for one in REAL_SPREADS)
    print(f"data | method | seasons | varies | unclear | too steady | {spreads}")
    for name, cases in sets.items():
        made = cases()
        for method in METHODS:
            evaluations = [evaluate(case.site, case.events, Settings(method=method)) for case in made]
            verdicts = [season_variability(one).shed.verdict for one in evaluations]
            judged = len(verdicts) - verdicts.count("none")
            flagged = [
                f"{verdicts.count(verdict) / judged:.1%}" for verdict in ("varies", "unclear", "too_steady")
            ]
            print(
                name, method, judged, *flagged, *(_pooling(evaluations, s) for s in REAL_SPREADS), sep=" | "
            )


def _simulated(hottest: bool) -> Iterator[Case]:
    for seed in range(SIMULATED):
        site: Site = Building(seed, interval_s=3600).site()
        timeline = lay_out(site)
        days = choose_training(timeline, timeline.date(0), timeline.date(timeline.days - 1), True).days
        rank = (
            -timeline.temp_grid_c[days].max(axis=1)
            if hottest
            else np.random.default_rng(seed).random(len(days))
        )
        starts = [
            datetime.combine(timeline.date(day), time(12), site.zone) for day in days[rank.argsort()[:EVENTS]]
        ]
        events = tuple(Event(start, start + timedelta(hours=6)) for start in sorted(starts))
        yield Case(replace(site, events=events), events)


def _pooling(evaluations: list[FacilityEvaluation], spread: float) -> str:
    """Nothing was shed, so each measured shed is pure error, and adding a true shed to it is exact."""
    random = np.random.default_rng(0)
    ratios, held = [], []
    for evaluation in evaluations:
        sheds = [one.parameters.shed_kw for one in evaluation.events if one.parameters]
        error_kw, sd_kw = np.array([(one.value, one.sd) for one in sheds if one.sd]).reshape(-1, 2).T
        if len(error_kw) < EVENTS // 2:
            continue
        true_kw = random.normal(0, spread * np.median(sd_kw), len(sd_kw))
        pooled = pool(true_kw + error_kw, sd_kw, evaluation.averages[0].parameters.shed_kw.sd or 0).sheds_kw
        ratios.append(np.linalg.norm([one.value for one in pooled] - true_kw) / np.linalg.norm(error_kw))
        held += [one.low < truth < one.high for one, truth in zip(pooled, true_kw, strict=True)]
    return f"{np.median(ratios):.2f}, {np.mean(held):.0%}"


if __name__ == "__main__":
    main()
