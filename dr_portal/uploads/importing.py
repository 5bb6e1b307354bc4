"""The steps of an import, the same for the upload page and the command line."""

from dataclasses import replace
from pathlib import Path

from django.db import connection, transaction
from django.db.models import Q
from django.utils import timezone

from analysis.errors import Notice
from analysis.readers import BadRows
from dr_portal.facilities.models import Facility
from dr_portal.jobs.queue import Progress
from dr_portal.programs import audit
from dr_portal.programs.models import Program
from dr_portal.readings.models import Batch, Layer, Month
from dr_portal.studies import codec
from dr_portal.uploads import layouts, wording
from dr_portal.uploads.journal import Journal
from dr_portal.uploads.models import Stage, Upload
from dr_portal.uploads.placement import Outcome, Placement
from dr_portal.uploads.previewing import preview_of
from dr_portal.uploads.storing import KINDS
from dr_portal.uploads.storing.common import Source, usual_zone

# Any number that nothing else in the database uses as an advisory lock.
_IMPORT_LOCK = 0x44525F49


def take_turn() -> None:
    """Hold other imports and undos back until this transaction ends. SQLite has one writer anyway."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_IMPORT_LOCK])


def earlier_copy(upload: Upload) -> Upload | None:
    """An import of the same bytes that still stands, and that was told nothing different."""
    if upload.again:
        return None
    copies = Upload.objects.filter(sha256=upload.sha256, stage=Stage.IMPORTED).exclude(pk=upload.pk)
    for copy in copies.defer("packed_preview"):
        said, said_before = upload.answers | upload.choices, copy.answers | copy.choices
        if all(said_before.get(name) == value for name, value in said.items()) and _stands(copy):
            return copy
    return None


def read(upload: Upload, path: Path, progress: Progress) -> Source:
    progress(0, "Reading the file.")
    contents = layouts.read(upload, path)
    zone = upload.options.timezone or contents.understood.timezone or contents.understood.implied_timezone
    return Source(upload.name, contents, zone, progress, layouts.earlier_meters(upload, contents))


def rehearse(upload: Upload, source: Source) -> None:
    """Work out what importing would do, by doing it and rolling it back."""
    placement = KINDS[upload.kind].settle(source, upload.placement)
    upload.packed_outcome = b""
    try:
        with transaction.atomic():
            outcome = KINDS[upload.kind].store(source, placement, Journal(rehearsal=True))
            transaction.set_rollback(True)
        upload.packed_outcome = codec.pack(outcome)
    finally:
        _describe(upload, source, placement)


def commit(upload: Upload, source: Source) -> None:
    """Store the file's contents. Call it in a transaction, after `take_turn`."""
    if source.contents.bad_row_count and not upload.options.skip_bad_rows:
        raise BadRows(source.contents.bad_rows, source.contents.bad_row_count)
    placement = KINDS[upload.kind].settle(source, upload.placement)
    journal = Journal(Batch.objects.create() if upload.kind in ("load", "weather") else None)
    outcome: Outcome = KINDS[upload.kind].store(source, placement, journal)
    journal.save(upload)
    layouts.remember(upload, source.contents)
    upload.packed_outcome, upload.batch = codec.pack(outcome), journal.batch
    upload.stage, upload.imported_at, upload.problem = Stage.IMPORTED, timezone.now(), ""
    upload.summary = wording.effect(upload.kind, outcome, done=True)
    _describe(upload, source, placement)
    upload.save()
    if outcome.program_id and upload.sender:
        program = Program.objects.get(pk=outcome.program_id)
        audit.record(program, upload.sender, "Imported events", f"{upload.name}: {upload.summary}")


def out_of_date(upload: Upload) -> bool:
    """Whether an import or an undo since the file was read may have changed what it would do."""
    later = Q(imported_at__gt=upload.read_at) | Q(undone_at__gt=upload.read_at)
    return upload.read_at is None or Upload.objects.filter(later).exists()


def _describe(upload: Upload, source: Source, placement: Placement) -> None:
    vars(upload).pop("outcome", None)
    outcome = upload.outcome
    existing = Facility.objects.filter(pk__in=outcome.facility_ids[:1] if outcome else ()).first()
    zone = existing.timezone if existing else placement.facility_zone or usual_zone(source)
    preview = preview_of(source, placement, zone, zone_is_sure=bool(existing) or upload.kind == "load")
    if outcome and outcome.new_facilities and upload.kind == "load" and not _zone_given(upload):
        message = f"New facilities get the time zone {placement.facility_zone}. Check that it is theirs."
        preview = replace(preview, notices=(Notice("zone_assumed", message), *preview.notices))
    upload.packed_preview = codec.pack(preview)


def _zone_given(upload: Upload) -> bool:
    return bool(upload.options.timezone or upload.placement.facility_zone)


def _stands(upload: Upload) -> bool:
    """False once something that it filled has been deleted by hand."""
    outcome = upload.outcome
    ids = outcome.facility_ids if outcome else ()
    if Facility.objects.filter(pk__in=ids).count() < len(ids):
        return False
    if outcome and outcome.program_id and not Program.objects.filter(pk=outcome.program_id).exists():
        return False
    return not upload.batch_id or any(
        model.objects.filter(batch=upload.batch_id).exists() for model in (Month, Layer)
    )
