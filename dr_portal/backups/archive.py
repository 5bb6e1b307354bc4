"""The backup file: a zip that holds a manifest and one entry for each table.

It names no database engine. The manifest lists the migrations that were applied, so a later release can
rebuild the tables as they were, fill them, and migrate on. An entry is a run of MessagePack rows, each led
by its length as four little-endian bytes.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import IO, Any

import msgspec
from django.db.migrations.state import ProjectState
from django.db.models import Model

FORMAT = 1
MANIFEST = "manifest.json"

# Django's own apps hold sessions, sign-in attempts and permissions, none of which a new portal needs.
_NOT_KEPT = {"auth", "axes", "contenttypes", "sessions"}


@dataclass(frozen=True)
class Manifest:
    format: int
    made_at: datetime
    migrations: list[tuple[str, str]]
    rows: dict[str, int]
    last_ids: dict[str, int]


def kept_models(state: ProjectState) -> list[type[Model]]:
    return [
        model
        for model in state.apps.get_models(include_auto_created=True)
        if not {one._meta.app_label for one in (model, *_related(model))} & _NOT_KEPT
    ]


def columns(model: type[Model]) -> list[str]:
    return sorted(field.attname for field in model._meta.concrete_fields)


def write_rows(entry: IO[bytes], rows: Iterable[Sequence[Any]]) -> int:
    count = 0
    for row in rows:
        packed = msgspec.msgpack.encode(row)
        entry.write(len(packed).to_bytes(4, "little") + packed)
        count += 1
    return count


def read_rows(entry: IO[bytes]) -> Iterator[tuple[list[Any], int]]:
    """Each row with its size in bytes."""
    while size := int.from_bytes(entry.read(4), "little"):
        yield msgspec.msgpack.decode(entry.read(size)), size


def _related(model: type[Model]) -> list[Any]:
    return [field.related_model for field in model._meta.concrete_fields if field.is_relation]
