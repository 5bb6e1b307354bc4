"""Events from OpenADR payloads: 2.0b in XML, and 3 in JSON."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from analysis.errors import InputError
from analysis.events import Event, PricePeriod
from analysis.readers import limits, markup
from analysis.readers.contents import EventRecord, FileContents
from analysis.readers.event_list import event_contents, fault
from analysis.readers.log import Log, quoted
from analysis.readers.markup import Node
from analysis.readers.source import Source

_NUMBER = r"(\d{1,9}(?:\.\d+)?)"
_DURATION = re.compile(
    rf"\+?P(?:{_NUMBER}Y)?(?:{_NUMBER}M)?(?:{_NUMBER}W)?(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?"
)
_SECONDS = (365 * 86_400, 30 * 86_400, 7 * 86_400, 86_400, 3600, 60, 1)
_LEVELS = {0: "Normal", 1: "Moderate", 2: "High", 3: "Special"}
_NO_END = "the event has no end, so its shed cannot be measured"


class _Unusable(Exception):
    """One event cannot be used, for the cause given."""


def _duration(text: str) -> timedelta:
    if not (match := _DURATION.fullmatch(text.strip().upper())) or not any(match.groups()):
        raise _Unusable(f"{quoted(text)} is not a duration such as PT2H")
    seconds = sum(float(number or 0) * unit for number, unit in zip(match.groups(), _SECONDS, strict=True))
    if seconds > 100 * _SECONDS[0]:
        raise _Unusable(_NO_END)
    return timedelta(seconds=seconds)


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise _Unusable(f"{quoted(text)} is not a start time") from None
    if not limits.FIRST_YEAR <= moment.year <= limits.LAST_YEAR:
        raise _Unusable("the event starts “now” or in no usable year, so its start is not known")
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _period_name(signal: str, value: Any) -> str:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return signal.title()
    if signal.upper() == "SIMPLE" and number in _LEVELS:
        return _LEVELS[int(number)]
    return f"{signal.replace('_', ' ').capitalize()} {number:g}"


def _event(start: datetime, end: datetime, notice: datetime | None, periods: list[PricePeriod]) -> Event:
    """Neighbouring periods of one name are joined, and a single period is just the event."""
    if cause := fault(start, end):
        raise _Unusable(cause)
    joined: list[PricePeriod] = []
    for period in (
        replace(one, end=min(one.end, end)) for one in periods if start <= one.start < min(end, one.end)
    ):
        if joined and (joined[-1].name, joined[-1].end) == (period.name, period.start):
            period = replace(period, start=joined.pop().start)
        joined.append(period)
    return Event(start, end, notice, tuple(joined) if len(joined) > 1 else ())


def read_openadr2(source: Source, log: Log) -> FileContents:
    log.settle(signature="openadr-2")
    records = []
    for node in markup.records(source, ("eiEvent",)):
        try:
            records += [_record2(node, log)] if node.tag else []
        except _Unusable as error:
            log.reject(node.line, str(error))
    return event_contents(records, "OpenADR 2.0b", log)


def _record2(node: Node, log: Log) -> EventRecord:
    modification = node.value("modificationNumber")
    record = EventRecord(
        None,
        program=node.value("marketContext"),
        external_id=node.value("eventID"),
        modification=int(modification) if re.fullmatch(r"\d{1,9}", modification) else 0,
        cancelled=node.value("eventStatus").lower() == "cancelled",
        test=node.value("testEvent").lower() not in ("", "false"),
    )
    try:
        return replace(record, event=_event2(node, log))
    except _Unusable:
        if record.cancelled:
            return record
        raise


def _event2(node: Node, log: Log) -> Event:
    if not (window := node.find("eiActivePeriod", "properties")):
        raise _Unusable("the event has no active period")
    start = _moment(window.value("dtstart", "date-time"))
    length = _duration(
        next((child.value("duration") for child in window.children if child.tag == "duration"), "")
    )
    if not length:  # OpenADR 2.0b writes an open-ended event with a duration of zero.
        raise _Unusable(_NO_END)
    if re.search(r"[1-9]", window.value("startafter")):
        log.tally("random_start", 1, "Events allow a randomly delayed start; the nominal start was used.")
    ahead = window.value("x-eiNotification", "duration")
    signals = sorted(
        node.all("eiEventSignal"), key=lambda signal: signal.value("signalName").upper() != "SIMPLE"
    )
    periods, at = [], start
    for interval in signals[0].all("interval") if signals else ():
        until = min(at + _duration(interval.value("duration", "duration")), start + length)
        periods.append(
            PricePeriod(_period_name(signals[0].value("signalName"), interval.value("value")), at, until)
        )
        at = until
    return _event(start, start + length, start - _duration(ahead) if ahead else None, periods)


def read_openadr3(source: Source, log: Log) -> FileContents:
    limits.check_size(source.size_bytes, limits.MAX_JSON_BYTES, "for JSON")
    log.settle(signature="openadr-3")
    with source.stream() as stream:
        text = stream.read().lstrip("\ufeff")
    try:
        payload = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"The JSON cannot be read ({cause}). Export it again.") from error
    if isinstance(payload, dict) and isinstance(payload.get("events"), list):
        payload = payload["events"]
    found = []
    for number, item in enumerate(payload if isinstance(payload, list) else [payload], 1):
        try:
            found.append(_record3(item, log))
        except _Unusable as error:
            log.reject(number, f"in event {number}, {error}")
        except (AttributeError, TypeError, LookupError, OverflowError):
            log.reject(number, f"event {number} is not laid out as OpenADR 3 requires")
    return event_contents(found, "OpenADR 3", log)


def _record3(item: dict[str, Any], log: Log) -> EventRecord:
    """An event, or a notification about one. Version 3 numbers no modifications, so their time serves."""
    event = item.get("object", item)
    changed = event.get("modificationDateTime")
    record = EventRecord(
        None,
        program=str(event.get("programID") or ""),
        name=str(event.get("eventName") or ""),
        external_id=str(event.get("id") or ""),
        modification=int(_moment(changed).timestamp()) if changed else 0,
    )
    default = event.get("intervalPeriod") or {}
    withdrawn = str(default.get("start")).startswith("0001") and not _duration(
        default.get("duration") or "PT1S"
    )
    if withdrawn or str(item.get("operation")).upper() == "DELETE":
        return replace(record, cancelled=True)
    if re.search(r"[1-9]", str(default.get("randomizeStart") or "")):
        log.tally("random_start", 1, "Events allow a randomly delayed start; the nominal start was used.")
    periods = _periods3(event.get("intervals") or [{}], default)
    start, end = min(period.start for period in periods), max(period.end for period in periods)
    if event.get("duration"):
        end = start + _duration(event["duration"])
    created = _moment(event["createdDateTime"]) if event.get("createdDateTime") else None
    return replace(
        record, event=_event(start, end, created if created and created <= start else None, periods)
    )


def _periods3(intervals: list[dict[str, Any]], default: dict[str, Any]) -> list[PricePeriod]:
    limits.check(len(intervals), limits.MAX_EVENTS, "intervals in an event")
    periods: list[PricePeriod] = []
    for interval in intervals:
        own = interval.get("intervalPeriod") or {}
        if own.get("start") and not own["start"].startswith("0001"):
            start = _moment(own["start"])
        else:
            start = periods[-1].end if periods else _moment(default.get("start") or "")
        payload = (interval.get("payloads") or [{}])[0]
        name = _period_name(str(payload.get("type", "")), (payload.get("values") or [None])[0])
        periods.append(
            PricePeriod(name, start, start + _duration(own.get("duration") or default.get("duration") or ""))
        )
    return periods
