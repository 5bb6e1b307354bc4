"""The temperature terms of the adaptive baseline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.series import Floats, Ints
from analysis.timeline import Timeline

# Air temperature as ventilation feels it, and as the fabric of a building does: each a half-life in hours,
# and the percentiles of the training temperatures at which the response may bend.
RESPONSES = ((1.0, (15, 50, 85)), (18.0, (60,)))
# The width of a bend, in standard deviations of temperature. Equipment does not all start at one degree.
BEND_WIDTH = 0.375
MIN_SCALE_C = 1.0
ALL_SLOTS = slice(None)


@dataclass(frozen=True, eq=False)
class Weather:
    """Smoothed temperatures (one grid of days by slots for each response) and their knots."""

    smoothed_c: tuple[Floats, ...]
    knots_c: tuple[Floats, ...]
    scale_c: float

    def terms(self, days: Ints, slots: Ints | slice = ALL_SLOTS) -> Floats:
        """Days by slots by terms, in standard deviations of temperature."""
        columns = []
        for grid_c, knots_c in zip(self.smoothed_c, self.knots_c, strict=True):
            temp_c = grid_c[days][:, slots, None]
            above = (temp_c - knots_c) / self.scale_c
            columns += [temp_c / self.scale_c, BEND_WIDTH * np.logaddexp(0, above / BEND_WIDTH)]
        return np.concatenate(columns, axis=-1)


def describe_weather(timeline: Timeline, days: Ints) -> Weather:
    """The terms for a model trained on `days`. Smoothing looks only backwards, and carries on over gaps."""
    temp_c = pd.Series(timeline.temp_grid_c.ravel())
    smoothed_c = tuple(
        temp_c.ewm(halflife=hours * timeline.slots / 24).mean().bfill().to_numpy().reshape(timeline.days, -1)
        for hours, _ in RESPONSES
    )
    knots_c = tuple(
        np.percentile(grid_c[days], percentiles)
        for grid_c, (_, percentiles) in zip(smoothed_c, RESPONSES, strict=True)
    )
    return Weather(smoothed_c, knots_c, max(float(smoothed_c[0][days].std()), MIN_SCALE_C))
