"""Getting the database ready for a command that uses it."""

from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from analysis.errors import InputError


def connect() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise InputError(
            f"The database cannot be opened ({str(error).splitlines()[0]}). "
            "Check DATABASE_URL, or that DR_PORTAL_DATA_DIR can be written to."
        ) from error


def migrate() -> None:
    connect()
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
