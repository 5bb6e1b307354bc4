import pytest

from tests.upload_files import Admin


@pytest.fixture
def admin(people, as_user, run_jobs):
    return Admin(as_user(people.admin), run_jobs)
