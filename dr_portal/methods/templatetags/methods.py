"""The parts of the event page that belong to its method."""

from typing import Any

import msgspec
from django import template

from analysis.baselines.presets import TARIFF_CAVEAT
from analysis.baselines.registry import METHODS
from analysis.settings import Settings
from dr_portal.methods import overlay, working
from dr_portal.methods.choosing import sentences
from dr_portal.methods.studies import comparison
from dr_portal.results.models import Result

register = template.Library()


@register.inclusion_tag("methods/working.html", takes_context=True)
def baseline_working(context: template.RequestContext, result: Result) -> dict[str, Any]:
    """From the settings stored with the result, which the program may since have changed."""
    assert result.detail is not None
    found, zone, unit = result.detail.result, context["facility"].zone, context["user"].temp_unit
    return {
        "result": result,
        "sentences": sentences(msgspec.convert(result.settings, Settings)),
        "steps": working.steps(found, zone) if found.matching or found.adjustment else [],
        "matching": [(one, working.days_table(one, unit)) for one in found.matching],
        "caveat": TARIFF_CAVEAT if found.matching else "",
    }


@register.inclusion_tag("methods/overlay.html", takes_context=True)
def method_overlay(context: template.RequestContext, result: Result) -> dict[str, Any]:
    """Nothing is computed until the reader asks for the comparison."""
    request, chosen = context["request"], overlay.chosen_methods(context["request"])
    shown = {
        "result": result,
        "user": request.user,
        "methods": METHODS.values(),
        "chosen": chosen or overlay.FIRST_SHOWN,
    }
    if not chosen:
        return shown
    outcome = comparison.get(context["facility"], request.user, event_id=result.event_id)
    if outcome.value:
        shown |= {"finding": overlay.finding(outcome.value), "table": overlay.overlay_table(outcome.value)}
    return shown | {"outcome": outcome}
