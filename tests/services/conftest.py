import os

import pytest


@pytest.fixture(scope="session")
def server_url():
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        pytest.skip("set DATABASE_URL and REDIS_URL to test on PostgreSQL and Redis")
    return os.environ["DATABASE_URL"]
