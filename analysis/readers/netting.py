"""One meter's net load from its channels: import less export, over every tariff register."""

from collections import defaultdict

import numpy as np

from analysis.readers.channels import Channel, Rows
from analysis.readers.log import Log
from analysis.series import Ints


def covering(rows: Rows, others: Rows) -> Ints:
    """For each of `others`, the index of a row that overlaps it, or -1. `rows` are in order and apart."""
    if not len(rows):
        return np.full(len(others), -1)
    last = np.searchsorted(rows.minute, others.minute + others.length) - 1
    return np.where((last >= 0) & (rows.minute[last] + rows.length[last] > others.minute), last, -1)


def net_load(flows: dict[Channel, Rows], log: Log) -> Rows:
    """Each channel's rows are mean kW, in time order and apart; so are the rows returned."""
    alternatives: dict[tuple[str, str], list[Rows]] = defaultdict(list)
    for channel in sorted(flows, key=lambda one: (one.register, not (one.unit or "h").endswith("h"))):
        alternatives[channel.flow, channel.tariff].append(flows[channel])
    totals: dict[str, Rows] = {}
    for (flow, _), (rows, *others) in alternatives.items():
        for other in others:
            message = "Where the file gives the same readings in two units, the energy was used."
            log.tally("two_units", (covering(rows, other) >= 0).sum(), message)
            rows = _filled(rows, other)
        totals[flow] = _added(totals[flow], rows) if flow in totals else rows
    imported, exported, net = (totals.get(flow) for flow in ("import", "export", "net"))
    if exported is not None:
        if (exported.value > 0).any():  # Some files write export as negative already.
            exported.value *= -1
        if exported.value.any():
            log.warn(
                "netted", "Exported energy was subtracted from imported energy, so load can be negative."
            )
    if imported is not None and exported is not None:
        message = "Intervals that give export but no import were read as importing nothing."
        log.tally("export_alone", (covering(imported, exported) < 0).sum() * (net is None), message)
        return _filled(_added(imported, exported), net)
    first, *rest = (rows for rows in (net, imported, exported) if rows is not None)
    return _filled(first, rest[0] if rest and imported is not None else None)


def _filled(rows: Rows, others: Rows | None) -> Rows:
    return rows if others is None else Rows.joined([rows, others[covering(rows, others) < 0]]).in_time_order()


def _added(first: Rows, second: Rows) -> Rows:
    """Where the two overlap, the shorter reading's energy goes into the longer."""
    both = Rows.joined([first, second])
    from_first = np.arange(len(both)) < len(first)
    total = both[:0]
    for length in np.unique(both.length)[::-1]:
        for side in (from_first, ~from_first):
            rows = both[side & (both.length == length)]
            into = covering(total, rows)
            inside, target = rows[into >= 0], into[into >= 0]
            total.value = total.value + np.bincount(
                target, inside.value * length / total.length[target], len(total)
            )
            total.estimated[target[inside.estimated]] = True
            total = Rows.joined([total, rows[into < 0]]).in_time_order()
    return total
