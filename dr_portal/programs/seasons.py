"""The seasons in which a program has called events, and the one that a page shows."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.http import HttpRequest
from django.utils import timezone

from analysis.seasons import Season, season_of
from dr_portal.programs.method_settings import season_bounds
from dr_portal.programs.models import Event, Program


@dataclass(frozen=True)
class SeasonChoice:
    """The season that `?season=` asks for, else the latest that has begun, with its events."""

    season: Season
    seasons: list[Season]
    events: list[Event]

    @property
    def key(self) -> str:
        return season_key(self.season)

    @property
    def options(self) -> list[tuple[str, str]]:
        return [(season_key(one), one.label) for one in self.seasons]


def season_key(season: Season) -> str:
    return f"{season.first_day}_{season.last_day}"


def season_from(key: str) -> Season:
    return Season(*map(date.fromisoformat, key.split("_")))


def day_at(program: Program, moment: datetime) -> date:
    """The date on the program's clock."""
    return moment.astimezone(program.zone).date()


def season_at(program: Program, moment: datetime) -> Season:
    return season_of(day_at(program, moment), season_bounds(program))


def choose_season(request: HttpRequest, program: Program, also: Iterable[datetime] = ()) -> SeasonChoice:
    """`also` holds further times whose seasons are on offer."""
    now = timezone.now()
    events = {event: season_at(program, event.start) for event in program.events.all()}
    seasons = sorted({*events.values(), *(season_at(program, one) for one in also)}, reverse=True)
    begun = [season for event, season in events.items() if event.start <= now]
    asked = [one for one in seasons if season_key(one) == request.GET.get("season")]
    season = (asked or begun[-1:] or seasons[-1:] or [season_at(program, now)])[0]
    return SeasonChoice(season, seasons, [event for event, its in events.items() if its == season])
