"""Which units can be forecast (Horowitz, Mauch and Sowell 2013, appendix A), judged on hourly means."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import NoResult
from analysis.fleet.settings import FleetSettings
from analysis.series import Bools, Floats

# Hours this close to the highest are all taken as the unit running flat out.
FULL_POWER_SHARE = 0.95
# A circuit that never reads above this is off, rather than read too low.
NOISE_KW = 0.02


@dataclass(frozen=True, eq=False)
class CleanUnit:
    """Hourly load without stuck runs and spikes, and the levels at which it is censored."""

    load_kw: Floats
    capacity_kw: float
    low_kw: float
    high_kw: float
    # The mean, and a high value, of what the circuit draws with the compressor off.
    idle_kw: float
    idle_high_kw: float


def clean_unit(
    load_kw: Floats, heat_f: Floats, capacity_kw: float | None, settings: FleetSettings
) -> CleanUnit:
    """A unit's training hours, which end with the fleet's latest day. Raises NoResult to drop the unit."""
    _check_presence(load_kw, settings)
    stuck = _stuck_hours(load_kw, settings)
    load_kw = np.where(stuck, np.nan, load_kw)
    if stuck.any():
        _check_presence(load_kw, settings)
    _check_level(load_kw, capacity_kw, settings)
    _check_use(load_kw, heat_f, settings)
    running_kw = np.sort(load_kw[load_kw > settings.running_kw])
    ceiling_kw = settings.spike_ratio * (capacity_kw or running_kw[int(0.98 * (len(running_kw) - 2))])
    # A lightly used unit's few hours of real work are no spikes, however small its other readings.
    ceiling_kw = max(ceiling_kw, 0 if capacity_kw else settings.largest_home_unit_kw)
    if np.median(running_kw) > ceiling_kw:
        raise NoResult(
            "over_capacity", "Its readings are far above its given capacity.", "Check the unit of both."
        )
    load_kw[load_kw > ceiling_kw] = np.nan
    capacity_kw = capacity_kw or _estimate_capacity(running_kw[running_kw <= ceiling_kw])
    margin_kw = settings.censoring_tolerance * capacity_kw
    idle_kw = np.sort(np.append(load_kw[load_kw <= margin_kw], 0).clip(0))
    return CleanUnit(
        load_kw,
        capacity_kw,
        low_kw=margin_kw,
        high_kw=capacity_kw - margin_kw,
        idle_kw=float(idle_kw[len(idle_kw) // 2]),
        idle_high_kw=2 * float(idle_kw[len(idle_kw) * 3 // 4]),
    )


def _check_presence(load_kw: Floats, settings: FleetSettings) -> None:
    present = np.isfinite(load_kw)
    if present.sum() < settings.min_days * 24 * 0.9:
        raise NoResult(
            "too_few_days",
            f"It has under {settings.min_days} days of usable readings.",
            "It joins the forecast once it has enough.",
        )
    if not present[-settings.silent_days * 24 :].any():
        raise NoResult(
            "silent", f"It has had no usable reading for {settings.silent_days} days.", "Check its logger."
        )


def _stuck_hours(load_kw: Floats, settings: FleetSettings) -> Bools:
    """Long runs of one running value. A unit that hardly ever changes, or is stuck now, is dropped."""
    present = np.flatnonzero(np.isfinite(load_kw))
    values = load_kw[present]
    changed = np.append(True, np.abs(np.diff(values)) > settings.stuck_tolerance_kw)
    run = np.cumsum(changed) - 1
    running = values > settings.running_kw
    in_stuck_run = running & (np.bincount(run)[run] >= settings.stuck_hours)
    if in_stuck_run[-1] or (changed & running).sum() < settings.min_changing_share * running.sum():
        raise NoResult("stuck", "Its readings are stuck on one value.", "Check its logger.")
    stuck = np.zeros(len(load_kw), dtype=bool)
    stuck[present] = in_stuck_run
    return stuck


def _check_use(load_kw: Floats, heat_f: Floats, settings: FleetSettings) -> None:
    running = load_kw > settings.running_kw
    if running.sum() < settings.min_running_hours:
        raise NoResult(
            "nearly_always_off",
            f"It is nearly always off: it ran in under {settings.min_running_hours} hours.",
            "It joins the forecast once it is in use.",
        )
    idle_from = int(np.flatnonzero(running)[-1]) + 1
    if len(load_kw) - idle_from < settings.silent_days * 24:
        return
    # A cool spell also stops a unit, so count only hours as warm as those in which it usually ran.
    warm = np.isfinite(load_kw) & (heat_f >= max(np.median(heat_f[running]), 1))
    running_share = (running & warm).sum() / max(warm[:idle_from].sum(), 1)
    if running_share * warm[idle_from:].sum() >= settings.missed_running_hours:
        raise NoResult(
            "stopped",
            f"It has not run for {settings.silent_days} days, in weather in which it used to.",
            "Check the unit and its logger.",
        )


def _check_level(load_kw: Floats, capacity_kw: float | None, settings: FleetSettings) -> None:
    peak_kw = np.nanmax(load_kw)
    if NOISE_KW < peak_kw < min(settings.min_peak_kw, (capacity_kw or np.inf) / 2):
        raise NoResult(
            "too_low",
            f"Its readings are unrealistically low: all under {settings.min_peak_kw:g} kW.",
            "Check its logger, and the unit of its readings.",
        )
    if limit_kw := settings.logger_limit_kw:
        at_limit = load_kw >= limit_kw * (1 - settings.censoring_tolerance)
        if at_limit.sum() > settings.max_share_at_logger_limit * np.isfinite(load_kw).sum():
            raise NoResult(
                "maxed_out",
                f"It is at the logger's limit of {limit_kw:g} kW in over "
                f"{settings.max_share_at_logger_limit:.0%} of its hours.",
                "Fit a larger logger.",
            )


def _estimate_capacity(running_kw: Floats) -> float:
    """The middle of the highest hours in a sorted array, since noise scatters the readings at full power."""
    top_kw = running_kw[running_kw >= FULL_POWER_SHARE * running_kw[-1]]
    return float(top_kw[len(top_kw) // 2])
