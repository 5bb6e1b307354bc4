"""The reduction per called home, for each event and on average.

Every method gives a shed for each home and event; the reduction is the called homes' mean less the control
homes' mean. Its variance has three parts: homes (clustered, so that a home counts once however often it is
read), shocks that a day brings to a whole group, and weather that the reference days do not match.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.errors import InputError, NoResult, Notice
from analysis.groups import predictors
from analysis.groups.sheds import Method, Sheds, window_sheds
from analysis.groups.statistics import Estimate, contrast, day_correlation, estimate, mean_present
from analysis.groups.trial import Progress, Trial, no_progress
from analysis.groups.windows import Window, locate
from analysis.series import Bools, Floats, Ints

METHODS = {
    "means": Method("Comparison of means", predictors.nothing, needs_controls=True, uses_other_days=False),
    "did": Method("Difference in differences", predictors.matched_days, needs_controls=True),
    "regression": Method("Customer regressions", predictors.regression),
    "weather-bins": Method("Weather bins", predictors.weather_bins),
    "prior-days": Method("Prior-day averaging", predictors.prior_days, adjusts=True),
}
# Fewer control homes than this would add more noise than they remove from a method that can do without.
MIN_USEFUL_CONTROLS = 10
MIN_HOMES = 2
# A smaller share of extrapolated events hardly moves their mean.
NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class EventImpact:
    """`reason` says why `reduction_kw` is None. `actual_kw` is the called homes' mean load."""

    start: datetime
    end: datetime
    reduction_kw: Estimate | None
    actual_kw: float | None
    max_temp_c: float | None
    called_homes: int
    control_homes: int
    reason: str = ""


@dataclass(frozen=True)
class Impact:
    """kW per called home; positive is a reduction. `reduction_kw` is the mean over events with a result."""

    method: str
    reduction_kw: Estimate
    baseline_kw: float
    uses_controls: bool
    events: tuple[EventImpact, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class Measurement:
    """Every event's reduction with its errors, from which the mean of any set of events follows."""

    method: str
    trial: Trial
    control: Bools
    sheds: Sequence[Sheds | str]
    reduction_kw: Floats
    home_parts: Floats
    correlation: Floats

    @property
    def measured(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.reduction_kw))

    def mean(self, events: Ints) -> Estimate:
        """The mean reduction over some of the measured events."""
        sheds = [one for index in events if isinstance(one := self.sheds[index], Sheds)]
        parts = self.home_parts[:, events].mean(axis=1)
        shock = np.mean([one.shock_kw for one in sheds], axis=0)
        mismatch, mismatch_parts = contrast(
            np.column_stack([one.mismatch_kw for one in sheds]),
            self.trial.called[:, events],
            self.control[:, events],
        )
        bias = np.nan_to_num(mismatch).mean() ** 2 - np.sum(mismatch_parts.mean(axis=1) ** 2)
        shock_variance = shock @ self.correlation @ shock
        variance = parts @ parts + shock_variance + max(bias, 0)
        # Satterthwaite's degrees of freedom, with each home's part as one observation.
        doubt = np.sum(parts**4) / 3 + shock_variance**2 / min(one.shock_days for one in sheds)
        degrees = min(variance**2 / doubt if doubt else np.inf, int(np.count_nonzero(parts)) - 1)
        return estimate(self.reduction_kw[events].mean(), variance, degrees)

    def event(self, index: int) -> EventImpact:
        event, sheds = self.trial.events[index], self.sheds[index]
        if isinstance(sheds, str):
            return EventImpact(event.start, event.end, None, None, None, 0, 0, sheds)
        called = self.trial.called[:, index] & np.isfinite(sheds.shed_kw)
        control = self.control[:, index] & np.isfinite(sheds.shed_kw)
        max_temp_c = float(mean_present(sheds.max_temp_c[called]))
        return EventImpact(
            start=event.start,
            end=event.end,
            reduction_kw=self.mean(np.array([index])),
            actual_kw=float(sheds.actual_kw[called].mean()),
            max_temp_c=max_temp_c if np.isfinite(max_temp_c) else None,
            called_homes=int(called.sum()),
            control_homes=int(control.sum()),
        )

    def impact(self) -> Impact:
        events, measured = tuple(map(self.event, range(len(self.sheds)))), self.measured
        if not len(measured):
            raise NoResult("no_events", "No event could be measured.", events[0].reason)
        reduction_kw = self.mean(measured)
        actual_kw = np.mean([event.actual_kw for event in events if event.actual_kw is not None])
        notices = (*self.trial.notices, *self._notices(measured, len(events)))
        uses_controls = bool(self.control[:, measured].any())
        return Impact(
            self.method, reduction_kw, float(actual_kw + reduction_kw.value), uses_controls, events, notices
        )

    def _notices(self, measured: Ints, events: int) -> list[Notice]:
        sheds = [one for index in measured if isinstance(one := self.sheds[index], Sheds)]
        notices = []
        if missing := events - len(measured):
            message = f"Events with no result, which are left out of the mean: {missing} of {events}."
            notices.append(Notice("events_left_out", message, {"events": missing}))
        if alone := int((~self.control[:, measured].any(axis=0)).sum()):
            message = (
                f"{alone} of {len(measured)} events were measured without a control group, so whatever "
                "changed the use of all homes on those days counts as impact. The interval allows for it."
            )
            notices.append(Notice("no_controls", message, {"events": alone}))
        if METHODS[self.method].uses_other_days:
            if (beyond := sum(one.beyond_weather for one in sheds)) >= NOTABLE_SHARE * len(sheds):
                message = f"Events hotter or colder than any normal day: {beyond} of {len(measured)}."
                notices.append(Notice("extrapolation", message, {"events": beyond}))
            return notices
        return notices + self._imbalance(measured, sheds)

    def _imbalance(self, measured: Ints, sheds: list[Sheds]) -> list[Notice]:
        usual = np.column_stack([one.usual_kw for one in sheds])
        gaps, parts = contrast(usual, self.trial.called[:, measured], self.control[:, measured])
        gap = float(mean_present(gaps))
        if not abs(gap) > max(
            np.linalg.norm(parts.mean(axis=1)), abs(self.reduction_kw[measured].mean()) / 4
        ):
            return []
        message = (
            f"On normal days the called homes use {abs(gap):.3f} kW {'more' if gap > 0 else 'less'} "
            "than the control homes in the same hours. A comparison of means counts that gap as impact; "
            "difference in differences removes it."
        )
        return [Notice("unbalanced", message, {"gap_kw": gap})]


def group_impact(
    trial: Trial, method: str, *, use_controls: bool = True, progress: Progress = no_progress
) -> Impact:
    """The reduction per called home by one of `METHODS`."""
    return measure(trial, method, use_controls=use_controls, progress=progress).impact()


def measure(
    trial: Trial, method: str, *, use_controls: bool = True, progress: Progress = no_progress
) -> Measurement:
    """With `use_controls` off, the methods that can do so rely on the called homes' own history alone."""
    if method not in METHODS:
        raise InputError(f"{method!r} is not a group method. Choose one of {', '.join(METHODS)}.")
    rule = METHODS[method]
    control = _controls(trial, rule, use_controls)
    found: dict[int, Sheds | str] = {}
    windows: dict[Window, dict[int, int]] = defaultdict(dict)
    for index, event in enumerate(trial.events):
        try:
            day, window = locate(trial.panel, event)
            windows[window][index] = day
        except NoResult as error:
            found[index] = str(error)
    for done, (window, days) in enumerate(windows.items()):
        progress(done / len(windows))
        found |= window_sheds(trial, control, rule, window, days)

    sheds = [_checked(found[i], trial.called[:, i], control[:, i], rule) for i in range(len(trial.events))]
    reduction_kw = np.full(len(sheds), np.nan)
    home_parts = np.zeros(trial.called.shape)
    for index, one in enumerate(sheds):
        if isinstance(one, Sheds):
            mean, parts = contrast(one.shed_kw[:, None], trial.called[:, [index]], control[:, [index]])
            reduction_kw[index], home_parts[:, index] = mean[0], parts[:, 0]
    errors = [one.placebo_kw for one in sheds if isinstance(one, Sheds)]
    correlation = day_correlation(np.reshape(errors, (-1, len(trial.panel.weekday))))
    return Measurement(method, trial, control, sheds, reduction_kw, home_parts, correlation)


def _controls(trial: Trial, rule: Method, wanted: bool) -> Bools:
    if not rule.needs_controls:
        return trial.control & (trial.control.sum(axis=0) >= MIN_USEFUL_CONTROLS) & wanted
    if not trial.control.any():
        raise NoResult(
            "no_controls",
            f"{rule.label} needs a control group, and no home is held back from any event.",
            "Put some homes in a control group, or use the regression or weather-bins method.",
        )
    return trial.control


def _checked(sheds: Sheds | str, called: Bools, control: Bools, rule: Method) -> Sheds | str:
    """The sheds, or why they are too few."""
    if isinstance(sheds, str):
        return sheds
    groups = {"called": called} | ({"control": control} if rule.needs_controls or control.any() else {})
    for name, members in groups.items():
        if np.isfinite(sheds.actual_kw[members]).sum() < MIN_HOMES:
            return f"Fewer than {MIN_HOMES} {name} homes have readings for 90% of the event."
        if np.isfinite(sheds.shed_kw[members]).sum() >= MIN_HOMES:
            continue
        if np.isnan(sheds.max_temp_c[members]).all():
            return "There is no temperature for the event's day. Add weather that covers it."
        return "Too few comparable days without an event have readings and weather. Add more days of both."
    return sheds
