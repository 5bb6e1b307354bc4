"""Which baseline suits a meter: the framework of Bode, Sullivan, Berghman and Eto (section II, Table 2).

A known reduction is taken off the load during proxy events, and each method is asked to find it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from scipy.special import ndtri, stdtrit

from analysis.baselines.certification import Certification, certify
from analysis.baselines.registry import METHODS, method_for
from analysis.errors import InputError, NoResult
from analysis.evaluation import evaluate
from analysis.events import Event
from analysis.parameters import number
from analysis.proxies import MIN_PROXIES, Proxies
from analysis.results import Estimate, FacilityEvaluation
from analysis.series import Bools, Floats
from analysis.settings import DEFAULT_SETTINGS, Settings
from analysis.site import Site
from analysis.timeline import known_mean, ratio
from analysis.windows import overlap

DEFAULT_REDUCTION = 0.2
# A shed counts as revealed when it would read as a clear shed this often.
POWER = 0.8
# A method is ranked if it has results for this share of the events that the most complete method has.
RANKED_SHARE = 0.75
CUSTOMISED = "customised"
# The one-sided level at which one method is called worse than another.
SIGNIFICANCE = 0.05

# Told the share of the methods that are done, and the label of the next.
OnProgress = Callable[[float, str], None]


@dataclass(frozen=True)
class Accuracy:
    """`mpe`, `mape` and `cv_rmse` are fractions of the known reduction; a positive `mpe` overstates it.

    `coverage` is the share of events whose 90% interval held the truth, and `half_width_kw` its mean reach.
    """

    mpe: float
    mape: float
    cv_rmse: float
    bias_kw: float
    rmse_kw: float
    coverage: float | None
    half_width_kw: float | None
    smallest_shed_kw: float | None
    smallest_season_shed_kw: float | None


@dataclass(frozen=True, eq=False)
class MethodScore:
    """`rank` is by CV(RMSE) and `bias_rank` by the size of the MPE; an unranked method has a `reason`.

    `shed_kw` has an estimate for each proxy event, or None. `clearly_worse` says that its errors exceed the
    recommended method's by more than chance among so few events explains.
    """

    method: str
    label: str
    uses_event_day: bool
    shed_kw: tuple[Estimate | None, ...]
    accuracy: Accuracy | None = None
    rank: int | None = None
    bias_rank: int | None = None
    reason: str | None = None
    clearly_worse: bool = False


@dataclass(frozen=True)
class MethodTest:
    """A method's result in PJM's certification test, or the reason that it has none."""

    method: str
    label: str
    certification: Certification | None
    reason: str | None = None


@dataclass(frozen=True)
class ProxyEvent:
    """Mean load before the reduction, and the reduction. Every ranked method is scored on the same events."""

    start: datetime
    end: datetime
    load_kw: float | None
    reduction_kw: float | None
    scored: bool


@dataclass(frozen=True, eq=False)
class Backtest:
    """`methods` are in order of rank. `recommended` is the best that uses no load from the event day, since
    proxy events have no pre-cooling or rebound and so flatter those that do."""

    name: str
    days: str
    reduction_share: float
    mean_load_kw: float
    events: tuple[ProxyEvent, ...]
    methods: tuple[MethodScore, ...]
    recommended: str

    @property
    def scored_events(self) -> int:
        return sum(event.scored for event in self.events)

    def score(self, method: str) -> MethodScore | None:
        return next((one for one in self.methods if one.method == method), None)

    @property
    def choice(self) -> tuple[MethodScore, Accuracy]:
        """The recommended method and its figures."""
        score = self.score(self.recommended)
        assert score and score.accuracy
        return score, score.accuracy


def backtest(
    site: Site,
    proxies: Proxies,
    settings: Settings = DEFAULT_SETTINGS,
    *,
    methods: Iterable[str] = METHODS,
    reduction_share: float = DEFAULT_REDUCTION,
    on_progress: OnProgress = lambda share, label: None,
) -> Backtest:
    """Scores the methods under the season and limits of `settings`, with its own rule if it has one."""
    if not 0.001 <= reduction_share <= 1:
        raise InputError("The known reduction must be from 0.1% to 100% of load.")
    _check_unperturbed(site, proxies.events)
    reduced, load_kw, truth_kw = _reduce(site, proxies.events, reduction_share)
    contenders = _contenders(settings, methods)
    evaluations: list[FacilityEvaluation] = []
    scores: list[MethodScore] = []
    for name, (label, own) in contenders.items():
        on_progress(len(scores) / len(contenders), label)
        evaluations.append(evaluate(reduced, proxies.events, replace(own, check_precooling=False)))
        scores.append(_unscored(name, label, evaluations[-1]))

    ranked, scored = _comparable(scores, truth_kw)
    for index in np.flatnonzero(ranked):
        accuracy = _accuracy(scores[index], evaluations[index], truth_kw, scored)
        scores[index] = replace(scores[index], accuracy=accuracy, reason=None)
    scores = _ranked(scores)
    best = next((one for one in scores if one.rank and not one.uses_event_day), scores[0])
    compared = (replace(one, clearly_worse=_worse(one, best, truth_kw, scored)) for one in scores)
    events = tuple(
        ProxyEvent(event.start, event.end, number(load), number(truth), bool(used))
        for event, used, load, truth in zip(proxies.events, scored, load_kw, truth_kw, strict=True)
    )
    mean_kw = float(load_kw[scored].mean())
    return Backtest(
        site.load.name, proxies.days, reduction_share, mean_kw, events, tuple(compared), best.method
    )


def certify_methods(
    site: Site,
    settings: Settings = DEFAULT_SETTINGS,
    methods: Iterable[str] = METHODS,
    on_progress: OnProgress = lambda share, label: None,
) -> tuple[MethodTest, ...]:
    """PJM's test for each method of a backtest."""
    contenders, tests = _contenders(settings, methods), list[MethodTest]()
    for name, (label, own) in contenders.items():
        on_progress(len(tests) / len(contenders), label)
        try:
            tests.append(MethodTest(name, label, certify(site, own)))
        except NoResult as why:
            tests.append(MethodTest(name, label, None, str(why)))
    return tuple(tests)


def reduction_errors(estimate_kw: Floats, truth_kw: Floats) -> tuple[float, float, float]:
    """MPE, MAPE and CV(RMSE), as in the paper's Table 2."""
    error_kw = estimate_kw - truth_kw
    return (
        float(error_kw.mean() / truth_kw.mean()),
        float(np.abs(error_kw / truth_kw).mean()),
        float(np.sqrt(np.mean(error_kw**2)) / truth_kw.mean()),
    )


def smallest_shed(estimates: Sequence[Estimate | None], seen_error_kw: float) -> float | None:
    """The shed that would clear the 90% interval with probability `POWER`.

    The error is the method's own figure, or the one seen on the proxy events where that is larger.
    """
    known = [(one.sd, one.high - one.value) for one in estimates if one and one.sd and one.high is not None]
    if not known:
        return None
    sd_kw, half_width_kw = np.mean(known, axis=0)
    return float((half_width_kw / sd_kw + ndtri(POWER)) * max(sd_kw, seen_error_kw))


def _check_unperturbed(site: Site, proxies: Sequence[Event]) -> None:
    for proxy in proxies:
        if any(real.start < proxy.end and proxy.start < real.end for real in site.events):
            raise NoResult(
                "proxy_is_real",
                f"The proxy event of {proxy.start:%d %b %Y} overlaps a real one, whose true shed is unknown.",
                "Use only days with no event as proxy events.",
            )


def _reduce(site: Site, events: Sequence[Event], share: float) -> tuple[Site, Floats, Floats]:
    """The site with a share of its load taken off in each event, and each event's mean load and reduction."""
    load, starts_s = site.load, site.load.starts_s
    places = []
    inside = np.zeros(len(starts_s))
    for event in events:
        weights = overlap(starts_s, load.interval_s, event.start.timestamp(), event.end.timestamp())
        inside = np.maximum(inside, weights)
        at = np.flatnonzero((weights > 0) & np.isfinite(load.load_kw))
        places.append((at, weights[at]))
    cut_kw = share * np.abs(load.load_kw) * inside

    def means(values_kw: Floats) -> Floats:
        return ratio(
            np.array([values_kw[at] @ w for at, w in places]), np.array([w.sum() for _, w in places])
        )

    return (
        replace(site, load=replace(load, load_kw=load.load_kw - cut_kw)),
        means(load.load_kw),
        means(cut_kw),
    )


def _contenders(settings: Settings, methods: Iterable[str]) -> dict[str, tuple[str, Settings]]:
    plain = (replace(settings, method=name, rule=None, adjustment=None) for name in methods)
    found = {method_for(one).name: (method_for(one).label, one) for one in plain}
    if settings.rule or settings.adjustment:
        found[CUSTOMISED] = ("The program's customised method", settings)
    return found


def _unscored(name: str, label: str, evaluation: FacilityEvaluation) -> MethodScore:
    sheds = tuple(event.parameters.shed_kw if event.parameters else None for event in evaluation.events)
    reason = next((f"{event.reason} {event.remedy}" for event in evaluation.events if event.reason), None)
    return MethodScore(name, label, evaluation.uses_event_day, sheds, reason=reason)


def _comparable(scores: list[MethodScore], truth_kw: Floats) -> tuple[Bools, Bools]:
    """Which methods are ranked, and on which events. The least complete methods give way first."""
    has = np.array([[shed is not None for shed in score.shed_kw] for score in scores]) & (truth_kw > 0)
    counts = has.sum(axis=1)
    if counts.max() < MIN_PROXIES:
        why = next((score.reason for score in scores if score.reason), "There is no load to reduce in them.")
        raise NoResult("too_few_proxies", f"No method has a result for {MIN_PROXIES} proxy events.", why)
    ranked, scored = np.zeros(len(scores), dtype=bool), np.ones(len(truth_kw), dtype=bool)
    for index in np.argsort(-counts, kind="stable"):
        if (scored & has[index]).sum() >= max(RANKED_SHARE * counts.max(), MIN_PROXIES):
            ranked[index], scored = True, scored & has[index]
    return ranked, scored


def _accuracy(
    score: MethodScore, evaluation: FacilityEvaluation, truth_kw: Floats, scored: Bools
) -> Accuracy:
    sheds = [shed for shed, used in zip(score.shed_kw, scored, strict=True) if shed and used]
    value_kw, high_kw = np.array([(one.value, one.high) for one in sheds], dtype=float).T
    error_kw, reach_kw = value_kw - truth_kw[scored], high_kw - value_kw
    bias_kw, rmse_kw = float(error_kw.mean()), float(np.sqrt(np.mean(error_kw**2)))
    has_range = np.isfinite(reach_kw)
    season = max(evaluation.averages, key=lambda average: len(average.events)).parameters.shed_kw
    return Accuracy(
        *reduction_errors(value_kw, truth_kw[scored]),
        bias_kw=bias_kw,
        rmse_kw=rmse_kw,
        coverage=float((np.abs(error_kw) <= reach_kw)[has_range].mean()) if has_range.any() else None,
        half_width_kw=float(known_mean(reach_kw)) if has_range.any() else None,
        smallest_shed_kw=smallest_shed(sheds, rmse_kw),
        smallest_season_shed_kw=smallest_shed([season], abs(bias_kw)),
    )


def _worse(score: MethodScore, best: MethodScore, truth_kw: Floats, scored: Bools) -> bool:
    """A paired t test on the sizes of the two methods' errors."""
    if not score.accuracy:
        return False
    found_kw = np.array([[shed.value if shed else np.nan for shed in one.shed_kw] for one in (score, best)])
    excess_kw = np.subtract(*np.abs(found_kw - truth_kw)[:, scored])
    margin_kw = (
        stdtrit(len(excess_kw) - 1, 1 - SIGNIFICANCE) * excess_kw.std(ddof=1) / np.sqrt(len(excess_kw))
    )
    return bool(excess_kw.mean() > margin_kw)


def _ranked(scores: list[MethodScore]) -> list[MethodScore]:
    figures = {score: score.accuracy for score in scores if score.accuracy}
    by_fit = sorted(figures, key=lambda score: figures[score].cv_rmse)
    by_bias = sorted(by_fit, key=lambda score: abs(figures[score].mpe))
    ranked = [replace(one, rank=rank, bias_rank=by_bias.index(one) + 1) for rank, one in enumerate(by_fit, 1)]
    return ranked + [score for score in scores if not score.accuracy]
