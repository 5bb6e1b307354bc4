"""Tags and filters that every template has."""

from contextlib import suppress
from datetime import date, datetime, tzinfo
from decimal import Decimal
from typing import Any

from django import template
from django.apps import apps
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.safestring import mark_safe
from django.utils.text import slugify

from dr_portal.web import navigation, text
from dr_portal.web.tables import Link, Table, is_number

register = template.Library()

register.filter("num", text.number)
register.filter("signed", text.signed)
register.filter("day", text.day)
register.filter("when", text.when)


@register.filter
def percent(fraction: float | None, digits: int = 0) -> str:
    shown = text.number(fraction * 100 if is_number(fraction) else None, digits)  # type: ignore[operator]
    return shown if shown == text.UNKNOWN else f"{shown}%"


@register.filter
def temp(temp_c: float | None, user: Any) -> str:
    return text.temperature(temp_c, user.temp_unit)


@register.filter
def window(event: Any, zone: tzinfo) -> str:
    return text.window(event.start, event.end, zone)


@register.simple_tag
def term(word: str, entry: str = "") -> str:
    """A word linked to its glossary entry."""
    return format_html(
        '<a class="term" href="{}#{}">{}</a>', reverse("glossary"), slugify(entry or word), word
    )


@register.inclusion_tag("web/chart.html")
def chart(url: str, title: str, *, height: int = 340, zoom: bool = False, **query: Any) -> dict[str, Any]:
    """A chart drawn from a route that answers with `chart_response`."""
    if query:
        url += ("&" if "?" in url else "?") + urlencode({k: v for k, v in query.items() if v is not None})
    joined = url + ("&" if "?" in url else "?")
    return {"url": url, "format_url": f"{joined}format=", "title": title, "height": height, "zoom": zoom}


@register.inclusion_tag("web/table.html")
def table(data: Table, title: str, csv: str = "") -> dict[str, Any]:
    numeric = [any(is_number(row[at]) for row in data.rows) for at in range(len(data.columns))]
    return {
        "title": title,
        "csv": csv,
        "columns": list(zip(data.columns, numeric, strict=True)),
        "rows": [list(zip(map(_shown, row), numeric, strict=True)) for row in data.rows],
    }


@register.inclusion_tag("web/pager.html", takes_context=True)
def pager(context: template.RequestContext, page: Any) -> dict[str, Any]:
    query = context.request.GET.copy()
    query.pop("page", None)
    return {"page": page, "others": query.urlencode()}


@register.simple_tag(takes_context=True)
def sort_header(context: template.RequestContext, key: str, label: str, css: str = "") -> str:
    query = context.request.GET.copy()
    order = {key: "ascending", f"-{key}": "descending"}.get(query.get("sort", ""), "none")
    query["sort"] = f"-{key}" if order == "ascending" else key
    query.pop("page", None)
    markup = '<th scope="col" class="{}" aria-sort="{}"><a href="?{}">{}</a></th>'
    return format_html(markup, css, order, query.urlencode(), label)


@register.inclusion_tag("web/tabs.html", takes_context=True)
def tabs(context: template.RequestContext, area: str, subject: Any = None) -> dict[str, Any]:
    sections, pages = navigation.menus(context.request, area, subject)  # type: ignore[arg-type]
    return {"sections": sections, "pages": pages}


@register.simple_tag(takes_context=True)
def slot(context: template.RequestContext, name: str) -> str:
    """What other apps add to a page: each app's `slots/<name>.html`, so that the page need not know them."""
    pieces = []
    for app in apps.get_app_configs():
        with suppress(template.TemplateDoesNotExist):
            pieces.append(context.template.engine.get_template(f"{app.label}/slots/{name}.html"))  # type: ignore[union-attr]
    return mark_safe("".join(piece.render(context) for piece in pieces))


def _shown(cell: Any) -> str:
    if isinstance(cell, Link):
        return format_html('<a href="{}">{}</a>', cell.url, cell.text)
    if isinstance(cell, date):
        clock = f", {cell:%H:%M}" if isinstance(cell, datetime) else ""
        return format_html('<span class="nowrap">{}{}</span>', text.day(cell), clock)
    if isinstance(cell, Decimal):
        return text.number(cell, 2)
    return text.number(cell) if cell is None or is_number(cell) else cell
