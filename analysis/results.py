"""What an evaluation returns. Shed is baseline minus actual, so positive is good."""

from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum
from typing import Literal

from analysis.errors import Notice
from analysis.seasons import Season
from analysis.series import Floats, Ints
from analysis.site import OccupiedHours


class Verdict(StrEnum):
    """Where the 90% interval of the shed lies."""

    CLEAR_SHED = "clear_shed"
    NOT_DISTINGUISHABLE = "not_distinguishable"
    CLEAR_INCREASE = "clear_increase"

    @property
    def label(self) -> str:
        if self is Verdict.NOT_DISTINGUISHABLE:
            return "Not distinguishable from normal variation"
        return self.replace("_", " ").capitalize()


@dataclass(frozen=True)
class Estimate:
    """A value with its standard deviation and 90% Student t interval, None if too few days show its error."""

    value: float
    sd: float | None = None
    low: float | None = None
    high: float | None = None
    dof: float | None = None

    def moved(self, shift: float) -> "Estimate":
        low, high = (None if bound is None else bound + shift for bound in (self.low, self.high))
        return Estimate(self.value + shift, self.sd, low, high, self.dof)


@dataclass(frozen=True)
class PeriodParameters:
    """The DR parameters of a price period; None where its data is incomplete or it has no ramp."""

    name: str
    start: datetime
    end: datetime
    baseline_kw: float | None
    actual_kw: float | None
    shed_kw: Estimate | None
    intrashed_sd_kw: Estimate | None
    ramp_minutes: Estimate | None


@dataclass(frozen=True)
class Parameters:
    """The DR parameters of Mathieu et al. (2011): Table 5 of one paper and Table 2 of the other.

    Ramp time is the end of a range one interval long. Rebound, daily peak and daily energy are actual minus
    baseline; the percentages are actual over baseline.
    """

    baseline_kw: float
    actual_kw: float
    shed_kw: Estimate
    intrashed_sd_kw: Estimate | None
    ramp_minutes: Estimate | None
    rebound_kw: Estimate | None
    daily_peak_kw: Estimate | None
    daily_peak_pct: Estimate | None
    daily_energy_kwh: Estimate | None
    daily_energy_pct: Estimate | None
    periods: tuple[PeriodParameters, ...] = ()

    @property
    def verdict(self) -> Verdict:
        if self.shed_kw.low is not None and self.shed_kw.low > 0:
            return Verdict.CLEAR_SHED
        if self.shed_kw.high is not None and self.shed_kw.high < 0:
            return Verdict.CLEAR_INCREASE
        return Verdict.NOT_DISTINGUISHABLE


@dataclass(frozen=True, eq=False)
class Curves:
    """The whole local days around an event, by interval; NaN is unknown. The band is a 90% interval.

    `components` maps a label, such as "Weather", to a curve in kW. They add up to the baseline.
    """

    starts_s: Ints
    interval_s: int
    actual_kw: Floats
    baseline_kw: Floats
    low_kw: Floats
    high_kw: Floats
    temp_c: Floats
    components: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class LeftOutErrors:
    """The parameters as measured on days with no event, of every weekday; NaN is unknown."""

    days: tuple[date, ...]
    shed_kw: Floats
    rebound_kw: Floats
    daily_peak_kw: Floats
    daily_energy_kwh: Floats
    period_shed_kw: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class ExcludedDay:
    """A day kept out of a baseline: a stable code, and a phrase for a user."""

    day: date
    code: str
    reason: str


@dataclass(frozen=True, eq=False)
class ModelSummary:
    """What a baseline was built from. `cv_rmse` is a fraction of mean load."""

    training_days: tuple[date, ...]
    excluded_days: tuple[ExcludedDay, ...]
    knots_c: tuple[float, ...] = ()
    cv_rmse: float | None = None
    occupied: OccupiedHours | None = None
    # Days of the other type (weekends, for a weekday event) that inform the level and the weather effect.
    supporting_days: tuple[date, ...] = ()


@dataclass(frozen=True, eq=False)
class ConsideredDay:
    """A day that a matching rule looked at. `load_kw` lies on the intervals of the day being matched."""

    day: date
    chosen: bool
    reason: str
    event_hours_kw: float | None
    adjustment_hours_kw: float | None
    daily_kwh: float | None
    max_temp_c: float | None
    load_kw: Floats


@dataclass(frozen=True, eq=False)
class MatchedDay:
    """How a matching rule built the baseline of one local day: the mean of the chosen days."""

    day: date
    starts_s: Ints
    considered: tuple[ConsideredDay, ...]


@dataclass(frozen=True)
class AppliedAdjustment:
    """A morning adjustment. `raw` and `applied` are kW added or a factor, before and after the cap."""

    kind: Literal["additive", "multiplicative"]
    start: datetime
    end: datetime
    actual_kw: float
    baseline_kw: float
    raw: float
    applied: float
    cap: float | None = None
    upward_only: bool = False


@dataclass(frozen=True, eq=False)
class EventResult:
    """One event at one facility. With status "ok", `parameters`, `curves` and `left_out` are all set.

    `depends_on` is the first and last local day whose data or events can change this result.
    """

    start: datetime
    end: datetime
    status: Literal["ok", "no_result"]
    depends_on: tuple[date, date]
    code: str | None = None
    reason: str | None = None
    remedy: str | None = None
    model: int | None = None
    warnings: tuple[Notice, ...] = ()
    parameters: Parameters | None = None
    curves: Curves | None = None
    left_out: LeftOutErrors | None = None
    matching: tuple[MatchedDay, ...] = ()
    adjustment: AppliedAdjustment | None = None

    @property
    def verdict(self) -> Verdict | None:
        return self.parameters.verdict if self.parameters else None


@dataclass(frozen=True, eq=False)
class AverageEvent:
    """The mean of a season's events that have a result; `events` indexes the evaluation's.

    Curves are lined up on each event's start and drawn on the day of the shortest event, whose window is
    `start` to `end`. Unless `same_window`, show their times as hours from the start.
    """

    season: Season
    events: tuple[int, ...]
    start: datetime
    end: datetime
    same_window: bool
    parameters: Parameters
    curves: Curves


@dataclass(frozen=True, eq=False)
class FacilityEvaluation:
    """Every event of one facility by one method."""

    name: str
    method: str
    uses_event_day: bool
    models: tuple[ModelSummary, ...]
    events: tuple[EventResult, ...]
    averages: tuple[AverageEvent, ...]


@dataclass(frozen=True, eq=False)
class ExpectedLoad:
    """The baseline of a window whose load is not all known yet.

    `shed_so_far_kw` covers the part of the window that has readings.
    """

    baseline_kw: Estimate
    shed_so_far_kw: Estimate | None
    curves: Curves
    warnings: tuple[Notice, ...]
