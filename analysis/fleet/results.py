"""What a fleet forecast returns. Loads are totals over the units in the fleet on each day."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from analysis.errors import Notice
from analysis.fleet.correlation import Correlation
from analysis.series import Bools, Floats, Ints

QUANTILE_LEVELS = (0.01, 0.025, 0.05, 0.1, 0.2, 0.25, 0.5, 0.75, 0.95, 0.975)


@dataclass(frozen=True)
class DroppedUnit:
    """A unit left out on `days` of the forecast days, with the reason on the last of them."""

    name: str
    code: str
    reason: str
    remedy: str
    days: int
    last_day: date


@dataclass(frozen=True)
class Accuracy:
    """Mean squared errors in kW², and the share of hours inside the 50, 90 and 95% intervals.

    Event days are not scored. `cbl_mse` also skips a day on which PJM's rule has too few earlier days.
    """

    hours: int
    mse: float | None
    cbl_mse: float | None
    coverage: dict[str, float]


@dataclass(frozen=True)
class RegionSummary:
    """`correlation` is None for a single unit, and until three days have been scored."""

    name: str
    units: int
    correlation: Correlation | None
    accuracy: Accuracy


@dataclass(frozen=True)
class EventReduction:
    """The called units' forecast minus their actual load, in mean kW over the event, with a 90% interval.

    `fleet_kw` is the forecast of all units, called or not, over the same time.
    """

    start: datetime
    end: datetime
    units: int
    forecast_kw: float
    reduction_kw: float
    low_kw: float
    high_kw: float
    fleet_kw: float


@dataclass(frozen=True, eq=False)
class TQuartiles:
    """Rows are the lower quartile, median and upper quartile, over units, of Newey-West t-statistics.

    `intercepts` and `slopes` have a column for each hour; `others` for T², lagged T, event and after event.
    """

    intercepts: Floats
    slopes: Floats
    others: Floats


@dataclass(frozen=True, eq=False)
class FleetForecast:
    """Arrays have an entry for each hour, NaN where unknown. The forecast is of load with no event.

    `quantiles_kw` has a column for each of QUANTILE_LEVELS. `scored` marks hours that no event disturbed.
    Where `units_read` is below `units`, the actual load is scaled up by capacity.
    """

    starts_s: Ints
    units: Ints
    units_read: Ints
    temp_c: Floats
    forecast_kw: Floats
    quantiles_kw: Floats
    actual_kw: Floats
    cbl_kw: Floats
    scored: Bools
    accuracy: Accuracy
    regions: tuple[RegionSummary, ...]
    dropped: tuple[DroppedUnit, ...]
    events: tuple[EventReduction, ...]
    t_quartiles: TQuartiles | None
    notices: tuple[Notice, ...]

    def quantile_kw(self, level: float) -> Floats:
        return self.quantiles_kw[:, QUANTILE_LEVELS.index(round(level, 3))]

    def hours_around(self, event: EventReduction, margin_s: int = 9 * 3600) -> Ints:
        start_s, end_s = event.start.timestamp() - margin_s, event.end.timestamp() + margin_s
        return np.flatnonzero((self.starts_s >= start_s) & (self.starts_s < end_s))

    def interval_kw(self, coverage: float) -> tuple[Floats, Floats]:
        """The central interval with a coverage of 0.5, 0.9 or 0.95."""
        return self.quantile_kw((1 - coverage) / 2), self.quantile_kw((1 + coverage) / 2)
