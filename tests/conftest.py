import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def people(db):
    from tests.portal_world import make_people

    return make_people()


@pytest.fixture
def run_jobs(db):
    """Runs waiting jobs, except the background ones that nobody has asked for."""
    from dr_portal.jobs.models import Priority
    from dr_portal.jobs.runner import run_all

    return lambda: run_all(Priority.BULK)


@pytest.fixture
def world(people, run_jobs):
    from tests.portal_world import make_world

    made = make_world(people)
    run_jobs()
    return made


@pytest.fixture
def as_user(db):
    """Gives a client signed in as a user."""
    from django.test import Client

    def sign_in(user):
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    return sign_in
