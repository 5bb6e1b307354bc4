"""The reduction that an event delivered, and the reduction that can be bid for a day to come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from analysis.events import Event
from analysis.fleet.hourly import HOUR_S
from analysis.fleet.results import EventReduction, FleetForecast
from analysis.fleet.rolling import RegionForecaster
from analysis.series import Floats, Ints
from analysis.windows import overlap

BID_CONFIDENCES = (0.5, 0.8, 0.9, 0.95, 0.99)
MIN_DAYS_FOR_CANCELLING = 14


@dataclass(frozen=True)
class Share:
    """The share of the fleet's load that an event removes, and the standard deviation of the next event's."""

    value: float
    sd: float = 0.0


def measure_events(
    forecast: FleetForecast, forecasters: Sequence[RegionForecaster], hours: slice
) -> tuple[EventReduction, ...]:
    """Each event within the forecast's hours for which some called unit has every reading."""
    called: dict[Event, list[int]] = {}
    for row, site in enumerate(site for one in forecasters for site in one.region.sites):
        for event in site.events:
            called.setdefault(event, []).append(row)
    expected_kw = np.vstack([one.expected_kw[hours].T for one in forecasters])
    load_kw = np.vstack([one.region.load_kw[:, hours] for one in forecasters])
    measured = (_measure(forecast, event, rows, expected_kw, load_kw) for event, rows in called.items())
    return tuple(sorted(filter(None, measured), key=lambda one: one.start))


def _measure(
    forecast: FleetForecast, event: Event, rows: list[int], expected_kw: Floats, load_kw: Floats
) -> EventReduction | None:
    start_s, end_s = event.start.timestamp(), event.end.timestamp()
    weights = overlap(forecast.starts_s, HOUR_S, start_s, end_s)
    inside, duration_h = np.flatnonzero(weights), (end_s - start_s) / HOUR_S
    if not len(inside) or not math.isclose(weights.sum(), duration_h):
        return None
    expected_kw, load_kw = expected_kw[:, inside][rows], load_kw[:, inside][rows]
    read = np.isfinite(expected_kw + load_kw).all(axis=1)
    fleet_kw = forecast.forecast_kw[inside]
    if not read.any() or not fleet_kw.sum() > 0:
        return None
    # All the energy missing from an hour that the event only partly covers is credited to the event.
    reduction_kw = float((expected_kw - load_kw)[read].sum() / duration_h)
    # The fleet's hourly intervals, scaled to the called units and to the length of the event.
    rhos = [region.correlation.rho for region in forecast.regions if region.correlation]
    rho, units = min(rhos, default=0), int(read.sum())
    noisier = math.sqrt((rho + (1 - rho) / units) / (rho + (1 - rho) / forecast.units[inside].max()))
    scale = noisier * _lasting(forecast, inside) * expected_kw[read].sum() / fleet_kw.sum() / duration_h
    below_kw, above_kw = (float(scale * (end[inside] - fleet_kw).sum()) for end in forecast.interval_kw(0.9))
    return EventReduction(
        start=event.start,
        end=event.end,
        units=units,
        forecast_kw=float(expected_kw[read].sum(axis=0) @ weights[inside] / duration_h),
        reduction_kw=reduction_kw,
        low_kw=reduction_kw + min(below_kw, 0),
        high_kw=reduction_kw + max(above_kw, 0),
        fleet_kw=float(fleet_kw @ weights[inside] / duration_h),
    )


def _lasting(forecast: FleetForecast, inside: Ints) -> float:
    """The error of a sum over these hours of the day as a share of their summed errors: 1 if none cancel."""
    error_kw = np.where(forecast.scored, forecast.forecast_kw - forecast.actual_kw, np.nan)
    starts = np.arange(inside[0] % 24, len(error_kw) - len(inside) + 1, 24)
    days_kw = error_kw[starts[:, None] + np.arange(len(inside))]
    days_kw = days_kw[np.isfinite(days_kw).all(axis=1)]
    if len(days_kw) < MIN_DAYS_FOR_CANCELLING or not days_kw.any():
        return 1.0
    return float(np.linalg.norm(days_kw.sum(axis=1)) / np.linalg.norm(days_kw, axis=0).sum())


def measured_share(events: Sequence[EventReduction]) -> Share | None:
    """What past events removed, as a share of the whole fleet's forecast. Larger events count for more."""
    if not events:
        return None
    fleet_kw = np.array([event.fleet_kw for event in events])
    shares = np.array([event.reduction_kw for event in events]) / fleet_kw
    errors = np.array([event.high_kw - event.low_kw for event in events]) / (2 * ndtri(0.95) * fleet_kw)
    weights = fleet_kw / fleet_kw.sum()
    mean, concentration = weights @ shares, weights @ weights
    noise = weights @ errors**2
    scatter = weights @ (shares - mean) ** 2 / (1 - concentration) if len(events) > 1 else 0
    # Scatter beyond the noise of measuring is real, and the next event will have it too.
    variance = max(scatter - noise, 0) + max(scatter, noise) * concentration
    return Share(float(np.clip(mean, 0, 1)), math.sqrt(variance))


def biddable_kw(forecast: FleetForecast, share: Share, confidence: float) -> Floats:
    """For each hour, the reduction that will be met or beaten with a probability from BID_CONFIDENCES."""
    median_kw = forecast.quantile_kw(0.5)
    load_risk_kw = share.value * (median_kw - forecast.quantile_kw(1 - confidence))
    share_risk_kw = ndtri(confidence) * share.sd * median_kw
    return np.maximum(share.value * median_kw - np.hypot(load_risk_kw, share_risk_kw), 0)
