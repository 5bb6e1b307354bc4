"""A backtest in sentences and tables."""

from datetime import tzinfo

from analysis.backtest import Backtest, MethodScore, MethodTest
from dr_portal.backtests.studies import Comparison
from dr_portal.web.tables import Table
from dr_portal.web.text import local, number

RANKING_COLUMNS = [
    "Rank",
    "Method",
    "Uses the event day",
    "Typical miss (kW)",
    "CV(RMSE) (%)",
    "MAPE (%)",
    "Bias, MPE (%)",
    "Rank by bias",
    "Range held (%)",
    "Likely range (± kW)",
    "Smallest shed, one event (kW)",
    "Smallest shed, season (kW)",
]
MOST_NAMED = 3


def remarks(comparison: Comparison) -> list[str]:
    """What a reader should know beside the recommendation."""
    result = comparison.backtest
    best, accuracy = result.choice
    in_use, first = result.score(comparison.in_use or ""), result.methods[0]
    found = []
    if in_use is best:
        found.append("The program already uses it.")
    elif in_use and in_use.accuracy:
        verdict = ": clearly worse" if in_use.clearly_worse else ""
        miss = number(in_use.accuracy.rmse_kw)
        found.append(f"The program uses {_quoted(in_use)}, which misses by {miss} kW{verdict}.")
    rivals = [
        _quoted(one)
        for one in result.methods
        if one.rank and one is not best and not (one.uses_event_day or one.clearly_worse)
    ]
    if rivals:
        names = ", ".join(rivals) if len(rivals) <= MOST_NAMED else f"{len(rivals)} other methods"
        found.append(f"With only {result.scored_events} proxy events, its lead over {names} could be chance.")
    if first.accuracy and number(first.accuracy.rmse_kw) != number(accuracy.rmse_kw):
        found.append(
            f"{_quoted(first)} misses by less, {number(first.accuracy.rmse_kw)} kW, but it reads load "
            "from the event day, so in a real event pre-cooling or rebound can inflate its shed."
        )
    return found


def ranking(comparison: Comparison) -> Table:
    rows = []
    for score in comparison.backtest.methods:
        if found := score.accuracy:
            rows.append(
                [
                    score.rank,
                    _name(score, comparison),
                    "Yes" if score.uses_event_day else "No",
                    found.rmse_kw,
                    *(100 * share for share in (found.cv_rmse, found.mape, found.mpe)),
                    score.bias_rank,
                    None if found.coverage is None else 100 * found.coverage,
                    found.half_width_kw,
                    found.smallest_shed_kw,
                    found.smallest_season_shed_kw,
                ]
            )
    return Table(RANKING_COLUMNS, rows)


def proxy_events(result: Backtest, zone: tzinfo) -> Table:
    """Every ranked method's estimate, so that the scores can be worked out again."""
    ranked = [score for score in result.methods if score.rank]
    rows = [
        [
            local(event.start, zone),
            local(event.end, zone),
            event.load_kw,
            event.reduction_kw,
            *(shed.value if (shed := score.shed_kw[index]) else None for score in ranked),
        ]
        for index, event in enumerate(result.events)
        if event.scored
    ]
    return Table(
        ["Start", "End", "Load (kW)", "Known shed (kW)", *(f"{one.label} (kW)" for one in ranked)], rows
    )


def certification(tests: tuple[MethodTest, ...]) -> Table:
    results = sorted(
        ((test.certification, f"{test.label} ({test.method})") for test in tests if test.certification),
        key=lambda pair: pair[0].relative_rmse,
    )
    rows = [
        [name, "Passes" if one.passed else "Fails", 100 * one.relative_rmse, one.days, one.last_day]
        for one, name in results
    ]
    return Table(["Method", "Result", "Relative RMSE (%)", "Days tested", "Up to"], rows)


def by_reason(methods: tuple[MethodScore, ...] | tuple[MethodTest, ...]) -> dict[str, list[str]]:
    """The names of the methods that have no figures, under each reason."""
    grouped: dict[str, list[str]] = {}
    for one in methods:
        if one.reason:
            grouped.setdefault(one.reason, []).append(one.method)
    return grouped


def _quoted(score: MethodScore) -> str:
    return f"“{score.label}” ({score.method})"


def _name(score: MethodScore, comparison: Comparison) -> str:
    marks = {"recommended": comparison.backtest.recommended, "in use": comparison.in_use}
    own = [mark for mark, method in marks.items() if method == score.method]
    return f"{score.method} ({', '.join(own)})" if own else score.method
