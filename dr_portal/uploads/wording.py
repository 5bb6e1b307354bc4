"""Sentences about uploads, for pages and the command line."""

from collections.abc import Sequence
from datetime import UTC

from analysis.zones import parse_zone
from dr_portal.uploads.models import Upload
from dr_portal.uploads.placement import Outcome
from dr_portal.uploads.preview import Preview
from dr_portal.uploads.storing.common import some
from dr_portal.web import text
from dr_portal.web.text import counted

_NOUNS = {"load": "reading", "weather": "observation", "events": "event", "facilities": "facility"}


def contents(kind: str, preview: Preview) -> str:
    """What the file holds."""
    if not preview.series:
        merged = " Rows with the same times are one event." if preview.names_facilities else ""
        return f"{counted(preview.records, 'row')} of {kind}.{merged}"
    zone, series = parse_zone(preview.zone), preview.series
    first = text.local(min(one.start_s for one in series), zone)
    last = text.local(max(one.end_s for one in series) - (kind == "load"), zone)
    source = counted(len(series), "meter" if kind == "load" else "station")
    readings = counted(sum(one.readings for one in series), _NOUNS[kind])
    return f"{readings} from {source}, {text.day(first)} to {text.day(last)}."


def effect(kind: str, outcome: Outcome, *, done: bool) -> str:
    """What the import did, or would do."""
    tally, noun = outcome.tally, _NOUNS[kind]
    change = "replace" if kind in ("load", "weather") else "update"
    deeds = [
        ("added", "adds", counted(tally.added, noun), tally.added),
        (f"{change}d", f"{change}s", counted(tally.replaced, f"stored {noun}"), tally.replaced),
        (
            "created",
            "creates",
            counted(outcome.new_facilities, "facility"),
            kind != "facilities" and outcome.new_facilities,
        ),
    ]
    said = [f"{past if done else present} {what}" for past, present, what, count in deeds if count]
    sentence = listed(said) or ("changed nothing" if done else "changes nothing")
    sentences = [sentence[0].upper() + sentence[1:] if done else f"Importing {sentence}"]
    if tally.unchanged:
        verb = ("was", "were") if done else ("is", "are")
        sentences.append(f"{counted(tally.unchanged, noun)} {verb[tally.unchanged > 1]} already stored")
    facilities = counted(len(outcome.facility_ids), "facility")
    if outcome.program:
        program = "the new program" if outcome.new_program else "the program"
        sentences.append(f"The events belong to {program} “{outcome.program}”, for {facilities}")
    elif kind == "weather" and outcome.facility_ids:
        sentences.append(f"This {'is now' if done else 'becomes'} the weather of {facilities}")
    return ". ".join(sentences) + "."


def repeated(earlier: Upload) -> str:
    when = text.when(earlier.imported_at, UTC)
    return f"Nothing changed: the same file was imported as {earlier.name} on {when} UTC."


def undone(kept: Sequence[str]) -> str:
    in_use = f" Kept, because other data now depends on them: {some(kept)}." if kept else ""
    return f"What it added is gone, and what it replaced is back.{in_use}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
