from typing import Any

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class StudiesConfig(AppConfig):
    name = "dr_portal.studies"

    def ready(self) -> None:
        from dr_portal.facilities.changes import inputs_changed

        inputs_changed.connect(_mark_stale)


def _mark_stale(facility_ids: list[int], **_: Any) -> None:
    from dr_portal.studies.kinds import mark_stale

    # Each app's `studies` module declares its eager kinds. They are loaded late to keep start-up quick.
    autodiscover_modules("studies")
    mark_stale(facility_ids)
