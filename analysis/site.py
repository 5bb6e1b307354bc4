"""Everything that the maths needs to know about one facility."""

from dataclasses import dataclass
from datetime import date, tzinfo

from analysis.events import Event
from analysis.series import LoadSeries, TemperatureSeries

MINUTES_IN_DAY = 1440


@dataclass(frozen=True)
class OccupiedHours:
    """For Monday to Sunday, the occupied span in minutes after local midnight, or None when closed.

    (0, 1440) is occupied all day. An end before the start wraps round midnight.
    """

    spans: tuple[tuple[int, int] | None, ...]


@dataclass(frozen=True)
class ExcludedPeriod:
    """Local days, both ends included, that say nothing about normal operation."""

    first_day: date
    last_day: date
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Site:
    """A facility's load and its setting.

    `events` holds every event that the facility took part in, in any program: their days never train a
    baseline. `occupied` is detected from the load when it is None.
    """

    load: LoadSeries
    zone: tzinfo
    temperature: TemperatureSeries | None = None
    backup_temperature: TemperatureSeries | None = None
    holidays: str = "none"
    events: tuple[Event, ...] = ()
    excluded: tuple[ExcludedPeriod, ...] = ()
    occupied: OccupiedHours | None = None
