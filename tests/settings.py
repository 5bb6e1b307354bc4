"""The portal's own settings, on a throwaway data folder, with jobs run by the tests themselves."""

import atexit
import os
import shutil
import tempfile

os.environ["DR_PORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="dr-portal-test-")
atexit.register(shutil.rmtree, os.environ["DR_PORTAL_DATA_DIR"], ignore_errors=True)

from dr_portal.settings import *  # noqa: E402, F403
from dr_portal.settings import DATA_DIR, DATABASES  # noqa: E402

# A file, not memory, so that the threads of a live server each get a connection.
_SQLITE = DATABASES["default"]["ENGINE"].endswith("sqlite3")
DATABASES["default"]["TEST"] = {
    "NAME": DATA_DIR / "test.sqlite3" if _SQLITE else f"test_dr_portal_{os.getpid()}"
}
DATABASES["default"]["CONN_MAX_AGE"] = 0
if _SQLITE:
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"

REDIS_URL = ""
JOBS_RAISE = True
SETTLE_S = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
