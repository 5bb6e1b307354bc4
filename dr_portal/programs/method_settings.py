"""A program's choices as the settings that the maths takes."""

import msgspec

from analysis.seasons import SeasonBounds
from analysis.settings import Settings
from dr_portal.programs.models import Program


def settings_of(program: Program) -> Settings:
    """`method_options` holds further fields of `Settings`, such as a customised rule or an adjustment."""
    chosen = {
        "method": program.method,
        "season": season_bounds(program),
        "look_back_only": program.look_back_only,
    }
    return msgspec.convert(program.method_options | chosen, Settings)


def season_bounds(program: Program) -> SeasonBounds | None:
    if not (program.season_start and program.season_end):
        return None
    first, last = ((int(text[:2]), int(text[3:])) for text in (program.season_start, program.season_end))
    return first, last
