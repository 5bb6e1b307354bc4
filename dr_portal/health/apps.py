from typing import Any

from django.apps import AppConfig


class HealthConfig(AppConfig):
    name = "dr_portal.health"

    def ready(self) -> None:
        from dr_portal.facilities.changes import inputs_changed

        inputs_changed.connect(_mark_stale)


def _mark_stale(facility_ids: list[int], **_: Any) -> None:
    # Loaded late, with the maths behind it, to keep start-up quick.
    from dr_portal.health.tasks import mark_stale

    mark_stale(facility_ids)
