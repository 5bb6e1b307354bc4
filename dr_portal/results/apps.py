from typing import Any

from django.apps import AppConfig


class ResultsConfig(AppConfig):
    name = "dr_portal.results"

    def ready(self) -> None:
        from dr_portal.facilities.changes import inputs_changed

        inputs_changed.connect(_queue_results)


def _queue_results(**change: Any) -> None:
    # Loaded late, with the maths behind it, to keep start-up quick.
    from dr_portal.results.staleness import on_inputs_changed

    on_inputs_changed(**change)
