"""A customised rule for the demo."""

from dataclasses import replace

from analysis.baselines.presets import PRESETS
from analysis.settings import Adjustment
from dr_portal.demo.loading import Demo
from dr_portal.methods.choosing import save_rule
from dr_portal.methods.models import SavedRule


def load(demo: Demo) -> None:
    rule = replace(PRESETS["nyiso"], adjustment=Adjustment("multiplicative", 240, 120, cap=0.2))
    save_rule(SavedRule(), demo.users["staff"], "NYISO with its optional adjustment", rule)
