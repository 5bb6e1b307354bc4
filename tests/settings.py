from dr_portal.settings import *  # noqa: F403
