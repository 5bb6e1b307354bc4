from dr_portal.web.navigation import Tab

_OF_AN_EVENT = (
    "programs:new_event",
    "programs:edit_event",
    "programs:participants",
    "review:event",
    "review:event_outlook",
    "settlement:event",
)
_OF_ENROLMENT = ("programs:enrol", "programs:enrol_table", "programs:enrolment")

TABS = [
    Tab("program", "Overview", "Overview", "programs:overview"),
    Tab("program", "Events", "Calendar", "programs:events", also=_OF_AN_EVENT),
    Tab("program", "Facilities", "Enrolment", "programs:enrolments", also=_OF_ENROLMENT),
    Tab("program", "Payments", "Audit trail", "programs:audit", order=90),
    Tab("program", "Settings", "General", "programs:edit", order=-1),
]
