INSTALLED_APPS = ["dr_portal.cli"]
USE_TZ = True
