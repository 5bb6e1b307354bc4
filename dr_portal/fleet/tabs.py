from dr_portal.programs.models import ProgramKind
from dr_portal.web.navigation import Tab

_PAGES = {
    "tomorrow": "Day ahead",
    "events": "Measured reductions",
    "accuracy": "Accuracy",
    "units": "Units and model",
}
# Negative orders put these first in their section.
TABS = [
    Tab(
        "program",
        "Forecast",
        label,
        f"fleet:{route}",
        order,
        shown_for=lambda one: one.kind == ProgramKind.HOMES,
    )
    for order, (route, label) in enumerate(_PAGES.items(), -len(_PAGES))
]
