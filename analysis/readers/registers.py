"""Meters that report a running total of energy."""

import numpy as np

from analysis.readers.channels import Channel, Rows
from analysis.readers.log import Log
from analysis.readers.options import Unsettled

FEWEST_TO_JUDGE = 20
LONGEST_SHARED_MINUTES = 60


def running_totals(meter: dict[Channel, Rows], log: Log) -> set[Channel]:
    """Which of a meter's channels are running totals. Beside one that is, so is one that never moves."""
    found = {channel for channel, rows in meter.items() if _is_register(channel, rows, log)}
    still = {channel for channel, rows in meter.items() if found and channel.register and _stands_still(rows)}
    return found | still


def _stands_still(rows: Rows) -> bool:
    return len(np.unique(rows.value[~np.isnan(rows.value)])) == 1


def _is_register(channel: Channel, rows: Rows, log: Log) -> bool:
    """Whether the values are a running total: by the user's word, or else by header and steady rise."""
    if log.options.counting or channel.unit in ("kw", "w", "mw"):
        return log.options.counting == "cumulative"
    early = np.diff(rows.value[:1000])
    if (
        min(np.count_nonzero(early > 0), np.count_nonzero(early < 0)) > 100
        and (np.diff(rows.minute[:1000]) > 0).all()
    ):
        return False
    values = rows.value[np.argsort(rows.minute, kind="stable")]
    steps = np.diff(values[~np.isnan(values)])
    rising = np.count_nonzero(steps > 0)
    if not rising or np.count_nonzero(steps < 0) > max(0.03 * rising, channel.register and rising > 3):
        return False
    if channel.register:
        return True
    if rising < len(steps) / 4:
        return False
    far_from_zero = np.nanmin(values) > 50 * np.median(steps)
    if (far_from_zero and len(steps) >= 6) or (len(steps) >= FEWEST_TO_JUDGE and np.ptp(steps) > 1e-6):
        raise Unsettled("counting", "The values only ever rise, like the running total on a meter's dial.")
    if len(steps) >= FEWEST_TO_JUDGE:
        log.warn("only_rising", "The values only ever rise. Check that they are not a running total.")
    return False


def differences(totals: Rows, log: Log) -> Rows:
    """Energy in each interval, from distinct totals in rising order of their UTC moments."""
    log.warn("register", "The values are a running total, so each interval is the rise between two of them.")
    value = totals.value
    dropout = np.zeros(len(totals), bool)
    if len(totals) > 2:
        around = value[2:] >= value[:-2]
        dropout[1:-1] = around & ((value[1:-1] < value[:-2]) | (value[1:-1] > value[2:]))
    dropout |= (value == 0) & (np.maximum.accumulate(value) > 0) & _recovers(value)
    log.tally("register_glitch", dropout.sum(), "Totals that jumped and came back were left out.")
    totals = totals.where(~dropout)
    rows, rise = totals[np.arange(len(totals) - 1)], np.diff(totals.value)
    span, length = np.diff(totals.minute), rows.length.astype(np.int64)
    log.tally("register_reset", (rise < 0).sum(), "Where the total fell back, the interval was left missing.")
    fits = (span % length == 0) & ((span <= LONGEST_SHARED_MINUTES) | (span == length))
    message = "Energy used across long gaps in the running total cannot be placed in time, and was left out."
    log.tally("register_gap", (~fits & (rise > 0)).sum(), message)
    shares = np.where(fits & (rise >= 0), span // length, 0)
    message = "The rise across a short gap in the running total was shared evenly, and marked as estimated."
    log.tally("register_shared", shares[shares > 1].sum(), message)
    rows.value = rise / np.maximum(shares, 1)
    rows.estimated |= totals.estimated[1:] | (shares > 1)
    rows = rows[np.repeat(np.arange(len(rows)), shares)]
    rows.minute += (np.arange(len(rows)) - np.repeat(np.cumsum(shares) - shares, shares)) * rows.length
    return rows


def _recovers(value: np.ndarray) -> np.ndarray:
    """Whether the next total that is not zero is at least as high as every earlier one."""
    nonzero = np.flatnonzero(value)
    if not len(nonzero):
        return np.zeros(len(value), bool)
    following = nonzero[np.searchsorted(nonzero, np.arange(len(value))).clip(max=len(nonzero) - 1)]
    return value[following] >= np.maximum.accumulate(value)
