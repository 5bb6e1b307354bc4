"""Real meter data and utility exports, which are kept outside the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("DR_PORTAL_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


def real_data(name):
    return _or_skip(DATA / name)


def real_format(name):
    return _or_skip(DATA.parent / "formats" / name)


def _or_skip(path):
    if not path.exists():
        pytest.skip(f"{path.name} is absent: set DR_PORTAL_TEST_DATA to the folder of real data")
    return path
