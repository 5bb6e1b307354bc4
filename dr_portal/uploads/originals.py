"""The bytes of uploaded files, kept in the database in pieces so that none is ever whole in memory."""

import hashlib
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.db import transaction

from analysis.errors import InputError
from analysis.readers.limits import MAX_FILE_BYTES
from dr_portal.accounts.models import User
from dr_portal.uploads.models import Chunk, Upload

CHUNK_BYTES = 4 * 2**20
TOO_LARGE = f"The file is over the limit of {MAX_FILE_BYTES / 10**6:,.0f} MB. Split it into smaller files."


def describe(file: IO[bytes], name: str, **fields: Any) -> Upload:
    """An unsaved upload for an open file."""
    size = file.seek(0, 2)
    if size > MAX_FILE_BYTES:
        raise InputError(TOO_LARGE)
    digest = hashlib.sha256()
    for piece in _pieces(file):
        digest.update(piece)
    name = "".join(filter(str.isprintable, name)).strip()[-200:] or "file"
    return Upload(name=name, size=size, sha256=digest.hexdigest(), **fields)


@transaction.atomic
def keep(upload: Upload, file: IO[bytes]) -> None:
    upload.save()
    for piece in _pieces(file):
        Chunk.objects.create(upload=upload, data=zlib.compress(piece, 1))


def stream(upload: Upload) -> Iterator[bytes]:
    return (zlib.decompress(chunk.data) for chunk in _chunks(upload))


@contextmanager
def on_disk(upload: Upload) -> Iterator[Path]:
    """A copy of the file that lasts as long as the block."""
    with tempfile.TemporaryDirectory(prefix="dr-portal-upload-") as folder:
        path = Path(folder, "original")
        with path.open("wb") as copy:
            copy.writelines(stream(upload))
        yield path


@transaction.atomic
def duplicate(upload: Upload, sender: User) -> Upload:
    """A fresh upload of the same file with the same answers, which leaves the first one's record as it is."""
    same = ("name", "size", "sha256", "answers", "choices")
    copy = Upload.objects.create(sender=sender, **{name: getattr(upload, name) for name in same})
    for chunk in _chunks(upload):
        Chunk.objects.create(upload=copy, data=chunk.data)
    return copy


def _chunks(upload: Upload) -> Iterator[Chunk]:
    for pk in list(upload.chunks.values_list("pk", flat=True)):
        yield Chunk.objects.get(pk=pk)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(CHUNK_BYTES):
        yield piece
