"""The impact terms of one hour's regression: D·z in equation 1 of Woo and Herter 2006."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from analysis.groups.windows import WindowDays
from analysis.households.least_squares import identifiable
from analysis.series import Bools, Floats, Ints

# With fewer days than this, each gets a term of its own: footnote 14's "predict and subtract".
FEW_DAYS = 4
DAYS_PER_TERM = 2
# A pause this long between events starts a new season, and the count of events begins again.
SEASON_BREAK_DAYS = 90


class Figure(IntEnum):
    """What is read from each customer's coefficients: reductions in kW, and one baseline."""

    DAY_BEFORE = 0
    DAY_OF = 1
    DAY_AFTER = 2
    IN_EVENT = 3
    CONSECUTIVE = 4
    FATIGUE = 5
    HOT_DAY = 6
    HOT_BASELINE = 7


@dataclass(frozen=True, eq=False)
class History:
    """One customer's events. `event_day` is by day; the others are by event, zero where not called."""

    event_day: Bools
    called: Floats
    earlier: Floats
    consecutive: Floats

    @property
    def day_before(self) -> Bools:
        return np.append(self.event_day[1:], False) & ~self.event_day

    @property
    def day_after(self) -> Bools:
        return np.append(False, self.event_day[:-1]) & ~self.event_day


def history(called: Bools, first_days: Ints, last_days: Ints, days: int) -> History:
    event_day = np.zeros(days, dtype=bool)
    earlier, consecutive = np.zeros((2, len(called)))
    count, previous = 0, 0
    for event in sorted(np.flatnonzero(called), key=lambda event: first_days[event]):
        first = first_days[event]
        count = 0 if first - previous > SEASON_BREAK_DAYS else count
        earlier[event], consecutive[event] = count, first > 0 and event_day[first - 1]
        event_day[first : last_days[event] + 1] = True
        count, previous = count + 1, last_days[event]
    return History(event_day, called.astype(float), earlier, consecutive)


def with_event_terms(
    normal: Floats, days: WindowDays, rows: Bools, past: History, overlap: Floats, hot_share: float
) -> tuple[Floats, Floats]:
    """The hour's whole design, and the combination of its coefficients for each `Figure`.

    `overlap` is events by days: the share of the hour that each event fills. `normal`, `days` and `rows` end
    with the chosen hot day, on which an event fills `hot_share` of the hour.
    """
    share = np.append(np.minimum(past.called @ overlap, 1), hot_share)
    event_day = np.append(past.event_day, True)
    earlier = np.append(past.earlier @ overlap, hot_share * past.earlier.sum() / past.called.sum())
    consecutive = np.append(past.consecutive @ overlap, 0)
    history_terms = {"earlier": earlier, "consecutive": consecutive, "day_off": share * days.day_off}
    blocks = {
        "event": _block(share, days, rows, history_terms),
        "rest": _block(event_day * (1 - share), days, rows),
        "before": _block(np.append(past.day_before, False) * 1.0, days, rows),
        "after": _block(np.append(past.day_after, False) * 1.0, days, rows),
    }
    labels = [("normal", "")] * normal.shape[1] + [(name, term) for name in blocks for term in blocks[name]]
    design = np.column_stack([normal, *(column for block in blocks.values() for column in block.values())])
    kept = identifiable(design[rows])
    design, (block, term) = design[:, kept], np.array(labels)[kept].T

    def mean_reduction(names: list[str], on: Floats) -> Floats:
        columns, used = np.isin(block, names), rows & (on > 0)
        if not columns.any() or not used.any():
            return np.full(len(block), np.nan)
        return -design[used].sum(axis=0) * columns / on[used].sum()

    def coefficient(name: str) -> Floats:
        return -1.0 * (term == name) if name in term else np.full(len(block), np.nan)

    def hot_day(name: str, part: float) -> Floats:
        if not part:
            return np.zeros(len(block))
        if "level" in term[block == name]:
            return -design[-1] * (block == name)
        return part * mean_reduction([name], share if name == "event" else event_day * (1 - share))

    figures = {
        Figure.DAY_BEFORE: mean_reduction(["before"], np.append(past.day_before, 0.0)),
        Figure.DAY_OF: mean_reduction(["event", "rest"], event_day * 1.0),
        Figure.DAY_AFTER: mean_reduction(["after"], np.append(past.day_after, 0.0)),
        Figure.IN_EVENT: mean_reduction(["event"], share),
        Figure.CONSECUTIVE: coefficient("consecutive"),
        Figure.FATIGUE: coefficient("earlier"),
        Figure.HOT_DAY: hot_day("event", hot_share) + hot_day("rest", 1 - hot_share),
        Figure.HOT_BASELINE: design[-1] * (block == "normal"),
    }
    return design, np.array([figures[figure] for figure in Figure])


def _block(
    on: Floats, days: WindowDays, rows: Bools, extra: dict[str, Floats] | None = None
) -> dict[str, Floats]:
    """The terms for days on which `on` is above zero: as many as those days can support."""
    seen = np.flatnonzero(rows & (on > 0))
    if len(seen) < FEW_DAYS:
        return {f"day {day}": on * (np.arange(len(on)) == day) for day in seen}
    terms = {"level": on, "temperature": on * (days.temp_c - days.temp_c[seen].mean()), **(extra or {})}
    distinct = identifiable(np.column_stack(list(terms.values()))[seen])
    names = [name for name, kept in zip(terms, distinct, strict=True) if kept]
    return {name: terms[name] for name in names[: len(seen) // DAYS_PER_TERM]}
