"""Linear demand equations by price period (Woo and Herter 2006, 7.4).

Each period's load is regressed on that day's price in every period and on the next day's. Fitting each
customer apart takes the place of the paper's demographic terms.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError, NoResult, Notice
from analysis.groups.panel import HOUR_S, Panel
from analysis.groups.predictors import MIN_REGRESSION_DAYS
from analysis.groups.statistics import Estimate, mean_present
from analysis.groups.trial import Progress, no_progress
from analysis.groups.windows import Window, intervals, window_days, window_means
from analysis.households.equations import (
    Averager,
    Equation,
    Solution,
    averager,
    control_load,
    solve,
    usable_controls,
)
from analysis.households.least_squares import identifiable
from analysis.households.normal_day import normal_terms
from analysis.households.prices import PriceSeries
from analysis.households.strata import stratify
from analysis.series import Bools, Floats, Ints

DEFAULT_PERIOD_STARTS = (5, 11, 17, 23)
MAX_PERIODS = 8
# A period's price must stray this far from its median, on this many days, for its effect to be estimated.
MIN_PRICE_CHANGE = 0.05
MIN_CHANGED_DAYS = 4


@dataclass(frozen=True)
class PeriodDemand:
    """One period's equation, averaged over customers. Tuples hold a term for each period's price.

    Slopes are kW per unit of price and elasticities are at the means; None marks a price that could not be
    estimated. The last two are the reductions when this period's own price goes from usual to its extremes.
    """

    start_hour: int
    end_hour: int
    mean_kw: float
    usual_price: float
    highest_price: float
    lowest_price: float
    own_slope: Estimate | None
    own_elasticity: Estimate | None
    elasticities: tuple[Estimate | None, ...]
    next_day_elasticities: tuple[Estimate | None, ...]
    at_highest_kw: Estimate | None
    at_lowest_kw: Estimate | None


@dataclass(frozen=True)
class Demand:
    periods: tuple[PeriodDemand, ...]
    customers: int
    control_homes: int
    days: int
    notices: tuple[Notice, ...]


def period_spans(starts: Sequence[int]) -> list[tuple[int, int]]:
    """Each period's first and end hour; the last runs on to the first of the next day."""
    hours = sorted(set(starts))
    if not 1 <= len(hours) <= MAX_PERIODS or not 0 <= hours[0] <= hours[-1] <= 23:
        raise InputError(f"Give 1 to {MAX_PERIODS} hours from 0 to 23 at which price periods start.")
    return list(zip(hours, [*hours[1:], hours[0] + 24], strict=True))


def estimate_demand(
    panel: Panel,
    prices: PriceSeries,
    customers: Bools,
    control: Bools,
    period_starts: Sequence[int] = DEFAULT_PERIOD_STARTS,
    progress: Progress = no_progress,
) -> Demand:
    """`customers` pay the prices. `control` homes do not, and net out what else a day brought."""
    if customers.sum() < 2:
        raise NoResult("too_few_homes", "Fewer than 2 homes pay these prices.", "Enrol the homes that do.")
    spans = period_spans(period_starts)
    per_hour = HOUR_S // panel.interval_s
    positions = [intervals(panel, Window(start * HOUR_S, (end - start) * per_hour)) for start, end in spans]
    by_interval = prices.over(panel.start_s, panel.interval_s, len(panel.in_event))[None]
    today = np.column_stack([window_means(by_interval, period)[0] for period in positions])
    price = np.column_stack([today, np.vstack([today[1:], np.full(len(spans), np.nan)])])
    priced = np.isfinite(price).all(axis=1)
    varies = _varying(price[priced])
    control = usable_controls(panel, control, customers)
    strata = stratify([""] * int(customers.sum()))
    solutions, means_kw = [], []
    for done, period in enumerate(positions):
        progress(done / len(spans))
        load_kw = window_means(panel.load_kw, period)
        net_kw = (load_kw - control_load(panel, load_kw, control)[panel.station])[customers]
        equations = _equations(panel, period, panel.station[customers], price, varies, own=done)
        solutions.append(solve(net_kw, equations, strata, np.flatnonzero(priced)))
        means_kw.append(float(mean_present(load_kw[customers][:, priced].ravel())))
    if any(solution.figures.shape[1] != price.shape[1] for solution in solutions) or np.isnan(means_kw).any():
        raise NoResult("too_few_days", "Too few days have prices, readings and weather.", "Add more days.")
    average = averager(strata, solutions, np.flatnonzero(priced))
    periods = tuple(
        _period(index, span, solutions[index], means_kw[index], price[priced], average)
        for index, span in enumerate(spans)
    )
    notices = (*panel.notices, *_notices(periods))
    return Demand(periods, int(customers.sum()), int(control.sum()), int(priced.sum()), notices)


def _varying(price: Floats) -> Bools:
    if len(price) < MIN_REGRESSION_DAYS:
        raise NoResult(
            "too_few_days",
            f"Only {len(price)} days have prices and readings.",
            f"Upload prices for at least {MIN_REGRESSION_DAYS} of the days that have readings.",
        )
    changed = np.abs(price - np.median(price, axis=0)) > MIN_PRICE_CHANGE * np.abs(price).mean(axis=0)
    varies = changed.sum(axis=0) >= MIN_CHANGED_DAYS
    if not varies.any():
        raise NoResult(
            "no_price_variation",
            f"No period's price moves {MIN_PRICE_CHANGE:.0%} from the usual on {MIN_CHANGED_DAYS} days, "
            "so the response to price cannot be estimated.",
            "Use prices that change from day to day, or measure the events with a group method.",
        )
    return np.asarray(varies)


def _equations(
    panel: Panel, positions: Ints, station_of: Ints, price: Floats, varies: Bools, own: int
) -> Iterator[Equation]:
    # The period's own price comes first, so it stays where prices move together.
    order = np.array(sorted(np.flatnonzero(varies), key=lambda term: term != own))
    for station, days in enumerate(window_days(panel, positions)):
        rows = np.isfinite(price).all(axis=1) & np.isfinite(days.temp_c)
        if rows.sum() < max(MIN_REGRESSION_DAYS, 2 * len(order)) or station not in station_of:
            continue
        normal = normal_terms(days, rows)
        design = np.column_stack([normal, price[:, order] - price[rows][:, order].mean(axis=0)])
        kept = identifiable(design[rows])
        figures = np.full((price.shape[1], design.shape[1]), np.nan)
        figures[order] = np.eye(design.shape[1])[normal.shape[1] :]
        figures[order[~kept[normal.shape[1] :]]] = np.nan
        yield Equation(np.flatnonzero(station_of == station), design[:, kept], rows, figures[:, kept])


def _period(
    own: int, span: tuple[int, int], solution: Solution, mean_kw: float, price: Floats, average: Averager
) -> PeriodDemand:
    def scaled(term: int, factor: float) -> Estimate | None:
        if not factor or not np.isfinite(factor):
            return None
        return average(solution.figures[:, term] * factor, solution.shock[term] * factor)

    lowest, usual, highest = (float(value) for value in np.quantile(price[:, own], [0, 0.5, 1]))
    per_kw = 1 / mean_kw if mean_kw > 0 else np.nan
    elasticities = tuple(scaled(term, mean * per_kw) for term, mean in enumerate(price.mean(axis=0)))
    count = price.shape[1] // 2
    return PeriodDemand(
        start_hour=span[0],
        end_hour=span[1] % 24,
        mean_kw=mean_kw,
        usual_price=usual,
        highest_price=highest,
        lowest_price=lowest,
        own_slope=scaled(own, 1),
        own_elasticity=elasticities[own],
        elasticities=elasticities[:count],
        next_day_elasticities=elasticities[count:],
        at_highest_kw=scaled(own, usual - highest),
        at_lowest_kw=scaled(own, usual - lowest),
    )


def _notices(periods: Sequence[PeriodDemand]) -> list[Notice]:
    dropped = sum(term is None for one in periods for term in (*one.elasticities, *one.next_day_elasticities))
    message = (
        f"{dropped} price terms were dropped because the price hardly varies, or moves in step with another. "
        "A price that is kept carries the effect of those that move with it."
    )
    return [Notice("prices_dropped", message, {"terms": dropped})] if dropped else []
