"""What a baseline method is given, and what it returns."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from analysis.errors import Notice
from analysis.results import AppliedAdjustment, MatchedDay, ModelSummary
from analysis.seasons import Season, season_of
from analysis.series import Floats, Ints
from analysis.settings import Adjustment, MatchingRule, Settings
from analysis.timeline import Timeline
from analysis.training import Training, choose_training
from analysis.windows import Window

T = TypeVar("T")

# From errors on left-out days (rows) of some quantities (columns; NaN is unknown) to the standard deviation
# and the degrees of freedom of each quantity's error on the day predicted.
Spread = Callable[[Floats], tuple[Floats, Floats]]
# From days of the timeline to the correlation of their errors with that of the day predicted.
Correlation = Callable[[Ints], Floats]


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Days with no event, in order, each predicted as if it had one. A row for each day."""

    days: Ints
    actual_kw: Floats
    baseline_kw: Floats


@dataclass(frozen=True, eq=False)
class DayBaseline:
    """One local day. The baseline and its components lie on the day's intervals, `left_out` on slots."""

    baseline_kw: Floats
    left_out: LeftOut
    spread: Spread
    model: ModelSummary
    components: dict[str, Floats] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    correlation: Correlation | None = None
    matching: MatchedDay | None = None


@dataclass(frozen=True, eq=False)
class Prediction:
    """The baseline of a window. Every curve, left-out ones too, lies on the intervals of its span.

    The first of `models` is that of the day on which the event starts. A method that corrects itself from
    event-day load keeps the prediction from before the correction in `unadjusted`.
    """

    baseline_kw: Floats
    left_out: LeftOut
    spread: Spread
    models: tuple[ModelSummary, ...]
    components: dict[str, Floats] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    correlation: Correlation | None = None
    matching: tuple[MatchedDay, ...] = ()
    adjustment: AppliedAdjustment | None = None
    unadjusted: "Prediction | None" = None


@dataclass(frozen=True, eq=False)
class Study:
    """One facility under one set of settings. It remembers fits, so that events can share them."""

    timeline: Timeline
    settings: Settings
    _memory: dict[Hashable, Any] = field(default_factory=dict)

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def looking_back_from(self, window: Window) -> "Study":
        """A study that knows nothing after the window, and trains only on days before the event."""
        return Study(self.timeline.until(window.days[-1]), replace(self.settings, look_back_only=True))

    def training_period(self, window: Window) -> Season:
        day = self.timeline.date(window.first_day)
        train = self.settings.train
        period = Season(*train) if train else season_of(day, self.settings.season)
        if self.settings.look_back_only:
            return Season(period.first_day, min(period.last_day, self.timeline.date(window.first_day - 1)))
        return period

    def training(self, window: Window, day: int) -> Training:
        """The days that teach a model about one day of the window: its type, in the event's season."""
        period, working = self.training_period(window), bool(self.timeline.working[day])
        first, last, limits = period.first_day, period.last_day, self.settings.thresholds
        reach_back = self.settings.train is None
        return self.remember(
            (period, working),
            lambda: choose_training(self.timeline, first, last, working, limits, reach_back),
        )

    def fitted(self, fit: Callable[[Timeline, Training], T], window: Window, day: int) -> T:
        training = self.training(window, day)
        return self.remember((fit, training), lambda: fit(self.timeline, training))


@dataclass(frozen=True)
class Method:
    """An entry in the registry. `predict` raises NoResult when the data cannot support a baseline.

    A method that uses event-day load is checked for pre-cooling in the hours of its adjustment, or else
    between the two `lead_up_minutes` before the event.
    """

    name: str
    label: str
    description: str
    predict: Callable[[Study, Window], Prediction]
    uses_event_day: bool = False
    needs_weather: bool = True
    looks_back_only: bool = False
    adjustment: Adjustment | None = None
    rule: MatchingRule | None = None
    lead_up_minutes: tuple[int, int] = (240, 120)
