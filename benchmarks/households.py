"""Speed of the customer regressions, and how well the group methods' intervals cover on real homes.

python -m benchmarks.households [speed] [london] [coverage]
"""

import resource
import sys
import time
from collections.abc import Callable

import numpy as np

from analysis.groups.impact import METHODS, group_impact
from analysis.groups.trial import Trial, build_trial
from analysis.households.evaluation import evaluate_program
from tests.london_trial import london, planted_trial
from tests.simulated_homes import event_on, simulate

CUSTOMERS, DAYS, EVENTS = 2000, 457, 27
PEER_CUSTOMERS = 3
PLANTED_KW, PLANTED_EVENTS, REPEATS = 0.1, 15, 200
VARIANTS = [(name, True) for name in METHODS]
VARIANTS += [(name, False) for name, method in METHODS.items() if not method.needs_controls]


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def statsmodels_seconds(trial: Trial) -> float:
    """One customer's hourly regression with fewer terms than ours, and without its validation."""
    import statsmodels.api as sm

    panel = trial.panel
    event_day = panel.event_day[panel.day_of]
    terms = [np.ones(len(event_day)), panel.temp_c[0], panel.recent_temp_c[0], panel.day_off[panel.day_of]]
    terms += [event_day, np.roll(event_day, 24), np.roll(event_day, -24)]
    hours = np.eye(24)[panel.clock_s // 3600 % 24]
    design = np.hstack([hours * term[:, None] for term in terms])
    return min(
        cpu_seconds(lambda load_kw=load_kw: sm.OLS(load_kw, design, missing="drop").fit())
        for load_kw in panel.load_kw[:PEER_CUSTOMERS]
    )


def speed() -> None:
    days = np.random.default_rng(0).choice(np.arange(20, DAYS - 2), EVENTS, replace=False)
    homes = simulate(CUSTOMERS, DAYS, gaps=0.02)
    sites = homes.sites([event_on(day, 14, 5) for day in days])
    trials = []
    layout_s = cpu_seconds(lambda: trials.append(build_trial(sites, [True] * CUSTOMERS)))
    ours_s = layout_s + min(cpu_seconds(lambda: evaluate_program(trials[0])) for _ in range(2))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    peer_s = CUSTOMERS * statsmodels_seconds(trials[0])
    print(f"{CUSTOMERS:,} customers by {DAYS} days, hourly, every one with gaps")
    print(f"  regressions and both validations: {ours_s:.1f} s of CPU, peak memory {peak_mb:.0f} MB")
    print(f"  statsmodels, from its fastest customer: {peer_s:.0f} s ({peer_s / ours_s:.0f} times ours)")


def london_events() -> None:
    for price in ("high", "low"):
        trial = build_trial(*london(price))
        for method in METHODS:
            found = group_impact(trial, method).reduction_kw
            print(f"{price} price, {method}: {found.value:.3f} kW ({found.low:.3f} to {found.high:.3f})")


def coverage() -> None:
    rng = np.random.default_rng(0)
    rows: dict[tuple[str, bool], list[list[float]]] = {variant: [] for variant in VARIANTS}
    for _ in range(REPEATS):
        trial = planted_trial(rng, PLANTED_KW, PLANTED_EVENTS)
        for (method, use_controls), own in rows.items():
            impact = group_impact(trial, method, use_controls=use_controls)
            mean, *events = [impact.reduction_kw, *filter(None, (one.reduction_kw for one in impact.events))]
            covers = [one.low < PLANTED_KW < one.high for one in (mean, *events)]
            own.append([mean.value - PLANTED_KW, mean.se, covers[0], np.mean(covers[1:])])
    print("method, controls: bias, RMSE and mean standard error in kW; coverage of the mean and of events")
    for (method, use_controls), own in rows.items():
        bias, se, mean_covered, events_covered = np.mean(own, axis=0)
        rmse = np.sqrt(np.mean(np.array(own)[:, 0] ** 2))
        print(method, use_controls, f"{bias:.4f} {rmse:.4f} {se:.4f} {mean_covered:.1%} {events_covered:.1%}")


PARTS = {"speed": speed, "london": london_events, "coverage": coverage}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
