"""Green Button (ESPI) XML, and Duke Energy's variant of it."""

import re
from array import array
from dataclasses import dataclass, field

import numpy as np

from analysis.errors import InputError
from analysis.readers import markup, vocabulary
from analysis.readers.channels import Channel, Channels, Rows
from analysis.readers.contents import FileContents
from analysis.readers.log import Log, quoted
from analysis.readers.markup import Node
from analysis.readers.meters import NO_ELECTRICITY, build_meters
from analysis.readers.numbers import parse_number
from analysis.readers.source import Source
from analysis.readers.stamps import in_range

_UNITS = {"72": "wh", "38": "w"}
_NOT_ELECTRIC_UNITS = ("169", "42", "119", "128", "132", "134")
_FLOWS = {"": "import", "0": "import", "1": "import", "19": "export", "4": "net"}
_RUNNING_TOTALS = ("1", "2", "3", "9")
_ESTIMATED = ("7", "8", "9", "10", "12")
_NOTHING = Node("", 0, {})


@dataclass
class _Feed:
    """Entries by the address that each gives itself, and the readings of each entry that has any."""

    points: dict[str, Node] = field(default_factory=dict)
    meter_readings: dict[str, Node] = field(default_factory=dict)
    types: dict[str, Node] = field(default_factory=dict)
    blocks: list[tuple[Node, np.ndarray]] = field(default_factory=list)


def read_green_button(source: Source, log: Log) -> FileContents:
    feed, channels, left_out = _read_feed(source, log), Channels(), set()
    log.settle(signature="green-button")
    for entry, readings in feed.blocks:
        point, kind = _owners(feed, entry)
        unit, multiplier = _unit(feed, entry, kind, source)
        flow = _FLOWS.get(kind.value("flowDirection"))
        _fill_starts(entry, readings, kind)
        rows = _rows(readings, kind, multiplier, log)
        if (
            point.value("ServiceCategory", "kind") not in ("", "0")
            or kind.value("uom") in _NOT_ELECTRIC_UNITS
            or kind.value("commodity") in ("7", "8", "9")
        ):
            left_out.add("gas or water")
        elif unit == "other" or not flow:
            left_out.add("reactive power and other quantities")
        elif len(rows) and np.median(rows.length) > 60:
            left_out.add("daily or monthly totals")
        elif len(rows):
            register = kind.value("accumulationBehaviour") in _RUNNING_TOTALS
            channels.add(Channel((_name(feed, point),), flow, unit, register=register), rows)
    if not channels.count and left_out:
        only = (
            f"The file holds only {' and '.join(sorted(left_out))}. Export electricity by the hour or less."
        )
        raise InputError(NO_ELECTRICITY if left_out == {"gas or water"} else only)
    if left_out:
        log.warn("channels_left_out", f"Readings of {' and '.join(sorted(left_out))} were left out.")
    _doubt_clock(source, channels, log)
    name = "Green Button XML" if feed.types else "Duke XML"
    return FileContents("load", name, meters=build_meters(channels, "start", source.stem, log))


def _read_feed(source: Source, log: Log) -> _Feed:
    feed, readings = _Feed(), array("d")
    for node in markup.records(source, ("IntervalReading", "entry")):
        if node.tag == "IntervalReading":
            readings.extend(_reading(node, log))
            continue
        address = next(iter(_links(node, "self")), f"line {node.line}")
        for tag, entries in (
            ("UsagePoint", feed.points),
            ("MeterReading", feed.meter_readings),
            ("ReadingType", feed.types),
        ):
            if node.find(tag):
                entries[address] = node
        if readings:
            feed.blocks.append((node, np.array(readings).reshape(-1, 5)))
            readings = array("d")
    return feed


def _reading(node: Node, log: Log) -> tuple[float, ...]:
    """Line, start, duration, value and whether it is estimated."""
    start, duration, value = (node.value(tag) for tag in ("start", "duration", "value"))
    numbers = [parse_number(text, "point") for text in (start, duration, value)]
    if None in numbers or any(abs(number or 0) > 1e15 for number in numbers):
        log.reject(
            node.line,
            f"start {quoted(start)}, duration {quoted(duration)} or value {quoted(value)} is not a number",
        )
        return ()
    estimated = node.value("quality") in _ESTIMATED or vocabulary.is_estimated(node.value("readingQuality"))
    return (node.line, *(number or 0.0 for number in numbers), estimated)


def _fill_starts(entry: Node, readings: np.ndarray, kind: Node) -> None:
    """A reading without a time period follows on from the start of its block."""
    step = parse_number(kind.value("intervalLength") or entry.value("secondsPerInterval"), "point") or np.nan
    readings[np.isnan(readings[:, 2]), 2] = step
    if np.isnan(readings[:, 1]).all() and len(list(entry.all("IntervalBlock"))) <= 1:
        first = parse_number(entry.value("interval", "start"), "point") or np.nan
        readings[:, 1] = first + np.arange(len(readings)) * step


def _rows(readings: np.ndarray, kind: Node, multiplier: float, log: Log) -> Rows:
    dated = in_range(readings[:, 1])
    log.reject_all(readings[~dated, 0], "the reading has no start, or one that is out of range")
    line, start_s, duration_s, value, estimated = readings[dated].T
    estimated = (estimated > 0) | (kind.value("defaultQuality") in _ESTIMATED)
    return Rows.of(
        start_s.astype(np.int64), value * multiplier, line, 0, np.nan_to_num(duration_s), estimated
    )


def _links(entry: Node, relation: str) -> list[str]:
    links = (link.attributes for link in entry.all("link"))
    return [link.get("href", "").strip().rstrip("/") for link in links if link.get("rel") == relation]


def _owner(entries: dict[str, Node], entry: Node) -> Node | None:
    """The entry whose address this one extends, or that links to it, or else the only one."""
    addresses = _links(entry, "self") + _links(entry, "up")
    for address in addresses:
        while address := address.rpartition("/")[0]:
            if address in entries:
                return entries[address]
    if len(entries) == 1:
        return next(iter(entries.values()))
    return next((one for one in entries.values() if set(_links(one, "related")) & set(addresses)), None)


def _owners(feed: _Feed, block: Node) -> tuple[Node, Node]:
    """A block's UsagePoint and ReadingType."""
    reading = _owner(feed.meter_readings, block) or block
    point = _owner(feed.points, reading) or _owner(feed.points, block) or _NOTHING
    kinds = [feed.types[address] for address in _links(reading, "related") if address in feed.types]
    if not kinds:
        tails = {
            address.rpartition("ReadingType")[2]
            for address in _links(reading, "related")
            if "ReadingType" in address
        }
        kinds = [
            kind for address, kind in feed.types.items() if address.rpartition("ReadingType")[2] in tails
        ]
    if not kinds and len(feed.types) > 1:
        raise InputError(
            f"The readings at line {block.line} link to none of the file's reading types. Download it again."
        )
    return point, next(iter(kinds or feed.types.values()), _NOTHING)


def _unit(feed: _Feed, entry: Node, kind: Node, source: Source) -> tuple[str | None, float]:
    """A unit of ours, “other”, or None where the file does not say; and the factor for its values."""
    if not feed.types:
        stated = vocabulary.key(entry.value("unitOfMeasure"))
        if vocabulary.measure(stated).gas or entry.value("serviceType").upper() == "GAS":
            raise InputError(NO_ELECTRICITY)
        duke = source.mentions(r"duke-energy|readingQuality>\s*[a-z]")
        return vocabulary.UNITS.get(stated, "other") if stated else "kwh" if duke else None, 1
    power = kind.value("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?(\d|1[0-2])", power):
        raise InputError(f"Line {kind.line}: {quoted(power)} is not a power of ten that the format allows.")
    return _UNITS.get(kind.value("uom"), "other") if kind.value("uom") else None, 10.0 ** int(power)


def _name(feed: _Feed, point: Node) -> str:
    """The usage point's title where that tells it apart, or else the end of its address."""
    title = " ".join(point.value("title").split())
    title = "" if "green button" in title.lower() else title
    if title and sum(other.value("title") == point.value("title") for other in feed.points.values()) == 1:
        return title
    return f"{title} {next(iter(_links(point, 'self')), '').rpartition('/')[2]}".strip()


def _doubt_clock(source: Source, channels: Channels, log: Log) -> None:
    minutes = [rows.minute for channel in channels for rows in channels.pieces(channel) if len(rows)]
    if minutes and source.mentions(r"tzOffset>\s*0\s*<") and min(map(np.min, minutes)) % 1440 == 0:
        message = (
            "The readings start at midnight UTC and the file gives no offset, so its times may be local."
        )
        log.warn("clock_in_doubt", f"{message} Check the daily pattern.")
