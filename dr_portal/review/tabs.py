from dr_portal.web.navigation import Tab

TABS = [
    Tab("program", "Forecast", "Next event", "review:program_outlook"),
    Tab("program", "Reliability", "Reliability", "review:reliability"),
    Tab("facility", "Events", "Next event", "review:facility_outlook", order=10),
]
