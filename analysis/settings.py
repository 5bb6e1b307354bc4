"""The choices that shape a baseline."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from analysis.errors import InputError
from analysis.seasons import SeasonBounds

MAX_LOOK_BACK_DAYS = 366
MAX_ADJUSTMENT_LEAD_MINUTES = 720


@dataclass(frozen=True)
class Thresholds:
    """Limits on the data that a baseline accepts. Shares are fractions of one."""

    complete_share: float = 0.9
    max_temperature_gap_hours: float = 6
    spike_ratio: float = 10
    stuck_hours: float = 6
    outage_share: float = 0.5
    wanted_days: int = 60
    reach_back_days: int = 120
    warn_under_days: int = 30
    min_days: int = 15
    min_same_weekday: int = 8


DEFAULT_THRESHOLDS = Thresholds()


@dataclass(frozen=True)
class Adjustment:
    """A correction from load on the event day, measured between two times before the start or the notice.

    A `cap` of 0.2 keeps it within 20% of the baseline in those hours.
    """

    kind: Literal["additive", "multiplicative"]
    from_minutes: int = 240
    to_minutes: int = 60
    cap: float | None = None
    before_notice: bool = False
    upward_only: bool = False
    floor_at_zero: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.to_minutes < self.from_minutes <= MAX_ADJUSTMENT_LEAD_MINUTES:
            raise InputError(
                "The adjustment hours must begin before they end, and lie within the "
                f"{MAX_ADJUSTMENT_LEAD_MINUTES // 60} hours before the event."
            )
        if self.cap is not None and not 0 <= self.cap <= 1:
            raise InputError("The adjustment cap must be between 0 and 100%.")

    @property
    def minutes(self) -> tuple[int, int]:
        return self.from_minutes, self.to_minutes


@dataclass(frozen=True)
class Pool:
    """Take the latest `size` eligible days within `look_back_days`, and keep `keep` of them.

    With fewer than `minimum` there is no baseline.
    """

    size: int
    keep: int
    minimum: int
    look_back_days: int

    def __post_init__(self) -> None:
        if not (1 <= self.keep <= self.size and 1 <= self.minimum <= self.size):
            raise InputError("The days kept and the fewest days must be between 1 and the size of the pool.")
        if not self.size <= self.look_back_days <= MAX_LOOK_BACK_DAYS:
            raise InputError(
                f"The look-back must be between the size of the pool and {MAX_LOOK_BACK_DAYS} days."
            )


@dataclass(frozen=True)
class MatchingRule:
    """A day-matching baseline.

    `select` keeps the highest or the middle days by `rank_by`, or those in the event day's temperature bin
    (the nearest `keep` if the bin has fewer). A day under `low_usage_share` of the pool's mean in the event
    hours gives way to an older one. `fill_with_event_days` tops a short pool up to its minimum.
    """

    weekdays: Pool
    weekends: Pool
    select: Literal["highest", "middle", "weather"] = "highest"
    rank_by: Literal["event_hours", "daily_energy"] = "event_hours"
    saturdays_apart: bool = False
    skip_day_before_event: bool = False
    low_usage_share: float = 0
    fill_with_event_days: bool = False
    adjustment: Adjustment | None = None


@dataclass(frozen=True)
class Settings:
    """How to evaluate events.

    `method` is a name in the registry, None for the default; a `rule` takes its place. `adjustment` replaces
    the method's own. `train` fixes the first and last day that a regression may learn from.
    """

    method: str | None = None
    rule: MatchingRule | None = None
    adjustment: Adjustment | None = None
    season: SeasonBounds | None = None
    train: tuple[date, date] | None = None
    look_back_only: bool = False
    # The check fits a second baseline, which trials on days with no event have no use for.
    check_precooling: bool = True
    thresholds: Thresholds = DEFAULT_THRESHOLDS


DEFAULT_SETTINGS = Settings()
