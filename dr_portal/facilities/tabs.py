from dr_portal.web.navigation import Tab

TABS = [
    Tab(
        "facility",
        "Data",
        "Meters and details",
        "facilities:details",
        20,
        ("facilities:new_meter", "facilities:edit_meter"),
    ),
    Tab("data", "Weather stations", "Weather stations", "facilities:stations", also=("weather:station",)),
]
