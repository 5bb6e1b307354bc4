"""The wheel holds a whole portal, which runs with the checkout out of reach."""

import subprocess
import sys
import zipfile

import pytest

from tests.services.portal import ROOT, Portal, until
from tests.services.visitor import Visitor


@pytest.mark.embedded
def test_the_wheel_serves_its_own_templates_and_static_files(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as file:
        file.extractall(tmp_path / "site")
    entry_points = next(tmp_path.glob("site/*.dist-info/entry_points.txt")).read_text()
    assert "dr-portal = dr_portal.cli.main:main" in entry_points
    with Portal(tmp_path / "data", PYTHONPATH=str(tmp_path / "site")) as portal:
        code = "import dr_portal.cli.main as cli; print(cli.__file__); cli.main()"
        portal.start(sys.executable, "-c", code, "serve", "--port", portal.port)
        until(lambda: "one-time link" in portal.log(), "the web server")
        assert str(tmp_path / "site") in portal.log()
        visitor = Visitor(portal.address)
        assert "Sign in" in visitor.get("/accounts/login/")
        for name in ("portal.css", "portal.js", "plotly/plotly.min.js", "django_htmx/htmx-2.min.js"):
            assert len(visitor.get(f"/static/{name}")) > 1000
