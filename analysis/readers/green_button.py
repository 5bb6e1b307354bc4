"""Green Button (ESPI) XML, and Duke Energy's variant of it."""

import re
from array import array
from collections import Counter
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


class _Entries:
    """The entries of one type, found by their own addresses or by those that they link to."""

    def __init__(self) -> None:
        self.own: dict[str, Node] = {}
        self.related: dict[str, Node] = {}

    def add(self, entry: Node) -> None:
        self.own[next(iter(_links(entry, "self")), f"line {entry.line}")] = entry
        self.related |= dict.fromkeys(_links(entry, "related"), entry)

    def owner(self, entry: Node) -> Node | None:
        """The one whose address this entry extends, or that links to it, or else the only one."""
        addresses = _links(entry, "self") + _links(entry, "up")
        for address in addresses:
            while address and address not in self.own:
                address = address[:1000].rpartition("/")[0]
            if address:
                return self.own[address]
        linking = [self.related[address] for address in addresses if address in self.related]
        return next(iter(linking or (self.own.values() if len(self.own) == 1 else ())), None)


@dataclass
class _Feed:
    """`types` are by the end of their address, and `blocks` pairs entries with their readings."""

    points: _Entries = field(default_factory=_Entries)
    meter_readings: _Entries = field(default_factory=_Entries)
    types: dict[str, Node] = field(default_factory=dict)
    blocks: list[tuple[Node, np.ndarray]] = field(default_factory=list)


def read_green_button(source: Source, log: Log) -> FileContents:
    feed, channels, left_out = _read_feed(source, log), Channels(), set()
    log.settle(signature="green-button")
    titles = Counter(point.value("title") for point in feed.points.own.values())
    duke = source.mentions(r"duke-energy|readingQuality>\s*[a-z]")
    for entry, readings in feed.blocks:
        point, kind = _owners(feed, entry)
        unit, multiplier = _unit(kind) if feed.types else (_duke_unit(entry, duke), 1)
        flow = _FLOWS.get(kind.value("flowDirection"))
        _fill_starts(entry, readings, kind)
        if _is_not_electric(point, kind):
            left_out.add("gas or water")
        elif unit == "other" or not flow:
            left_out.add("reactive power and other quantities")
        elif (readings[:, 2] > 3630).all():
            left_out.add("daily or monthly totals")
        elif len(rows := _rows(readings, kind, multiplier, log)):
            register = kind.value("accumulationBehaviour") in _RUNNING_TOTALS
            channels.add(Channel((_name(point, titles),), flow, unit, register=register), rows)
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
        if node.find("UsagePoint"):
            feed.points.add(node)
        if node.find("MeterReading"):
            feed.meter_readings.add(node)
        if node.find("ReadingType"):
            feed.types[_type_key(next(iter(_links(node, "self")), f"line {node.line}"))] = node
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


def _type_key(address: str) -> str:
    """Utilities link to a ReadingType by other paths than the one that it gives itself."""
    return address.rpartition("ReadingType")[2]


def _owners(feed: _Feed, block: Node) -> tuple[Node, Node]:
    """A block's UsagePoint and ReadingType."""
    reading = feed.meter_readings.owner(block) or block
    point = feed.points.owner(reading) or feed.points.owner(block) or _NOTHING
    kinds = [feed.types[key] for key in map(_type_key, _links(reading, "related")) if key in feed.types]
    if not kinds and len(feed.types) > 1:
        raise InputError(
            f"The readings at line {block.line} link to no reading type. Download the file again."
        )
    return point, next(iter(kinds or feed.types.values()), _NOTHING)


def _is_not_electric(point: Node, kind: Node) -> bool:
    other_service = point.value("ServiceCategory", "kind") not in ("", "0")
    return (
        other_service
        or kind.value("uom") in _NOT_ELECTRIC_UNITS
        or kind.value("commodity") in ("7", "8", "9")
    )


def _unit(kind: Node) -> tuple[str | None, float]:
    """A unit of ours, “other”, or None where the file does not say; and the factor for its values."""
    power = kind.value("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?(\d|1[0-2])", power):
        raise InputError(f"Line {kind.line}: {quoted(power)} is not a power of ten that the format allows.")
    return _UNITS.get(kind.value("uom"), "other") if kind.value("uom") else None, 10.0 ** int(power)


def _duke_unit(entry: Node, duke: bool) -> str | None:
    stated = vocabulary.key(entry.value("unitOfMeasure"))
    if vocabulary.measure(stated).gas or entry.value("serviceType").upper() == "GAS":
        raise InputError(NO_ELECTRICITY)
    if stated:
        return vocabulary.UNITS.get(stated, "other")
    return "kwh" if duke else None


def _name(point: Node, titles: Counter[str]) -> str:
    """The usage point's title where that tells it apart, and otherwise with the end of its address."""
    title = "" if "green button" in point.value("title").lower() else " ".join(point.value("title").split())
    number = next(iter(_links(point, "self")), "").rpartition("/")[2]
    # A lone usage point numbered 1 would match that of every other customer's file.
    needless = (title and titles[point.value("title")] == 1) or (titles.total() == 1 and len(number) < 4)
    return title if needless else f"{title} {number}".strip()


def _doubt_clock(source: Source, channels: Channels, log: Log) -> None:
    minutes = [rows.minute for channel in channels for rows in channels.pieces(channel) if len(rows)]
    if minutes and source.mentions(r"tzOffset>\s*0\s*<") and min(map(np.min, minutes)) % 1440 == 0:
        message = (
            "The readings start at midnight UTC and the file gives no offset, so its times may be local."
        )
        log.warn("clock_in_doubt", f"{message} Check the daily pattern.")
