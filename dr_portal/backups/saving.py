"""Writing a backup of a running portal."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from analysis.errors import InputError
from dr_portal.backups import archive, sequences


def save(path: Path) -> archive.Manifest:
    """Write the database as it is, without migrating it. The file appears only when it is whole."""
    if path.exists():
        raise InputError(f"{path} exists already. Give a new name, so that no backup is overwritten.")
    loader = MigrationLoader(connection)
    applied = sorted(loader.applied_migrations.keys() & loader.graph.nodes.keys())
    if not applied:
        raise InputError("There is no portal here to back up. Check DR_PORTAL_DATA_DIR or DATABASE_URL.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.touch(mode=0o600)
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file, _snapshot():
                counts, last_ids = {}, {}
                for model in archive.kept_models(loader.project_state(applied)):
                    rows = model._base_manager.order_by("pk").values_list(*archive.columns(model))
                    with file.open(model._meta.label_lower, "w", force_zip64=True) as entry:
                        counts[model._meta.label_lower] = archive.write_rows(entry, rows.iterator(20))
                    last_ids[model._meta.label_lower] = sequences.last_id(model)
                manifest = archive.Manifest(archive.FORMAT, timezone.now(), applied, counts, last_ids)
                file.writestr(archive.MANIFEST, msgspec.json.encode(manifest))
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another folder.") from error
    return manifest


@contextmanager
def _snapshot() -> Iterator[None]:
    """See every table at one moment, without holding up writers."""
    if connection.vendor == "sqlite":
        connection.cursor().execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            connection.cursor().execute("ROLLBACK")
    else:
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
