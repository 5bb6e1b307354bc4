from dr_portal.web.navigation import Tab

TABS = [Tab("facility", "Events", "Events", "results:events", also=("results:event", "results:season"))]
