"""The variability metrics of a program's season, counted and compared as in Mathieu et al. (2011, V-B)."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import pandas as pd
from django.db.models import QuerySet

from analysis.seasons import Season
from dr_portal.facilities.models import FacilityType
from dr_portal.programs.models import Program
from dr_portal.reports.models import Strategy
from dr_portal.results.models import SeasonResult
from dr_portal.review.models import Metric
from dr_portal.review.parameters import SHED, in_order
from dr_portal.web import text
from dr_portal.web.tables import Table

MIN_PAIRS = 5


class Reading(NamedTuple):
    value: float | None
    p_value: float | None
    events: int
    verdict: str


_UNKNOWN = Reading(None, None, 0, "none")


@dataclass(frozen=True, slots=True)
class FacilitySeason:
    season_id: int
    name: str
    type: str
    strategy: str
    shed_kw: float | None
    metrics: dict[str, Reading]

    @property
    def shed(self) -> Reading:
        return self.metrics.get(SHED, _UNKNOWN)

    @property
    def metric(self) -> float | None:
        return self.shed.value


def seasons_of(program: Program, season: Season) -> QuerySet[SeasonResult]:
    return program.seasons.filter(first_day=season.first_day, last_day=season.last_day)


def facility_seasons(program: Program, season: Season) -> list[FacilitySeason]:
    seasons = seasons_of(program, season)
    metrics: dict[int, dict[str, Reading]] = defaultdict(dict)
    stored = Metric.objects.filter(season__in=seasons.values("pk")).order_by("pk")
    for season_id, label, *reading in stored.values_list("season", "label", *Reading._fields):
        metrics[season_id][label] = Reading._make(reading)
    begun = Strategy.objects.filter(facility__enrolments__program=program, first_day__lte=season.last_day)
    strategies = dict(begun.order_by("first_day").values_list("facility", "name"))
    types = dict(FacilityType.choices)
    return [
        FacilitySeason(pk, name, types.get(kind, kind), strategies.get(facility, ""), shed_kw, metrics[pk])
        for pk, facility, name, kind, shed_kw in seasons.values_list(
            "pk", "facility", "facility__name", "facility__type", "shed_kw"
        )
    ]


def labels_of(rows: Sequence[FacilitySeason]) -> list[str]:
    return in_order([label for row in rows for label in row.metrics])


def bounds_table(rows: Sequence[FacilitySeason], labels: Sequence[str]) -> Table:
    """Table 3: how many metrics lie inside and outside their 95% bounds."""
    lines = []
    for label in labels:
        count = Counter(row.metrics.get(label, _UNKNOWN).verdict for row in rows)
        inside, below, above = count["steady"], count["too_steady"], count["varies"] + count["unclear"]
        if total := inside + below + above:
            lines.append(
                [label, total, *(_share(part, total) for part in (inside, below, above, below + above))]
            )
    return Table(["Parameter", "Facilities", "Inside the bounds", "Below", "Above", "Outside in all"], lines)


def correlation_table(rows: Sequence[FacilitySeason], labels: Sequence[str]) -> Table | None:
    """Pearson's correlation between metrics, over the facilities that have both."""
    values = [[row.metrics.get(label, _UNKNOWN).value for label in labels] for row in rows]
    matrix = pd.DataFrame(values, columns=labels, dtype=float).corr(min_periods=MIN_PAIRS)
    if matrix.isna().all(axis=None):
        return None
    cells = zip(labels, matrix.to_numpy().tolist(), strict=True)
    return Table(
        ["Metric", *labels], [[label, *(text.number(one, 2) for one in line)] for label, line in cells]
    )


def split_table(rows: Sequence[FacilitySeason], heading: str, key: Callable[[FacilitySeason], str]) -> Table:
    """The shed's metric by some attribute of the facilities."""
    groups = defaultdict(list)
    for row in rows:
        if row.shed.value is not None:
            groups[key(row) or "Not stated"].append((row.shed.value, row.shed.verdict == "varies"))
    lines = [
        [
            name,
            len(group),
            _share(sum(varies for _, varies in group), len(group)),
            median(v for v, _ in group),
        ]
        for name, group in sorted(groups.items())
    ]
    return Table([heading, "Facilities", "Shed really varies", "Median metric"], lines)


def _share(count: int, total: int) -> str:
    return f"{count:,} ({count / total:.0%})"
