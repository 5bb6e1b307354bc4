"""The pieces that the review adds to other apps' pages."""

from typing import Any

from django import template

from dr_portal.programs.models import Program
from dr_portal.programs.seasons import SeasonChoice
from dr_portal.results.models import SeasonResult
from dr_portal.review.parameters import VERDICTS, Judged, judged, unit_of
from dr_portal.review.pooled import pooled_table
from dr_portal.review.studies import Sums, season_sums
from dr_portal.studies.kinds import Outcome
from dr_portal.web import text

register = template.Library()

register.filter("unit", unit_of)
register.simple_tag(pooled_table)


@register.filter
def verdict(finding: str) -> str:
    return VERDICTS[finding]


@register.filter
def p_value(value: float | None) -> str:
    return "<0.01" if value is not None and value < 0.01 else text.number(value, 2)


@register.simple_tag
def variability_of(season: SeasonResult) -> list[Judged]:
    return judged(season.detail.variability, ())


@register.simple_tag(takes_context=True)
def summed_season(context: Any, program: Program, choice: SeasonChoice) -> Outcome[Sums]:
    return season_sums.get(program, context.request.user, season=choice.key)
