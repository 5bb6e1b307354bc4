"""Lets other apps' pages link to the forecast of a program that has one."""

from django import template

from dr_portal.facilities.models import MeterKind
from dr_portal.programs.models import Program, ProgramKind

register = template.Library()


@register.filter
def has_fleet(program: Program) -> bool:
    metered = program.enrolments.filter(facility__meters__kind=MeterKind.AIR_CONDITIONER)
    return program.kind == ProgramKind.HOMES and metered.exists()
