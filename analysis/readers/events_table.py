"""Events from a table: a start, and an end or a duration, with whatever else the table gives."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from analysis.events import Event, PricePeriod
from analysis.readers import limits
from analysis.readers.contents import EventRecord, FileContents
from analysis.readers.durations import duration_s
from analysis.readers.event_list import event_contents, fault
from analysis.readers.grid import Block
from analysis.readers.layout import TIME_ROLES, Layout
from analysis.readers.log import Log, quoted
from analysis.readers.options import Unsettled
from analysis.readers.stamps import NONE, parse_stamps
from analysis.readers.table import checked_lines, moment
from analysis.readers.timing import TimeReader, Times
from analysis.series import Bools

_FACILITY = ("facility", "building", "site", "meter", "home", "location", "premise", "participant", "account")
_COLUMNS = {
    "facility": [f"{name}{suffix}" for name in _FACILITY for suffix in ("", " name", " id", " number")],
    "program": ["program", "programme", "program name", "program id"],
    "name": ["name", "event name", "title", "event"],
    "external_id": ["event id", "id", "external id"],
    "modification": ["modification", "modification number", "revision", "version"],
    "status": ["status", "event status", "state"],
    "cancelled": ["cancelled", "canceled"],
    "test": ["test", "test event"],
    "period": ["price period", "period", "period name", "price level"],
    "notice": ["notice", "notice time", "notified", "notified at", "notification", "notification time"],
}
_YES = ("y", "yes", "true", "1", "x")


class _NotAnEvent(Exception):
    """A row cannot be used, for the cause given."""


def read_events_table(layout: Layout, log: Log) -> FileContents:
    grid = layout.grid
    limits.check(checked_lines(grid), limits.MAX_EVENTS, "rows of events")
    columns = _columns(layout)
    layout.publish(log)
    reader, found = TimeReader(layout, log, readings=False), []
    for block in grid.blocks():
        times = reader.read(block)
        if (times.end_s == NONE).all() and not layout.having("end", "duration"):
            raise Unsettled("roles", "The events need a start and an end, each with a time of day.")
        for row in np.flatnonzero(
            reader.sort_out(block, times, _meant_as_events(block, reader, columns))
        ).tolist():
            cells = block.row(row)
            try:
                found.append(
                    _record({name: cells[column] for name, column in columns.items()}, times, row, reader)
                )
            except _NotAnEvent as error:
                log.reject(block.lines[row], str(error))
    return event_contents(_joined_periods(found), "table", log)


def _meant_as_events(block: Block, reader: TimeReader, columns: dict[str, int]) -> Bools:
    """Rows with a time or two of an event's cells, unlike a footnote or a repeated header."""
    used = {*reader.layout.having(*TIME_ROLES), *columns.values()}
    names = reader.layout.grid.names
    filled = [
        [cell.casefold() not in ("", names[column].casefold()) for cell in block.texts(column)]
        for column in used
    ]
    timed = [
        [cell[:1].isdigit() for cell in block.texts(column)] for column in reader.layout.having(*TIME_ROLES)
    ]
    return (np.sum(filled, axis=0) > 1) | np.any(timed, axis=0)


def _columns(layout: Layout) -> dict[str, int]:
    grid = layout.grid
    found = {name: grid.find(*labels) for name, labels in _COLUMNS.items()}
    columns = {
        name: column
        for name, column in found.items()
        if column is not None and layout.roles.get(column, "detail") == "detail"
    }
    unheaded = [] if grid.has_header else layout.free("text")
    for column in (layout.having("meter") or ([] if "facility" in columns else unheaded))[:1]:
        columns["facility"] = column
    layout.roles.update(dict.fromkeys(columns.values(), "detail"))
    if "facility" in columns:
        layout.roles[columns["facility"]] = "meter"
    return columns


def _record(cells: dict[str, str], times: Times, row: int, reader: TimeReader) -> EventRecord:
    log = reader.log
    start = moment(times.clock_s[row], times.offset_s[row], log)
    if times.end_s[row] != NONE:
        offset_s = times.end_offset_s[row]
        end = moment(times.end_s[row], times.offset_s[row] if offset_s == NONE else offset_s, log)
    elif 0 <= times.length_s[row] < 10**8:
        end = datetime.fromtimestamp(start.timestamp() + times.length_s[row], start.tzinfo)
    else:
        raise _NotAnEvent("it has no end, or duration with a unit, that can be read")
    if cause := fault(start, end):
        raise _NotAnEvent(cause)
    periods = (PricePeriod(cells["period"], start, end),) if cells.get("period") else ()
    modification = cells.get("modification", "")
    return EventRecord(
        Event(start, end, _notice(cells.get("notice", ""), start, reader), periods),
        facility=" ".join(cells.get("facility", "").split()) or None,
        program=cells.get("program", ""),
        name=cells.get("name", ""),
        external_id=cells.get("external_id", ""),
        modification=int(modification) if re.fullmatch(r"\d{1,9}", modification) else 0,
        cancelled="cancel" in cells.get("status", "").lower() or cells.get("cancelled", "").lower() in _YES,
        test=cells.get("test", "").lower() in _YES,
    )


def _notice(text: str, start: datetime, reader: TimeReader) -> datetime | None:
    """A notice is a date and time, a time on the day, or a time ahead such as “30 min”."""
    if not text:
        return None
    stamp = parse_stamps([text], reader.order, reader.zone)[0]
    if stamp.day_s[0] != NONE:
        clock_s = stamp.day_s[0] + max(stamp.time_s[0], 0)
        if stamp.offset_s[0] != NONE:
            return moment(clock_s, stamp.offset_s[0], reader.log)
        return (datetime(1970, 1, 1) + timedelta(seconds=int(clock_s))).replace(tzinfo=start.tzinfo)
    if ":" in text and stamp.time_s[0] != NONE:
        return start.replace(hour=0, minute=0, second=0) + timedelta(seconds=int(stamp.time_s[0]))
    if (ahead_s := duration_s(text)) is not None and ahead_s < 10**8:
        return start - timedelta(seconds=ahead_s)
    reader.log.tally("notice_unread", 1, f"Notice times such as {quoted(text)} could not be read.")
    return None


def _joined_periods(records: list[EventRecord]) -> list[EventRecord]:
    """Rows that name price periods and follow on from one another are one event."""
    joined = [record for record in records if not (record.event and record.event.periods)]
    priced = [(record.event, record) for record in records if record.event and record.event.periods]
    open_ends: dict[tuple[EventRecord, float], int] = {}
    for event, record in sorted(priced, key=lambda pair: pair[0].start.timestamp()):
        key = replace(record, event=None, name="")
        index = open_ends.pop((key, event.start.timestamp()), len(joined))
        if index < len(joined) and (earlier := joined[index].event):
            longer = replace(earlier, end=event.end, periods=earlier.periods + event.periods)
            joined[index] = replace(joined[index], event=longer)
        else:
            joined.append(record)
        open_ends[key, event.end.timestamp()] = index
    return joined
