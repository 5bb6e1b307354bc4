"""What every list of events goes through: checks on each event, and the latest word on each."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from analysis.readers import limits
from analysis.readers.contents import EventRecord, FileContents
from analysis.readers.log import Log


def fault(start: datetime, end: datetime) -> str | None:
    """Why these times cannot be an event, if they cannot."""
    length = end.astimezone(UTC) - start.astimezone(UTC)
    if length <= timedelta(0):
        return "the event does not end after it starts"
    if length > timedelta(days=limits.MAX_EVENT_DAYS):
        return f"the event lasts over {limits.MAX_EVENT_DAYS} days"
    return None


def event_contents(records: Sequence[EventRecord], format_name: str, log: Log) -> FileContents:
    """Keeps the highest modification of each event, and one of any that are listed twice."""
    latest: dict[tuple[str, str | None], int] = defaultdict(int)
    for record in records:
        key = record.external_id, record.facility
        latest[key] = max(latest[key], record.modification)
    current = [
        one
        for one in records
        if not one.external_id or one.modification == latest[one.external_id, one.facility]
    ]
    log.tally("modified", len(records) - len(current), "Events were replaced by their later modifications.")
    distinct = {
        (_span(one), (one.facility or "").casefold(), one.program, one.external_id): one for one in current
    }
    log.tally("duplicates", len(current) - len(distinct), "Events listed twice were counted once.")
    events = tuple(distinct.values())
    if not events:
        raise log.too_bad("The file holds no usable events.")
    log.tally("cancelled", sum(one.cancelled for one in events), "Events are cancelled.")
    log.tally("test_events", sum(one.test for one in events), "Events are marked as tests.")
    spans = sorted((who, span) for (span, who, *_), one in distinct.items() if span and not one.cancelled)
    overlaps = sum(first[0] == second[0] and second[1][0] < first[1][1] for first, second in pairwise(spans))
    log.tally("overlapping", overlaps, "Events overlap an earlier one for the same facility.")
    return FileContents("events", format_name, events=events)


def _span(record: EventRecord) -> tuple[float, ...]:
    return (record.event.start.timestamp(), record.event.end.timestamp()) if record.event else ()
