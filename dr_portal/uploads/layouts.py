"""Reading a file with the answers that were given for the last one of its layout."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.readers import FileContents, Unsettled, read_file
from dr_portal.facilities.models import Meter
from dr_portal.uploads.models import Layout, Stage, Upload
from dr_portal.uploads.placement import LEAVE_OUT

# These are about one file, not about its layout.
_NOT_REMEMBERED = ("kind", "skip_bad_rows")
_MOST_EARLIER = 20
_ONLY_FOR = {
    **dict.fromkeys(("unit", "stamps", "counting", "interval_minutes"), "load"),
    "temp_unit": "weather",
    "area_unit": "facilities",
}


def applies(option: str, kind: str) -> bool:
    """Whether a field of ReadOptions means anything for a kind of file."""
    return _ONLY_FOR.get(option, kind) == kind


def read(upload: Upload, path: Path) -> FileContents:
    """Read the file, leaving out bad rows. Remembered answers that it needed are added to the upload's."""
    may_recall = not upload.answers_from
    while True:
        try:
            contents = read_file(path, upload.name, replace(upload.options, skip_bad_rows=True))
        except Unsettled as question:
            if may_recall and _recall_answer(upload, question):
                continue
            raise
        upload.kind, upload.signature = contents.kind, contents.understood.signature
        if not (may_recall and _recall_corrections(upload, contents)):
            return contents
        may_recall = False
        del contents  # A large file must not be in memory twice.


def remember(upload: Upload, contents: FileContents) -> None:
    if not upload.signature:
        return
    named = {meter.name for meter in contents.meters if meter.named}
    defaults = {
        "file_name": upload.name,
        "answers": {
            name: answer
            for name, answer in upload.answers.items()
            if name not in _NOT_REMEMBERED and applies(name, upload.kind)
        },
        "targets": {
            name: target
            for name, target in upload.choices.get("targets", {}).items()
            if name in named and (target.get("meter") or target.get("kind") == LEAVE_OUT)
        },
    }
    Layout.objects.update_or_create(signature=upload.signature, kind=upload.kind, defaults=defaults)


def earlier_meters(upload: Upload, contents: FileContents) -> list[Meter]:
    """Where the last few files of this layout went, if it names no meter."""
    if not contents.meters or contents.meters[0].named:
        return []
    earlier = Upload.objects.filter(signature=upload.signature, kind="load", stage=Stage.IMPORTED)
    outcomes = [one.outcome for one in earlier.only("packed_outcome")[:_MOST_EARLIER]]
    return list(Meter.objects.filter(pk__in=[one.landings[0].meter_id for one in outcomes if one]))


def _recall_answer(upload: Upload, question: Unsettled) -> bool:
    """One answer at a time: until the file's kind is known, the others may belong to another kind."""
    for layout in Layout.objects.filter(signature=question.signature).order_by("-pk"):
        fits = upload.answers.get("kind", layout.kind) == layout.kind
        if fits and question.option in layout.answers.keys() - upload.answers.keys():
            _take(upload, layout, {question.option: layout.answers[question.option]})
            return True
    return False


def _recall_corrections(upload: Upload, contents: FileContents) -> bool:
    """Take over what the admin corrected without being asked, and say whether to read the file again."""
    layout = Layout.objects.filter(signature=upload.signature, kind=upload.kind).first()
    if layout is None:
        return False
    if layout.targets and not upload.choices.keys() & {"targets", "facility"}:
        upload.choices, upload.answers_from = upload.choices | {"targets": layout.targets}, layout.file_name
    corrections = {
        name: answer
        for name, answer in layout.answers.items()
        # A file that settles its zone or the order of its dates knows better than the last one.
        if name not in (*upload.answers, "timezone", "date_order", "sheet")
        and answer != getattr(contents.understood, name, None)
    }
    if corrections:
        _take(upload, layout, corrections)
    return bool(corrections)


def _take(upload: Upload, layout: Layout, answers: dict[str, Any]) -> None:
    upload.answers, upload.answers_from = upload.answers | answers, layout.file_name
