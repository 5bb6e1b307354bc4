"""The job that does whatever an upload's stage calls for. It is safe to run twice."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from analysis.errors import InputError
from analysis.readers import Understanding, Unsettled
from dr_portal.jobs.queue import Progress, enqueue
from dr_portal.programs import audit
from dr_portal.programs.models import Program
from dr_portal.studies import codec
from dr_portal.uploads import importing, originals, undoing, wording
from dr_portal.uploads.models import Stage, Upload
from dr_portal.uploads.preview import Preview, Question
from dr_portal.uploads.storing.common import Source
from dr_portal.web.text import counted

# Each kind can refer to those before it.
KIND_ORDER = ("facilities", "load", "weather", "events")


def start(upload: Upload, stage: Stage, **fields: Any) -> None:
    """Hand an upload to a worker, unless someone else has moved it on since it was loaded."""
    with transaction.atomic():
        if Upload.objects.filter(pk=upload.pk, stage=upload.stage).update(stage=stage, **fields):
            enqueue(advance, upload.pk, title=f"Upload: {upload.name}")


def start_next_in_line() -> None:
    line = Upload.objects.filter(stage=Stage.IN_LINE).only("name", "kind", "stage")
    if first := min(line, key=lambda upload: (KIND_ORDER.index(upload.kind), upload.pk), default=None):
        start(first, Stage.IMPORTING)


def advance(progress: Progress, upload_id: int) -> None:
    upload = Upload.objects.filter(pk=upload_id).first()
    if upload is None:
        return
    if upload.stage == Stage.READING:
        _preview(upload, progress)
    elif upload.stage == Stage.UNDOING:
        _undo(upload, progress)
    elif upload.stage == Stage.IMPORTING:
        try:
            _import(upload, progress)
        finally:
            start_next_in_line()
    elif not Upload.objects.filter(stage=Stage.IMPORTING).exists():  # Its worker died just after importing.
        start_next_in_line()


def _preview(upload: Upload, progress: Progress) -> None:
    if not _set_aside_if_repeated(upload) and (source := _read(upload, progress)):
        _make_ready(upload, source)


def _import(upload: Upload, progress: Progress) -> None:
    source = _read(upload, progress)
    if source is None:
        return
    try:
        with transaction.atomic():
            importing.take_turn()
            if _still(upload) and not _set_aside_if_repeated(upload):
                importing.commit(upload, source)
                _answer_siblings(upload)
    except InputError as error:
        _make_ready(upload, source, str(error))


def _answer_siblings(upload: Upload) -> None:
    """Files that were dropped with this one may have been asking what it has just answered."""
    for sibling in Upload.objects.filter(stage=Stage.ASKING, signature=upload.signature).only(
        "name", "stage"
    ):
        start(sibling, Stage.READING)


def _undo(upload: Upload, progress: Progress) -> None:
    progress(0, "Taking the import back.")
    try:
        with transaction.atomic():
            importing.take_turn()
            if _still(upload):
                summary = wording.undone(undoing.take_back(upload))
                _move(upload, Stage.UNDONE, summary=summary, problem="", undone_at=timezone.now())
                program_id = upload.outcome.program_id if upload.outcome else None
                program = Program.objects.filter(pk=program_id or 0).first()
                if program and upload.undone_by:
                    audit.record(program, upload.undone_by, "Undid an import", upload.name)
    except InputError as error:
        _move(upload, Stage.IMPORTED, problem=str(error), undone_by=None)


def _read(upload: Upload, progress: Progress) -> Source | None:
    """None if the file cannot be read as it is, which the upload then says."""
    upload.read_at = timezone.now()
    try:
        with originals.on_disk(upload) as path:
            return importing.read(upload, path, progress)
    except Unsettled as asked:
        upload.signature = asked.signature
        question = Question(asked.option, asked.question, asked.choices)
        preview = Preview(question, understood=Understanding(asked.signature, asked.columns))
        _pause(upload, Stage.ASKING, asked.question, packed_preview=codec.pack(preview), problem="")
    except InputError as error:
        _pause(upload, Stage.UNREADABLE, str(error), problem=str(error))
    return None


def _make_ready(upload: Upload, source: Source, problem: str = "") -> None:
    try:
        importing.rehearse(upload, source)
    except InputError as error:
        problem = str(error)
    summary = problem or (wording.effect(upload.kind, upload.outcome, done=False) if upload.outcome else "")
    if count := source.contents.bad_row_count:
        summary += f" {counted(count, 'row')} cannot be used."
    packed = {"packed_preview": upload.packed_preview, "packed_outcome": upload.packed_outcome}
    _pause(upload, Stage.READY, summary, problem=problem, **packed)


def _set_aside_if_repeated(upload: Upload) -> bool:
    if earlier := importing.earlier_copy(upload):
        _move(upload, Stage.REPEATED, kind=earlier.kind, summary=wording.repeated(earlier), problem="")
    return earlier is not None


def _pause(upload: Upload, stage: Stage, summary: str, **fields: Any) -> None:
    learned = ("answers", "choices", "answers_from", "kind", "signature", "read_at")
    _move(upload, stage, summary=summary, **{name: getattr(upload, name) for name in learned}, **fields)


def _still(upload: Upload) -> bool:
    """Whether no other worker has done the job meanwhile."""
    return bool(Upload.objects.filter(pk=upload.pk, stage=upload.stage).select_for_update().values_list("pk"))


def _move(upload: Upload, stage: Stage, **fields: Any) -> None:
    Upload.objects.filter(pk=upload.pk, stage=upload.stage).update(stage=stage, **fields)
