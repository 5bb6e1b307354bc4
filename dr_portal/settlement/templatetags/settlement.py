"""The piece that settlement adds to a facility's event page."""

from django import template

from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Event
from dr_portal.settlement.ledger import Ledger
from dr_portal.settlement.lines import Line

register = template.Library()


@register.simple_tag
def line_of(facility: Facility, event: Event) -> Line | None:
    return next(iter(Ledger(event.program, [event.pk], facility.pk).lines()), None)
