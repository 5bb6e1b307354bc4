"""The last id that each table gave out.

An approval outlives the facility or event that it names, so a restored portal must never give those ids out
again.
"""

from django.db import connection
from django.db.models import AutoField, Model

_SEQUENCE = "pg_get_serial_sequence(%s, %s)"


def last_id(model: type[Model]) -> int:
    if not isinstance(model._meta.pk, AutoField):
        return 0
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        else:
            cursor.execute(f"SELECT pg_sequence_last_value({_SEQUENCE}::regclass)", _names(model))
        return cursor.fetchone()[0] or 0


def continue_after(model: type[Model], last: int) -> None:
    if not last:
        return
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [model._meta.db_table, last])
        else:
            cursor.execute(f"SELECT setval({_SEQUENCE}, %s)", [*_names(model), last])


def _names(model: type[Model]) -> list[str | None]:
    return [model._meta.db_table, model._meta.pk.column]
