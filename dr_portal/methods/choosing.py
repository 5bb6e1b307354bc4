"""Changing what a program's results, and so its payments, rest on."""

from typing import Any

import msgspec
from django.db import transaction

from analysis.baselines.registry import method_for
from analysis.baselines.wording import describe_adjustment, rule_details
from analysis.settings import MatchingRule, Settings
from dr_portal.accounts.models import User
from dr_portal.methods.models import SavedRule
from dr_portal.programs import audit, roster
from dr_portal.programs.method_settings import settings_of
from dr_portal.programs.models import Program


def sentences(settings: Settings) -> list[str]:
    """The method in plain words: a summary, and then the rest."""
    method = method_for(settings)
    words = [method.description, *(rule_details(method.rule) if method.rule else ())]
    if settings.adjustment:
        own = "In place of any adjustment of its own, it is"
        words.insert(1, f"{own} {describe_adjustment(settings.adjustment)}.")
    return words


@transaction.atomic
def set_method(program: Program, user: User, name: str, options: dict[str, Any]) -> bool:
    """Records the change and queues the results. False if there was nothing to change."""
    if (program.method, program.method_options) == (name, options):
        return False
    was, program.method, program.method_options = program.method, name, options
    program.save(update_fields=["method", "method_options"])
    detail = " ".join([f"{was} → {name}.", *sentences(settings_of(program))])
    audit.record(program, user, "Baseline method changed", detail)
    roster.program_changed(program)
    return True


@transaction.atomic
def save_rule(saved: SavedRule, user: User, name: str, rule: MatchingRule) -> None:
    """Programs that use the rule follow it."""
    programs = list(saved.programs()) if saved.pk else []
    saved.name, saved.settings = name, msgspec.to_builtins(rule)
    saved.save()
    for program in programs:
        set_method(program, user, name, program.method_options | {"rule": saved.settings})
