from dr_portal.programs.models import Program, ProgramKind
from dr_portal.web.navigation import Tab


def _of_homes(program: Program) -> bool:
    return program.kind == ProgramKind.HOMES


_PAGES = {
    "Reduction": ["reduction", "planted"],
    "Control groups": ["groups", "assign"],
    "Accuracy and group size": ["accuracy"],
    "Impact tables": ["tables", "version", "reconciliation"],
    "Evaluation": ["regressions", "prices", "upload_prices", "opt_in", "upload_customers"],
}
TABS = [
    Tab(
        "program",
        "Impact",
        label,
        f"impacts:{first}",
        order,
        tuple(f"impacts:{one}" for one in also),
        _of_homes,
    )
    for order, (label, (first, *also)) in enumerate(_PAGES.items())
]
