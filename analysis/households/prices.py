"""The price of electricity over time."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from analysis.errors import InputError
from analysis.events import Event
from analysis.readers import Table
from analysis.series import Floats, Ints
from analysis.zones import clock_seconds

# An event counts as dear or cheap when its price is this far from the usual one.
MIN_DIFFERENCE = 0.05
STEP_S = 300
HOUR_S = 3600
START_HEADINGS = (
    "start",
    "local start",
    "interval start",
    "start time",
    "timestamp",
    "datetime",
    "time",
    "from",
    "date",
)
END_HEADINGS = ("end", "local end", "interval end", "end time", "to")


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """Each price holds over [start, end), in any currency per kWh. Spans are in order and do not overlap."""

    starts_s: Ints
    ends_s: Ints
    price: Floats

    @property
    def usual(self) -> float:
        """The price that is exceeded half of the time."""
        return float(np.quantile(self.price, 0.5, weights=self.ends_s - self.starts_s, method="inverted_cdf"))

    def over(self, start_s: int, interval_s: int, count: int) -> Floats:
        """The mean price in each of some consecutive intervals; NaN where part of one has no price."""
        parts = max(interval_s // STEP_S, 1)
        times_s = start_s + (np.arange(count * parts) + 0.5) * interval_s / parts
        index = np.searchsorted(self.starts_s, times_s, side="right") - 1
        price = np.where((index >= 0) & (times_s < self.ends_s[index]), self.price[index], np.nan)
        return np.asarray(price.reshape(count, parts).mean(axis=1))

    def kind_of(self, event: Event) -> str:
        """High price or Low price; empty for an event at the usual price or with none."""
        start_s = int(event.start.timestamp())
        price, usual = self.over(start_s, int(event.end.timestamp()) - start_s, 1)[0], self.usual
        if not abs(price - usual) > MIN_DIFFERENCE * abs(usual):
            return ""
        return "High price" if price > usual else "Low price"


def read_prices(table: Table, zone: tzinfo) -> PriceSeries:
    """A start and a price on each line. With no end, a price holds until the next, but not over a gap."""
    start_column, end_column = table.require(*START_HEADINGS), table.find(*END_HEADINGS)
    if table.find("date") is not None and table.find("time", "hour", "hour ending", "period") is not None:
        raise InputError("The date and the time are in two columns. Put both in one column headed start.")
    price = table.numbers(_price_column(table))
    starts_s = _seconds(table, start_column, zone)
    order = np.argsort(starts_s, kind="stable")
    starts_s, price, lines = starts_s[order], price[order], np.array(table.lines)[order]
    repeated = np.diff(starts_s, append=np.inf) == 0
    # Lists kept on the local clock repeat an hour when it changes.
    shifts = (
        clock_seconds(starts_s + 2 * HOUR_S, zone) - clock_seconds(starts_s - 2 * HOUR_S, zone) != 4 * HOUR_S
    )
    if (clash := repeated & ~shifts & (np.abs(np.diff(price, append=0)) > 0)).any():
        raise InputError(f"Line {lines[clash][0]}: another line gives this time a different price. Keep one.")
    starts_s, price, lines = starts_s[~repeated], price[~repeated], lines[~repeated]
    known = np.isfinite(price)
    if known.sum() < 2:
        raise InputError("The file holds fewer than 2 prices. Give a start and a price on each line.")
    if end_column is None:
        ends_s = _implied_ends(starts_s)
    else:
        ends_s = _seconds(table, end_column, zone)[order][~repeated]
        wrong = (ends_s <= starts_s) | (ends_s > np.append(starts_s[1:], np.inf))
        if (wrong & ~shifts[~repeated]).any():
            line = lines[wrong & ~shifts[~repeated]][0]
            raise InputError(f"Line {line}: the price must end after it starts, and before the next starts.")
        ends_s = np.where(wrong, _implied_ends(starts_s), ends_s)
    return PriceSeries(starts_s[known], ends_s[known], price[known])


def _price_column(table: Table) -> int:
    if (exact := table.find("price")) is not None:
        return exact
    columns = _headed(table, "price") or _headed(table, "rate", "cost", "kwh")
    if len(columns) != 1:
        raise InputError("It is not clear which column holds the price. Head exactly one of them price.")
    return columns[0]


def _headed(table: Table, *words: str) -> list[int]:
    return [at for at, label in enumerate(table.header) if any(word in label.casefold() for word in words)]


def _seconds(table: Table, column: int, zone: tzinfo) -> Ints:
    times = table.times(column, zone)
    if None in times:
        raise InputError(
            f"Line {table.lines[times.index(None)]}: {table.header[column]} is empty. Fill it in."
        )
    return np.array([int(time.timestamp()) for time in times if time], dtype=np.int64)


def _implied_ends(starts_s: Ints) -> Ints:
    steps_s = np.diff(starts_s)
    sizes, counts = np.unique(steps_s, return_counts=True)
    usual_s = sizes[counts.argmax()]
    if counts.max() > 0.9 * len(steps_s):
        steps_s = np.where(steps_s > usual_s + HOUR_S, usual_s, steps_s)
    return starts_s + np.append(steps_s, usual_s)
