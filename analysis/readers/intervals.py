"""Each reading's length and start in UTC, through clock changes and changes of interval."""

from datetime import tzinfo

import numpy as np

from analysis.readers.channels import LOCAL, LONGEST, NO_SLOT, Rows
from analysis.readers.clock import Placed, both_passes, newest_first, place
from analysis.readers.log import Log
from analysis.readers.options import Unsettled
from analysis.series import Bools, Ints

DAY = 1440
STEADY_STEPS = 12
STEADY_STEPS_PAST_BLANKS = 72


def snap(rows: Rows, log: Log) -> None:
    """Moves stamps such as 00:14 or 00:31 onto the five-minute marks that they all lie close to."""
    if (abs((rows.minute[:100] + 2) % 5 - 2) > 1).any():
        return
    off = (rows.minute + 2) % 5 - 2
    if not off.any() or (abs(off) > 1).any():
        return
    if len(steps := np.diff(np.unique(rows.minute))) and np.median(steps) >= 4:
        rows.minute -= off
        log.tally("stamps_rounded", np.count_nonzero(off), "Stamps a minute off the interval were rounded.")


def fill_lengths(rows: Rows, ending: bool, log: Log) -> None:
    """Gives each row without a length the spacing of the stamps around it."""
    unknown = rows.length == 0
    if not unknown.any():
        return
    if log.options.interval_minutes:
        rows.length[unknown] = log.options.interval_minutes
        return
    if not unknown.all():
        rows.length[unknown] = _commonest(rows.length[~unknown])
        return
    times = rows.as_written * (-1 if ending else 1)
    present = ~np.isnan(rows.value)
    if present.mean() > 0.99 and (step := _one_step(times)):
        rows.length[:] = step
        return
    distinct = _distinct(times)
    if len(distinct) < 2:
        raise Unsettled("interval_minutes", "A single reading does not show how long its interval is.")
    lengths = _spacing(distinct, STEADY_STEPS)[np.searchsorted(distinct, times)]
    if not present.all() and len(distinct := _distinct(times[present])) > 3:
        # An hourly meter in a table of quarter hours leaves three rows in four blank.
        spaced = _spacing(distinct, STEADY_STEPS_PAST_BLANKS, steady_only=True)
        spaced = spaced[np.searchsorted(distinct, times[present])]
        longer = (spaced > lengths[present]) & (spaced <= 60)
        lengths[np.flatnonzero(present)[longer]] = spaced[longer]
        message = "Readings with evenly spaced blanks between them were taken to cover those blanks."
        log.tally("coarser_meter", longer.sum(), message)
    rows.length[:] = lengths.clip(0, LONGEST)


def _one_step(times: Ints) -> int | None:
    """The usual case, found without sorting: one step throughout, but for lone gaps and clock changes."""
    steps = abs(np.diff(times))
    step = int(np.median(steps[:101])) if len(steps) > 100 else 0
    if not step or 60 % step:
        return None
    others = np.flatnonzero(steps != step)
    return step if len(others) < len(steps) / 20 and (np.diff(others) > 2).all() else None


def _distinct(times: Ints) -> Ints:
    ordered = np.sort(times, kind="stable")
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def _commonest(values: np.ndarray) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])


def _spacing(times: Ints, steady_steps: int, steady_only: bool = False) -> Ints:
    """The interval in force at each of these distinct, rising times. A gap does not change it."""
    steps = np.diff(times)
    firsts = np.flatnonzero(np.diff(steps, prepend=0))
    step, count = steps[firsts], np.diff(firsts, append=len(steps))
    fits = 60 % step == 0
    steady = (fits | (step >= DAY - 60)) & (
        (count >= steady_steps) | ((count >= 3) & (3 * count > len(steps)))
    )
    if steady_only:
        # A long run is broken by a gap or a clock change, but the short runs of its step belong to it.
        steady = np.isin(step, step[steady]) & (count >= 2)
        lengths = np.append(np.repeat(step * steady, count), 0)
        return np.where(lengths > 0, lengths, np.roll(lengths, 1))
    fitting = np.repeat(fits, count)
    usual = _commonest(steps[fitting] if 4 * fitting.sum() >= len(steps) else steps)
    steady |= fits & ((step == usual) | ((step < usual) & (count >= 3)))
    if not steady.any():
        return np.full(len(times), usual)
    latest = np.maximum.accumulate(np.where(steady, np.arange(len(step)), np.argmax(steady)))
    lengths = np.repeat(step[latest], count)
    return np.append(lengths, lengths[-1])


def to_utc(rows: Rows, ending: bool, log: Log) -> Rows:
    """The readings that have a value, with `minute` now the start in UTC.

    A reading at a time that the clocks skipped has `slot` 0 afterwards; for all others it is NO_SLOT.
    """
    zone = log.zone() if (rows.offset == LOCAL).any() else None
    if zone:
        rows = _unroll_changed_days(rows, zone, log)
    local, starts = rows.offset == LOCAL, rows.as_written - rows.length * ending
    rows.slot[:] = NO_SLOT
    if zone and local.any():
        placed, starts_s = _place_starts(rows.where(local), ending, zone)
        chosen = slice(None) if local.all() else local
        starts[chosen], rows.slot[chosen] = starts_s // 60, NO_SLOT * ~placed.skipped
        message = (
            "The hour that repeats when clocks go back appears only once, so one pass of it is missing or "
            "is included in these readings."
        )
        log.tally("repeated_hour_once", np.isfinite(rows.value[chosen][placed.once]).sum(), message)
    rows.minute = starts
    return rows.where(~np.isnan(rows.value))


def _place_starts(rows: Rows, ending: bool, zone: tzinfo) -> tuple[Placed, Ints]:
    if not ending:
        _mend_second_pass(rows, zone)
        placed = place(rows.minute * np.int64(60), zone)
        return placed, placed.utc_s
    clock_s, length_s = rows.minute * np.int64(60), rows.length * np.int64(60)
    # An end stamp is either the clock at that moment, or the clock at the start plus the interval.
    by_start, by_end = place(clock_s - length_s, zone), place(clock_s, zone)
    present = ~np.isnan(rows.value)
    if _oddities(by_end, present) < _oddities(by_start, present):
        return by_end, by_end.utc_s - length_s
    return by_start, by_start.utc_s


def _oddities(placed: Placed, present: Bools) -> int:
    return int((placed.skipped & present).sum() + placed.once.sum())


def _mend_second_pass(rows: Rows, zone: tzinfo) -> None:
    """Some utilities label the first reading after clocks go back with the old clock: 02:00, then 01:15."""
    rows = rows[::-1] if newest_first(rows.minute) else rows
    suspects = np.flatnonzero(np.diff(rows.minute) == rows.length[:-1] - 60)
    minute, length = rows.minute[suspects].astype(np.int64), rows.length[suspects]
    repeats = [np.less(*both_passes((minute - back) * 60, zone)) for back in (0, length, 60)]
    rows.minute[suspects[~repeats[0] & repeats[1] & repeats[2] & (length < 60)]] -= 60


def _unroll_changed_days(rows: Rows, zone: tzinfo, log: Log) -> Rows:
    """Numbered periods can count on from midnight through a day of 23 or 25 hours, ignoring the clock."""
    if (rows.slot == NO_SLOT).all():
        return rows
    slot, midnight = rows.slot.astype(np.int64), rows.minute.astype(np.int64) - rows.slot
    begins_s = both_passes(midnight * 60, zone)[0]
    day_minutes = (both_passes((midnight + DAY) * 60, zone)[0] - begins_s) // 60
    used = np.nan_to_num(rows.value) != 0
    for day in np.unique(midnight[day_minutes != DAY]):
        today = midnight == day
        minutes, last = day_minutes[today][0], slot[today & used].max(initial=0)
        first, second = both_passes((day + slot[today & used]) * 60, zone)
        if last >= DAY if minutes > DAY else last < minutes and (second < first).any():
            rows.offset[today] = day - begins_s[today][0] // 60
    beyond = slot >= np.where(rows.offset == LOCAL, DAY, day_minutes)
    log.reject_all(rows.line[beyond & used], "it has more intervals than its day")
    return rows.where(~beyond)
