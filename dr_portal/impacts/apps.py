from typing import Any

from django.apps import AppConfig


class ImpactsConfig(AppConfig):
    name = "dr_portal.impacts"

    def ready(self) -> None:
        from dr_portal.settlement.sources import register

        register(_measurements)


def _measurements(event: Any) -> Any:
    # Loaded late, with the maths behind it, to keep start-up quick.
    from dr_portal.impacts.settlement import measurements

    return measurements(event)
