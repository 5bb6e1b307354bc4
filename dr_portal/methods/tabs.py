from dr_portal.programs.models import ProgramKind
from dr_portal.web.navigation import Tab

TABS = [
    Tab("help", "Methods", "Methods", "methods:catalogue", also=("methods:new_rule", "methods:edit_rule")),
    Tab(
        "program",
        "Settings",
        "Baseline method",
        "methods:program",
        order=5,
        shown_for=lambda program: program.kind == ProgramKind.BUILDINGS,
    ),
]
