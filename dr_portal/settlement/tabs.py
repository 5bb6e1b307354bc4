from dr_portal.web.navigation import Tab

_OF_TERMS = ("settlement:new_terms", "settlement:edit_terms")

TABS = [
    Tab("program", "Payments", "Statements", "settlement:payments", also=("settlement:answer",)),
    Tab("program", "Payments", "Reconciliation", "settlement:reconciliation", order=10),
    Tab("program", "Payments", "Terms", "settlement:terms", order=20, also=_OF_TERMS),
    Tab("facility", "Events", "Payments", "settlement:facility", order=20, also=("settlement:dispute",)),
]
