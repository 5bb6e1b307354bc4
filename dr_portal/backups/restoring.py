"""Filling an empty database from a backup, all or nothing."""

import zipfile
import zlib
from pathlib import Path
from typing import IO

import msgspec
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from analysis.errors import InputError
from dr_portal.accounts.models import User
from dr_portal.backups import archive, sequences
from dr_portal.facilities.models import Facility, WeatherStation
from dr_portal.programs.models import Program

_BATCH_BYTES = 8_000_000
_ROW_OVERHEAD_BYTES = 2000


def restore(path: Path) -> archive.Manifest:
    tables = connection.introspection.table_names()
    if any(
        model._meta.db_table in tables and model._base_manager.exists()
        for model in (User, Facility, WeatherStation, Program)
    ):
        raise InputError(
            "This database already holds a portal, which a restore would destroy. "
            "Point DR_PORTAL_DATA_DIR or DATABASE_URL at an empty one."
        )
    try:
        # SQLite can change tables inside a transaction only if its checks were switched off before it.
        with zipfile.ZipFile(path) as file, connection.constraint_checks_disabled(), transaction.atomic():
            manifest = msgspec.json.decode(file.read(archive.MANIFEST), type=archive.Manifest)
            models = _tables_as_they_were(path, manifest)
            connection.check_constraints()  # This also defers again those that a migration made immediate.
            for model in models:
                connection.cursor().execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
                with file.open(model._meta.label_lower) as entry:
                    _fill(model, entry)
                sequences.continue_after(model, manifest.last_ids[model._meta.label_lower])
            connection.check_constraints()
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its name.") from error
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, msgspec.DecodeError) as error:
        raise InputError(
            f"{path} is damaged or is not a backup, and nothing was restored. Use a file from `dr-portal "
            f"backup`."
        ) from error
    return manifest


def _tables_as_they_were(path: Path, manifest: archive.Manifest) -> list[type[Model]]:
    executor = MigrationExecutor(connection)
    wanted = set(manifest.migrations)
    if manifest.format > archive.FORMAT or wanted - executor.loader.graph.nodes.keys():
        raise InputError(f"{path} is from a later release of the portal. Upgrade this one, then restore.")
    in_order = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    keys = [(migration.app_label, migration.name) for migration, _ in in_order]
    applied = executor.loader.applied_migrations
    newer = [
        (executor.loader.graph.nodes[key], True) for key in reversed(keys) if key in applied.keys() - wanted
    ]
    if newer:
        executor.migrate([], newer)
    MigrationExecutor(connection).migrate([key for key in keys if key in wanted])
    return archive.kept_models(executor.loader.project_state(manifest.migrations))


def _fill(model: type[Model], entry: IO[bytes]) -> None:
    # The model is the migrations' own copy, and must keep the times that were saved.
    for field in model._meta.concrete_fields:
        vars(field).update(auto_now=False, auto_now_add=False)
    columns, batch, batch_bytes = archive.columns(model), [], 0
    for row, size in archive.read_rows(entry):
        batch.append(model(**dict(zip(columns, row, strict=True))))
        batch_bytes += size + _ROW_OVERHEAD_BYTES
        if batch_bytes > _BATCH_BYTES:
            model._base_manager.bulk_create(batch)
            batch, batch_bytes = [], 0
    model._base_manager.bulk_create(batch)
