"""One day's forecast, with the reduction that can be bid for it."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

import numpy as np

from analysis.fleet.reduction import Share, biddable_kw, measured_share
from analysis.fleet.results import FleetForecast
from analysis.series import Floats, Ints
from analysis.timeline import local_date
from analysis.zones import day_start_s
from dr_portal.fleet.studies import ProgramForecast


@dataclass(frozen=True, eq=False)
class Outlook:
    """`hours` picks the day out of the forecast's arrays; the other arrays hold that day alone.

    `events` counts the earlier events behind `share`, and is 0 where the share was chosen or assumed.
    """

    forecast: FleetForecast
    day: date
    hours: Ints
    confidence: float
    share: Share
    events: int
    available_kw: Floats
    bid_kw: Floats

    @property
    def peak(self) -> int:
        """The place in the day of the hour with the highest forecast."""
        return int(np.nanargmax(self.forecast.forecast_kw[self.hours]))


def default_day(study: ProgramForecast, zone: tzinfo) -> date:
    """Tomorrow; failing that the day after the readings end, or the last day that has a forecast."""
    known_s = study.forecast.starts_s[np.isfinite(study.forecast.forecast_kw)]
    days, hours = np.unique([local_date(start_s, zone) for start_s in known_s.tolist()], return_counts=True)
    whole = days[hours >= min(hours.max(), 12)].tolist()
    wanted = (datetime.now(zone).date(), study.last_reading_day)
    return next((day + timedelta(days=1) for day in wanted if day + timedelta(days=1) in whole), whole[-1])


def outlook_for(
    forecast: FleetForecast, day: date, zone: tzinfo, confidence: float, removed: float | None
) -> Outlook | None:
    """None if the day has no forecast. With no `removed` share, events through two days before give it."""
    start_s, end_s = day_start_s(day, zone), day_start_s(day + timedelta(days=1), zone)
    hours = np.flatnonzero((forecast.starts_s >= start_s) & (forecast.starts_s < end_s))
    if np.isnan(forecast.forecast_kw[hours]).all():
        return None
    bid_s = day_start_s(day - timedelta(days=1), zone)
    earlier = [] if removed else [event for event in forecast.events if event.end.timestamp() <= bid_s]
    share = measured_share(earlier) or Share(removed or 1.0)
    available_kw = share.value * forecast.forecast_kw[hours]
    bid_kw = biddable_kw(forecast, share, confidence)[hours]
    return Outlook(forecast, day, hours, confidence, share, len(earlier), available_kw, bid_kw)
