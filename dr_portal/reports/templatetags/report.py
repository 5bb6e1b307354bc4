"""The report's charts and tables, by name, at the open season."""

from typing import Any

from django import template
from django.urls import reverse
from django.utils.http import urlencode

from dr_portal.web.templatetags import portal

register = template.Library()


def _url(context: template.Context, route: str, part: str, query: str, more: dict[str, Any]) -> str:
    opened = context["opened"]
    given = urlencode({"season": opened.key, **{key: value for key, value in more.items() if value}})
    return f"{reverse(route, args=[opened.facility.pk, part])}?{given}{'&' if query else ''}{query}"


@register.inclusion_tag("web/chart.html", takes_context=True)
def report_chart(
    context: template.Context,
    part: str,
    title: str,
    height: int = 340,
    zoom: bool = False,
    query: str = "",
    **more: Any,
) -> dict[str, Any]:
    return portal.chart(_url(context, "reports:chart", part, query, more), title, height=height, zoom=zoom)


@register.simple_tag(takes_context=True)
def csv_url(context: template.Context, part: str, query: str = "", **more: Any) -> str:
    return _url(context, "reports:table", part, query, more)


@register.filter
def price(value: float) -> str:
    """Two decimals, or as many more as were entered."""
    whole, decimals = f"{value:,.6f}".split(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"
