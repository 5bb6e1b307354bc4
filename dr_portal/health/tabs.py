from dr_portal.web.navigation import Tab

TABS = [
    Tab("facility", "Data", "Data health", "health:facility", 10, ("weather:fetch_for_facility",)),
    Tab("data", "Health", "Data health", "health:list"),
]
