from decimal import Decimal

import pytest


@pytest.fixture
def terms(world):
    return world.program.terms.create(rate=Decimal("0.50"))


@pytest.fixture
def staff(people, as_user):
    return as_user(people.staff)
