from dr_portal.web.navigation import Tab

TABS = [Tab("data", "Uploads", "Uploads", "uploads:list", also=("uploads:detail",))]
