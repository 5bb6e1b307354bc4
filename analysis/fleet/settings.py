"""Thresholds of the fleet forecast."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FleetSettings:
    # Appendix A's cleaning protocol. Its currents are taken at 240 V.
    min_days: int = 9
    min_running_hours: int = 3
    min_peak_kw: float = 0.72
    min_changing_share: float = 0.02
    logger_limit_kw: float | None = None
    max_share_at_logger_limit: float = 0.1

    # Faults that begin in the course of a season.
    stuck_hours: int = 48
    stuck_tolerance_kw: float = 0.002
    silent_days: int = 14
    missed_running_hours: int = 48
    spike_ratio: float = 2.0
    largest_home_unit_kw: float = 8.0

    # Below this a compressor counts as off, until the unit's capacity is known.
    running_kw: float = 0.1
    # A reading within this share of capacity from zero, or from capacity, is censored.
    censoring_tolerance: float = 0.02
    # An hour needs readings over this share of it.
    min_hour_share: float = 0.75
    # The fleet has an actual load when units with this share of its capacity have a reading.
    min_reporting_share: float = 0.9

    training_days: int = 120
    calibration_days: int = 28
    draws: int = 1000
    seed: int = 2013


DEFAULTS = FleetSettings()
