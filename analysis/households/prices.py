"""The price of electricity over time."""

from dataclasses import dataclass

import numpy as np

from analysis.events import Event
from analysis.series import Floats, Ints

# An event counts as dear or cheap when its price is this far from the usual one.
MIN_DIFFERENCE = 0.05
STEP_S = 300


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
        """ "High price", "Low price", or "" for an event at the usual price or with none."""
        start_s = int(event.start.timestamp())
        price, usual = self.over(start_s, int(event.end.timestamp()) - start_s, 1)[0], self.usual
        if not abs(price - usual) > MIN_DIFFERENCE * abs(usual):
            return ""
        return "High price" if price > usual else "Low price"
