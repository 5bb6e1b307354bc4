from dr_portal.web.navigation import Tab

TABS = [Tab("data", "Jobs", "Jobs", "jobs:list")]
