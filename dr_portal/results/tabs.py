from dr_portal.web.navigation import Tab

TABS = [Tab("facility", "Events", "Results", "results:events", also=("results:event", "results:season"))]
