"""A facility's event results, valued under its tariff and grouped by its strategies."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from statistics import fmean

from django.db.models import QuerySet
from django.utils import timezone

from analysis.report.costs import EventSaving, MeasuredEvent, event_savings
from analysis.results import Verdict
from dr_portal.facilities.models import Facility
from dr_portal.reports.models import Strategy, Tariff
from dr_portal.reports.opened import Opened
from dr_portal.results.models import Result, Status
from dr_portal.web import text

NO_STRATEGY = "No strategy recorded"


@dataclass(frozen=True)
class Valued:
    result: Result
    saving: EventSaving

    @property
    def low(self) -> float | None:
        return None if self.saving.margin is None else self.saving.total - self.saving.margin

    @property
    def high(self) -> float | None:
        return None if self.saving.margin is None else self.saving.total + self.saving.margin


@dataclass(frozen=True)
class StrategyResults:
    name: str
    results: list[Result]

    def mean(self, field: str) -> float | None:
        values = [getattr(result, field) for result in self.results]
        return None if None in values else fmean(values)

    @property
    def shed_kw(self) -> float:
        return self.mean("shed_kw") or 0.0

    @property
    def clear_sheds(self) -> int:
        return sum(result.verdict == Verdict.CLEAR_SHED for result in self.results)


def past_results(facility: Facility) -> QuerySet[Result]:
    results = facility.results.filter(event__start__lte=timezone.now())
    return results.select_related("event").order_by("event__start")


def results_between(facility: Facility, first: date, last: date) -> QuerySet[Result]:
    start, end = (datetime.combine(day, time(), facility.zone) for day in (first, last + timedelta(days=1)))
    return past_results(facility).filter(event__start__gte=start, event__start__lt=end)


def day_of(result: Result, facility: Facility) -> date:
    return text.local(result.event.start, facility.zone).date()


def tariff_of(facility: Facility) -> Tariff | None:
    return Tariff.objects.filter(facility=facility).prefetch_related("periods").first()


def valued(opened: Opened, tariff: Tariff, first: date, last: date) -> list[Valued]:
    """The events with a result. The span must be whole months, since events share a month's demand charge."""
    results, measured = [], []
    between = results_between(opened.facility, first, last).filter(status=Status.OK)
    for result in between.prefetch_related("event__periods"):
        if (detail := result.detail) and detail.result.parameters and detail.result.curves:
            results.append(result)
            shed_kw = detail.result.parameters.shed_kw
            measured.append(MeasuredEvent(result.event.for_analysis(), shed_kw, detail.result.curves))
    report = opened.report
    savings = event_savings(
        tariff.for_analysis(), measured, report.shapes, report.types, opened.facility.zone
    )
    return [Valued(*pair) for pair in zip(results, savings, strict=True)]


def valued_in_season(opened: Opened, tariff: Tariff) -> list[Valued]:
    return valued(opened, tariff, opened.season.season.first_day, opened.season.season.last_day)


def money(value: float | None, currency: str, digits: int | None = None) -> str:
    if value is None:
        return text.UNKNOWN
    shown = text.number(value, (0 if abs(value) >= 9.995 else 2) if digits is None else digits)
    return f"−{currency}{shown[1:]}" if shown.startswith("−") else f"{currency}{shown}"


def saving_sentence(events: Sequence[Valued], currency: str) -> str:
    """Such as "saved about $120, likely between $80 and $160". Margins add, as if errors were shared."""
    total = sum(one.saving.total for one in events)
    sign = 1 if total >= 0 else -1
    sentence = f"{'saved' if sign > 0 else 'cost'} about {money(abs(total), currency)}"
    if any(one.saving.margin is None for one in events):
        return sentence
    margin = sum(one.saving.margin or 0 for one in events)
    low, high = (money(abs(total) + side * margin, currency) for side in (-1, 1))
    return f"{sentence}, likely between {low} and {high}"


def by_strategy(facility: Facility) -> list[StrategyResults]:
    """A strategy that was dropped and taken up again under the same name counts as one."""
    strategies = list(Strategy.objects.filter(facility=facility))
    names, first_days = (
        [NO_STRATEGY, *(one.name for one in strategies)],
        [one.first_day for one in strategies],
    )
    groups: dict[str, list[Result]] = {}
    for result in past_results(facility).filter(status=Status.OK).defer("packed"):
        groups.setdefault(names[bisect_right(first_days, day_of(result, facility))], []).append(result)
    return [StrategyResults(*group) for group in groups.items()]
