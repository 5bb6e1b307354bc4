"""The one way to say that something a result depends on has changed."""

from collections.abc import Iterable

from django.db.models import Q
from django.dispatch import Signal

from dr_portal.facilities.models import Facility

# Start and end, in seconds since 1970.
Span = tuple[int, int]

# Sent inside the transaction of the change, with `facility_ids` and `span`.
inputs_changed = Signal()


def facilities_changed(facility_ids: Iterable[int], span: Span | None = None) -> None:
    """Mark stale, and queue, what depends on these facilities during `span`, or at any time."""
    if ids := sorted(set(facility_ids)):
        inputs_changed.send(Facility, facility_ids=ids, span=span)


def station_changed(station_id: int, span: Span | None = None) -> None:
    users = Facility.objects.filter(Q(station=station_id) | Q(backup_station=station_id))
    facilities_changed(users.values_list("pk", flat=True), span)
