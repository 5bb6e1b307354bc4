"""What events saved under a simple tariff. Money is in the tariff's own currency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, tzinfo

import numpy as np

from analysis.events import Event
from analysis.report.daily import DailyShapes
from analysis.report.history import DayTypes
from analysis.results import Curves, Estimate
from analysis.series import Bools, Floats, Ints
from analysis.timeline import DAY_S
from analysis.zones import clock_seconds

# Load moved out of an event is counted this long before it (pre-cooling) and after it (rebound).
BEFORE_HOURS, AFTER_HOURS = 3, 2


@dataclass(frozen=True)
class TimeOfUse:
    """A price per kWh between two clock times, in a run of months. Either run may wrap round."""

    price: float
    from_minute: int
    to_minute: int
    first_month: int = 1
    last_month: int = 12
    working_days_only: bool = True


@dataclass(frozen=True)
class Tariff:
    """Prices are per kWh; where periods overlap, the last wins. `demand_charge` is per kW of a month's peak.

    During an event `event_price` replaces the usual price, or `period_prices` does in a price period of that
    name, and `event_credit` is paid for each kWh of a positive shed.
    """

    price: float
    periods: tuple[TimeOfUse, ...] = ()
    demand_charge: float = 0.0
    event_price: float | None = None
    period_prices: dict[str, float] | None = None
    event_credit: float = 0.0


@dataclass(frozen=True, eq=False)
class MeasuredEvent:
    event: Event
    shed_kw: Estimate
    curves: Curves


@dataclass(frozen=True)
class NewPeak:
    """The month's peak fell in a rebound, and would otherwise have been `otherwise_kw`."""

    at: datetime
    peak_kw: float
    otherwise_kw: float


@dataclass(frozen=True)
class EventSaving:
    """Positive is money saved. `margin` is half the 90% interval.

    It takes the error of the shed to hold through the hours before and after, and leaves out `demand`.
    """

    during: float
    around: float
    credit: float
    demand: float
    margin: float | None
    rebound_peak: NewPeak | None

    @property
    def total(self) -> float:
        return self.during + self.around + self.credit + self.demand


def usual_prices(tariff: Tariff, clock_s: Ints, working: Bools) -> Floats:
    """The price per kWh at each reading of the local clock, events aside."""
    minute = clock_s % DAY_S // 60
    month = clock_s.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1
    prices = np.full(len(clock_s), tariff.price)
    for period in tariff.periods:
        in_hours = (minute - period.from_minute) % 1440 <= (period.to_minute - period.from_minute - 1) % 1440
        in_months = (month - period.first_month) % 12 <= (period.last_month - period.first_month) % 12
        prices[in_hours & in_months & (working | (not period.working_days_only))] = period.price
    return prices


def event_savings(
    tariff: Tariff, events: Sequence[MeasuredEvent], shapes: DailyShapes, types: DayTypes, zone: tzinfo
) -> list[EventSaving]:
    """One saving for each event, in the order given. No interval counts toward two events."""
    reaches = _reaches(events)
    peak_kw = shapes.peak_kw.copy()
    peak_kw[[shapes.row(day) for day in types.spike_dates]] = np.nan
    demand, peaks = _demand_effects(events, reaches, replace(shapes, peak_kw=peak_kw), zone)
    savings = []
    for index, one in enumerate(events):
        curves, hours = one.curves, one.curves.interval_s / 3600
        clock_s = clock_seconds(curves.starts_s, zone)
        rows = np.clip(clock_s // DAY_S - (shapes.first_day - date(1970, 1, 1)).days, 0, len(shapes) - 1)
        usual = usual_prices(tariff, clock_s, types.working[rows])
        inside = _overlap(curves, one.event.start, one.event.end)
        prices = inside * (usual if tariff.event_price is None else tariff.event_price)
        for period in one.event.periods:
            if (price := (tariff.period_prices or {}).get(period.name)) is not None:
                share = _overlap(curves, period.start, period.end)
                prices += share * (price - (usual if tariff.event_price is None else tariff.event_price))
        shed_kw = curves.baseline_kw - curves.actual_kw
        # A short gap in the event is taken at the event's mean shed, as its result takes it.
        during = float(np.where(np.isnan(shed_kw), one.shed_kw.value, shed_kw) @ prices) * hours
        around_prices = (_overlap(curves, *reaches[index]) - inside) * usual
        around = float(np.nan_to_num(shed_kw) @ around_prices) * hours
        credit_per_kw = tariff.event_credit * float(inside.sum()) * hours * (one.shed_kw.value > 0)
        per_kw = abs(float((prices + around_prices).sum()) * hours + credit_per_kw)
        margin = None if one.shed_kw.high is None else (one.shed_kw.high - one.shed_kw.value) * per_kw
        credit, lower_peak = credit_per_kw * one.shed_kw.value, tariff.demand_charge * demand[index]
        savings.append(EventSaving(during, around, credit, lower_peak, margin, peaks.get(index)))
    return savings


def _overlap(curves: Curves, start: datetime, end: datetime) -> Floats:
    """The share of each interval that lies between two times."""
    from_s = np.maximum(curves.starts_s, start.timestamp())
    to_s = np.minimum(curves.starts_s + curves.interval_s, end.timestamp())
    return np.maximum(to_s - from_s, 0) / curves.interval_s


def _reaches(events: Sequence[MeasuredEvent]) -> list[tuple[datetime, datetime]]:
    """Each event with its hours before and after. Where two meet, the earlier one's rebound comes first."""
    spans = [(one.event.start.astimezone(UTC), one.event.end.astimezone(UTC)) for one in events]
    reaches, taken = {}, datetime.min.replace(tzinfo=UTC)
    for index in sorted(range(len(spans)), key=spans.__getitem__):
        start, end = spans[index]
        until = min([end + timedelta(hours=AFTER_HOURS), *(other for other, _ in spans if other >= end)])
        reaches[index] = min(max(start - timedelta(hours=BEFORE_HOURS), taken), start), until
        taken = until
    return [reaches[index] for index in range(len(spans))]


def _demand_effects(
    events: Sequence[MeasuredEvent],
    reaches: list[tuple[datetime, datetime]],
    shapes: DailyShapes,
    zone: tzinfo,
) -> tuple[list[float], dict[int, NewPeak]]:
    """How many kW each event took off its month's peak, and the rebounds that set one.

    The peak without events puts the baseline in place of the readings within each event's reach. The
    difference goes to the one event that holds the higher of the two peaks.
    """
    lowered_kw, rebounds = [0.0] * len(events), {}
    months: dict[date, list[int]] = {}
    for index, one in enumerate(events):
        months.setdefault(one.event.start.astimezone(zone).date().replace(day=1), []).append(index)
    for first, members in months.items():
        rows = shapes.rows(first, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1))
        if not np.isfinite(shapes.peak_kw[rows]).any():
            continue
        without_kw = shapes.peak_kw[rows].copy()
        expected_kw = {}
        for index in members:
            curves = events[index].curves
            reach = {other: _overlap(curves, *reaches[other]) > 0 for other in members}
            touched = np.any(list(reach.values()), axis=0) & np.isfinite(curves.baseline_kw)
            load_kw = np.where(touched, curves.baseline_kw, curves.actual_kw)
            day = (
                clock_seconds(curves.starts_s, zone) // DAY_S - (shapes.day(rows[0]) - date(1970, 1, 1)).days
            )
            for row in np.intersect1d(day[reach[index]], np.arange(len(rows))):
                without_kw[row] = np.fmax.reduce(load_kw[day == row])
            in_month = reach[index] & (day >= 0) & (day < len(rows))
            expected_kw[index] = np.fmax.reduce(curves.baseline_kw[in_month], initial=-np.inf)
        top = rows[np.nanargmax(shapes.peak_kw[rows])]
        peak_kw, otherwise_kw = float(shapes.peak_kw[top]), float(np.nanmax(without_kw))
        at = datetime.fromtimestamp(int(shapes.peak_start_s[top]), zone)
        if otherwise_kw > peak_kw:
            lowered_kw[max(expected_kw, key=expected_kw.__getitem__)] = otherwise_kw - peak_kw
        elif holders := [index for index in members if reaches[index][0] <= at < reaches[index][1]]:
            lowered_kw[holders[0]] = otherwise_kw - peak_kw
            if at >= events[holders[0]].event.end and peak_kw > otherwise_kw:
                rebounds[holders[0]] = NewPeak(at, peak_kw, otherwise_kw)
    return lowered_kw, rebounds
