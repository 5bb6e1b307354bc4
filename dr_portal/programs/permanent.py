"""Rows that never change once written."""

from typing import Any, NoReturn

from django.db import migrations, models

_REFUSAL = "This row is permanent and cannot be changed."
_TRIGGERS = {
    "sqlite": [
        "CREATE TRIGGER {table}_permanent BEFORE UPDATE ON {table} BEGIN SELECT RAISE(ABORT, '{why}'); END"
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{why}'; END $$",
        "CREATE TRIGGER {table}_permanent BEFORE UPDATE ON {table} "
        "FOR EACH ROW EXECUTE FUNCTION refuse_change()",
    ],
}


class Permanent(models.Model):
    """Its migration ends with `forbid_updates`, which makes the database itself refuse a change."""

    class Meta:
        abstract = True

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(_REFUSAL)


def lasting_reference(model: type[models.Model]) -> Any:
    """A foreign key that keeps its id, and leaves its row untouched, when its target is deleted."""
    return models.ForeignKey(model, models.DO_NOTHING, db_constraint=False, related_name="+")


def forbid_updates(table: str) -> migrations.RunPython:
    """SQLite drops the trigger when a later migration rebuilds the table; that one must add it again."""

    def create(_apps: Any, editor: Any) -> None:
        for statement in _TRIGGERS[editor.connection.vendor]:
            editor.execute(statement.format(table=table, why=_REFUSAL), params=None)

    # The trigger goes when its table does.
    return migrations.RunPython(create, migrations.RunPython.noop)
