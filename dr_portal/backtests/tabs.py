from dr_portal.web.navigation import Tab

TABS = [
    Tab("facility", "Baseline", "Which baseline?", "backtests:facility"),
    Tab("program", "Reliability", "Which baseline?", "backtests:program", order=50),
]
