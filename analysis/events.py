"""DR events. Their times carry a zone."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class PricePeriod:
    """A named part of an event, such as the moderate or the high price period."""

    name: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class Event:
    """A call to reduce load over [start, end)."""

    start: datetime
    end: datetime
    notice: datetime | None = None
    periods: tuple[PricePeriod, ...] = ()
