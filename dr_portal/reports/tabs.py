from dr_portal.facilities.models import Facility, FacilityType
from dr_portal.web.navigation import Tab


def _is_building(facility: Facility) -> bool:
    return facility.type != FacilityType.HOME


TABS = [
    Tab("facility", "Overview", "Overview", "reports:overview", also=("reports:season_report",)),
    Tab("facility", "Energy use", "Load shapes", "reports:shapes", 1),
    Tab("facility", "Energy use", "Parameter plots", "reports:parameters", 2, ("reports:day",)),
    Tab("facility", "Energy use", "Unusual days", "reports:unusual", 3),
    Tab("facility", "Energy use", "Compare periods", "reports:periods", 4),
    Tab("facility", "Energy use", "Compare facilities", "reports:peers", 5, shown_for=_is_building),
    Tab(
        "facility",
        "Baseline",
        "Fit and settings",
        "reports:baseline",
        -1,
        ("reports:occupied", "reports:exclude"),
    ),
    Tab("facility", "Opportunities", "Findings", "reports:opportunities", 1),
    Tab(
        "facility",
        "Opportunities",
        "Strategies",
        "reports:strategies",
        2,
        ("reports:new_strategy", "reports:edit_strategy"),
        _is_building,
    ),
    Tab("facility", "Costs", "Savings", "reports:costs", -1, ("reports:tariff",), _is_building),
]
