"""Filters for figures with a likely range."""

from django import template
from django.utils.html import format_html

from analysis.groups.statistics import Estimate
from dr_portal.impacts import wording

register = template.Library()

for _function in (wording.value, wording.likely, wording.change, wording.is_clear, wording.method_label):
    register.filter(_function)


@register.filter
def with_range(figure: Estimate | None) -> str:
    """The figure, with its likely range in small type beneath."""
    return format_html("{}<small>{}</small>", wording.value(figure), wording.likely(figure))
