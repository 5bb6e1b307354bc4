from typing import Any

from django.apps import AppConfig

from dr_portal.results.signals import season_stored


class ReviewConfig(AppConfig):
    name = "dr_portal.review"

    def ready(self) -> None:
        season_stored.connect(_digest_season)


def _digest_season(season: Any, **_: Any) -> None:
    # Loaded late, with the maths behind it, to keep start-up quick.
    from dr_portal.review.digest import digest_season

    digest_season(season)
