"""Seasons: the stretch of the year on which a baseline is trained and events are averaged."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date

MonthDay = tuple[int, int]
SeasonBounds = tuple[MonthDay, MonthDay]

SUMMER: SeasonBounds = ((5, 1), (9, 30))
WINTER: SeasonBounds = ((10, 1), (4, 30))


@dataclass(frozen=True, order=True)
class Season:
    """Local days, both ends included."""

    first_day: date
    last_day: date

    @property
    def label(self) -> str:
        same_year = self.first_day.year == self.last_day.year
        return f"{self.first_day:{'%B' if same_year else '%B %Y'}} to {self.last_day:%B %Y}"


def season_of(day: date, bounds: SeasonBounds | None = None) -> Season:
    """The program's season if it holds the day; otherwise May to September or October to April."""
    seasons = (
        Season(_on(year, first), _on(year + (last < first), last))
        for first, last in filter(None, (bounds, SUMMER, WINTER))
        for year in (day.year, day.year - 1)
    )
    return next(season for season in seasons if season.first_day <= day <= season.last_day)


def _on(year: int, month_day: MonthDay) -> date:
    month, day = month_day
    return date(year, month, min(day, monthrange(year, month)[1]))
