"""From channels of listed readings to each meter's net load, with an account of any that are left out."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import LOCAL, NO_SLOT, Channel, Channels, Rows
from analysis.readers.clock import implied_zone
from analysis.readers.contents import MeterReadings
from analysis.readers.intervals import DAY, fill_lengths, snap, to_utc
from analysis.readers.log import Log, quoted
from analysis.readers.netting import covering, net_load
from analysis.readers.options import Unsettled
from analysis.readers.registers import differences, running_totals
from analysis.series import LoadSeries

NO_ELECTRICITY = "The file holds gas or water readings but no electricity. Export the electricity account."
_KILO = {"kw": 1.0, "kwh": 1.0, "w": 1e-3, "wh": 1e-3, "mw": 1e3, "mwh": 1e3}
_PLACEHOLDERS = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)


def build_meters(channels: Channels, side: str | None, unnamed: str, log: Log) -> tuple[MeterReadings, ...]:
    """`side` is start or end, or None to judge by the stamps. `unnamed` names a meter that has no name."""
    if not channels.count:
        raise log.too_bad("The file holds no usable readings.")
    groups = _by_name(channels)
    side = side or _side_by_stamps(channels, log)
    log.settle(stamps=log.understood.stamps or side, implied_timezone=_implied_zone(channels))
    budget, meters = _Budget(), []
    for name, kinds in groups.items():
        listed = {kind: _tidied(channels.pop(same), log) for kind, same in kinds.items()}
        totals = running_totals(listed, log)
        flows = {
            kind: _power(kind, rows, side == "end", kind in totals, log) for kind, rows in listed.items()
        }
        flows = {kind: rows for kind, rows in flows.items() if len(rows)}
        if flows:
            meters.append(_meter(name or unnamed, bool(name), net_load(flows, log), budget, log))
        else:
            log.tally("empty_meters", 1, f"Meters without readings, such as {quoted(name)}, were left out.")
    if not meters:
        raise log.too_bad("The file holds no usable readings.")
    return tuple(meters)


def _by_name(channels: Channels) -> dict[str, dict[Channel, list[Channel]]]:
    """Groups channels by their surest name, adding the other names where it alone does not part them."""
    by_first: dict[str, list[Channel]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for channel in channels:
        first = channel.meter[0]
        by_first[spellings.setdefault(first.casefold(), first)].append(channel)
    groups: dict[str, dict[Channel, list[Channel]]] = defaultdict(lambda: defaultdict(list))
    for first, members in by_first.items():
        parted = _concurrent(members, channels)
        for channel in members:
            name = " ".join(filter(None, reversed(channel.meter))) if parted else first
            groups[name][replace(channel, meter=())].append(channel)
    return groups


def _concurrent(members: list[Channel], channels: Channels) -> bool:
    """Whether like channels with different lesser names run side by side, and so are different meters."""
    alike: dict[Channel, list[Channel]] = defaultdict(list)
    for channel in members:
        alike[replace(channel, meter=())].append(channel)
    for same in alike.values():
        if len({channel.meter[1:] for channel in same}) > 1:
            times = [np.unique(Rows.joined(channels.pieces(channel)).minute) for channel in same]
            if len(np.unique(np.concatenate(times))) < 0.9 * sum(map(len, times)):
                return True
    return False


def _side_by_stamps(channels: Channels, log: Log) -> str:
    """Whole days of end stamps run from one interval after midnight up to midnight."""
    pieces = channels.pieces(next(iter(channels)))
    rows = Rows.joined([pieces[0][:2000], pieces[-1][-2000:]])
    clock = np.unique((rows.minute + 1) // 5 * 5)
    if len(clock) < 3 or (rows.offset == 0).all():
        return "start"
    if clock[-1] % DAY == 0 and clock[0] % DAY == clock[1] - clock[0] <= 60:
        log.warn(
            "end_stamps", "Stamps were read as interval ends: they run from just after midnight to midnight."
        )
        return "end"
    return "start"


def _implied_zone(channels: Channels) -> str | None:
    pieces = channels.pieces(next(iter(channels)))
    rows = Rows.joined([piece[:: max(len(piece) // 500, 1)] for piece in pieces])
    rows = rows.where(rows.offset != LOCAL)
    return implied_zone(rows.as_written * np.int64(60), rows.offset * np.int64(60))


def _tidied(rows: Rows, log: Log) -> Rows:
    lowest = np.fmin.reduce(rows.value, initial=np.inf)
    if lowest <= -999:
        placeholder = np.isin(rows.value, _PLACEHOLDERS)
        if np.count_nonzero(rows.value[~placeholder] < -500) <= len(rows) / 100:
            log.tally("placeholders", placeholder.sum(), "Values such as -999 were taken to mean missing.")
            rows.value[placeholder] = np.nan
    snap(rows, log)
    return rows


def _power(channel: Channel, rows: Rows, ending: bool, register: bool, log: Log) -> Rows:
    """A channel's readings as mean kW by UTC start: in time order, and no two overlapping."""
    if np.isnan(rows.value).all():
        return rows[:0]
    ending = ending and not register  # A running total belongs to the moment of its stamp.
    fill_lengths(rows, ending, log)
    rows = _of_usable_length(rows, log)
    rows = _distinct(to_utc(rows, ending, log), log)
    if register:
        rows = differences(rows, log)
    unit = _unit(channel, rows, register, log)
    if unit.endswith("h"):
        rows.value *= 60 // rows.length
    if _KILO[unit] != 1:
        rows.value *= _KILO[unit]
    return _without_overlaps(rows, log)


def _of_usable_length(rows: Rows, log: Log) -> Rows:
    if not any(60 % length for length in _lengths(rows)):
        return rows
    unusable = 60 % rows.length != 0
    if unusable.mean() > 0.5:
        minutes = int(np.median(rows.length))
        spacing = f"{minutes} minutes" if minutes < DAY - 60 else "a day or more"
        raise InputError(
            f"The readings are {spacing} apart. Export them by the hour, or by an even part of it."
        )
    for row in np.flatnonzero(unusable & ~np.isnan(rows.value)):
        log.reject(rows.line[row], f"it covers {rows.length[row]} minutes, which does not divide the hour")
    return rows.where(~unusable)


def _unit(channel: Channel, rows: Rows, register: bool, log: Log) -> str:
    unit = log.answer("unit", channel.unit)
    if register and not (unit or "").endswith("h"):
        raise Unsettled("unit", "The file does not say which unit of energy its running total is in.")
    if not unit and (rows.length != 60).any():
        question = f"The file does not say whether its {rows.length.min()}-minute readings are kW or kWh."
        raise Unsettled("unit", question)
    if not unit:
        log.warn(
            "unit_assumed", "The file names no unit. Its hourly readings were read as kWh, the same as kW."
        )
    log.settle(unit=log.understood.unit or unit or "kwh")
    return unit or "kwh"


def _distinct(rows: Rows, log: Log) -> Rows:
    """One reading for each interval, in time order."""
    moved = rows.slot != NO_SLOT
    if not moved.any() and (np.diff(rows.minute) > 0).all():
        return rows
    rows = rows[np.lexsort((moved, rows.length, rows.minute))]
    moved = rows.slot != NO_SLOT
    same = (np.diff(rows.minute) == 0) & (np.diff(rows.length) == 0)
    repeat = np.append(same & (moved[1:] == moved[:-1]), False)
    equal = np.append(np.isclose(rows.value[1:], rows.value[:-1], rtol=1e-9, atol=0), False)
    log.tally(
        "duplicates", (repeat & equal).sum(), "Readings listed twice with the same value were counted once."
    )
    for row in np.flatnonzero(repeat & ~equal):
        cause = f"line {rows.line[row + 1]} gives another value for the same meter and time"
        log.reject(rows.line[row], cause)
    rows = rows.where(~repeat)
    moved = rows.slot != NO_SLOT
    message = (
        "Readings are stamped in the hour that clocks skip. They were moved an hour on, and added to any "
        "reading there. If the file ignores daylight saving, give a fixed offset as its zone."
    )
    log.tally("skipped_hour", np.count_nonzero(rows.value[moved]), message)
    landed = np.flatnonzero(moved[1:] & (np.diff(rows.minute) == 0))
    rows.value[landed] += rows.value[landed + 1]
    return rows[np.delete(np.arange(len(rows)), landed + 1)]


def _without_overlaps(rows: Rows, log: Log) -> Rows:
    if len(lengths := _lengths(rows)) <= 1:
        steps = np.diff(rows.minute)
        if not lengths or not (steps[steps != lengths[0]] % lengths[0]).any():
            return rows
    kinds = rows.length * 60 + rows.minute % rows.length
    kept = rows[:0]
    distinct, counts = np.unique(kinds, return_counts=True)
    for kind in distinct[np.argsort(-counts, kind="stable")]:
        group = rows[kinds == kind]
        length = int(group.length[0])
        if len(kept) and (group.minute[0] - kept.minute[0]) % np.gcd(length, kept.length[0]):
            log.reject_all(group.line, f"its time is out of step with the other {length}-minute readings")
            continue
        covered = covering(kept, group) >= 0
        log.tally("covered_twice", covered.sum(), "Times given at two interval lengths were counted once.")
        kept = Rows.joined([kept, group[~covered]]).in_time_order()
    return kept


class _Budget:
    """Counts the intervals that a file's series would fill, before any is allocated."""

    def __init__(self) -> None:
        self.intervals = self.empty = 0

    def spend(self, rows: Rows, parts: list[Rows]) -> None:
        fix = f"Look for a stray date on line {rows.line[0]} or {rows.line[-1]}, or split the file."
        years = (rows.minute[-1] - rows.minute[0]) / DAY / 365.25
        limits.check(years, limits.MAX_SPAN_YEARS, "years from a meter's first reading to its last", fix)
        intervals = sum(int(part.minute[-1] - part.minute[0]) // int(part.length[0]) + 1 for part in parts)
        self.intervals += intervals
        self.empty += max(intervals - 5 * len(rows), 0)
        limits.check(self.intervals, limits.MAX_INTERVALS, "intervals, gaps included", fix)
        limits.check(self.empty, limits.MAX_EMPTY_INTERVALS, "intervals of gaps between sparse readings", fix)


def _lengths(rows: Rows) -> list[int]:
    return (
        rows.length[:1].tolist()
        if (rows.length == rows.length[:1]).all()
        else np.unique(rows.length).tolist()
    )


def _series(name: str, rows: Rows) -> LoadSeries:
    first, length = int(rows.minute[0]), int(rows.length[0])
    if (np.diff(rows.minute) == length).all():
        return LoadSeries(name, first * 60, length * 60, rows.value)
    index, astray = np.divmod(rows.minute - first, length)
    if astray.any():
        raise InputError(f"The channels of {quoted(name)} are out of step. Put each in a file of its own.")
    load_kw = np.full(index[-1] + 1, np.nan)
    load_kw[index] = rows.value
    return LoadSeries(name, first * 60, length * 60, load_kw)


def _meter(name: str, named: bool, rows: Rows, budget: _Budget, log: Log) -> MeterReadings:
    by_length = [rows.where(rows.length == length) for length in _lengths(rows)]
    budget.spend(rows, by_length)
    parts = [_series(name, part) for part in by_length]
    parts.sort(key=lambda part: part.start_s)
    if len(parts) > 1:
        lengths = " and ".join(f"{part.interval_minutes:g}" for part in parts)
        log.tally(
            "interval_changes", 1, f"Meters change their interval: {quoted(name)} has {lengths} minutes."
        )
    estimated_s = rows.minute[rows.estimated].astype(np.int64) * 60
    log.tally("estimated", len(estimated_s), "The file marks readings as estimated.")
    return MeterReadings(name, tuple(parts), estimated_s, named)
