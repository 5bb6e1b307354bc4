from dr_portal.web.navigation import Tab

TABS = [Tab("data", "Weather stations", "Open-Meteo", "weather:settings", 10)]
