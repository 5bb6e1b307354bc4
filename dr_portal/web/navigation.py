"""The tabs of a facility, a program and the data pages. Each app lists its own as `TABS` in `tabs.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from django.apps import apps
from django.urls import resolve, reverse
from django.utils.module_loading import module_has_submodule

from dr_portal.accounts.access import Request

SECTIONS = {
    "facility": ["Overview", "Events", "Energy use", "Baseline", "Opportunities", "Costs", "Data"],
    "program": [
        "Overview",
        "Events",
        "Facilities",
        "Forecast",
        "Impact",
        "Reliability",
        "Payments",
        "Settings",
    ],
    "data": ["Uploads", "Weather stations", "Health", "Jobs"],
    "help": ["Glossary", "Methods"],
}


@dataclass(frozen=True)
class Tab:
    """A page within a section. A section with several pages shows them as a second row, by `order`.

    `route` takes the id of the area's facility or program. `also` names other routes that belong under it.
    """

    area: str
    section: str
    label: str
    route: str
    order: int = 0
    also: tuple[str, ...] = ()
    shown_for: Callable[[Any], bool] = lambda subject: True


@dataclass(frozen=True)
class Item:
    label: str
    url: str
    current: bool


def menus(request: Request, area: str, subject: Any = None) -> tuple[list[Item], list[Item]]:
    """The sections that the user may open, and the pages of the current one if it has several."""
    here = request.resolver_match.view_name if request.resolver_match else ""
    sections, pages = [], []
    for section in SECTIONS[area]:
        items = []
        for tab in _tabs():
            if (tab.area, tab.section) == (area, section) and tab.shown_for(subject):
                url = reverse(tab.route, args=[subject.pk] if subject else [])
                if resolve(url).func.access_rule.admits(request.user):  # type: ignore[attr-defined]
                    items.append(Item(tab.label, url, here in (tab.route, *tab.also)))
        if items:
            sections.append(Item(section, items[0].url, any(item.current for item in items)))
            if sections[-1].current and len(items) > 1:
                pages = items
    return sections, pages


@cache
def _tabs() -> list[Tab]:
    ours = [app for app in apps.get_app_configs() if module_has_submodule(app.module, "tabs")]
    return sorted(
        (tab for app in ours for tab in import_module(f"{app.name}.tabs").TABS), key=lambda t: t.order
    )
