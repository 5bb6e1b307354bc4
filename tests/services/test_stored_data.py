"""What release 0.1 stored, from simulated data, must open whole in every later release. Never remake it."""

import gzip
import json
import zipfile

import pytest

from tests.services.portal import ROOT, Portal

STORED = ROOT / "tests" / "stored"
EXPECTED = json.loads((STORED / "0.1.json").read_text())


def contents(portal):
    code = f"import runpy; runpy.run_path({str(STORED / 'summary.py')!r})"
    return json.loads(portal.command("shell", "--no-imports", "-v0", "-c", code).stdout)


@pytest.mark.embedded
def test_the_stored_database_opens_and_is_never_restored_over(tmp_path):
    portal = Portal(tmp_path)
    (tmp_path / "portal.sqlite3").write_bytes(gzip.decompress((STORED / "0.1.sqlite3.gz").read_bytes()))
    portal.command("migrate")
    refused = portal.command("restore", STORED / "0.1-backup.zip", check=False)
    assert (refused.returncode, "already holds a portal" in refused.stderr) == (2, True)
    assert contents(portal) == EXPECTED


@pytest.mark.embedded
def test_a_damaged_backup_restores_nothing_and_a_whole_one_everything(tmp_path):
    portal = Portal(tmp_path)
    with (
        zipfile.ZipFile(STORED / "0.1-backup.zip") as whole,
        zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut,
    ):
        for name in whole.namelist():
            cut.writestr(name, whole.read(name)[: -9 if name == "readings.month" else None])
    refused = portal.command("restore", "cut.zip", check=False)
    assert (refused.returncode, "cut.zip is damaged" in refused.stderr) == (2, True)
    portal.command("restore", STORED / "0.1-backup.zip")
    assert contents(portal) == EXPECTED


@pytest.mark.services
def test_from_sqlite_to_postgresql_and_back(server_url, tmp_path):
    with Portal(tmp_path / "server", server_url) as server:
        server.command("restore", STORED / "0.1-backup.zip")
        server.command("backup", tmp_path / "copy.zip")
        assert contents(server) == EXPECTED
    back = Portal(tmp_path / "back")
    back.command("restore", tmp_path / "copy.zip")
    assert contents(back) == EXPECTED
