from dr_portal.web.navigation import Tab

TABS = [Tab("help", "Glossary", "Glossary", "glossary")]
