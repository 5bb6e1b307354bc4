"""A manager's objection to a result, and staff's answer. Neither changes a figure."""

from django.db import IntegrityError, transaction
from django.utils import timezone

from dr_portal.accounts.models import User
from dr_portal.facilities.models import Facility
from dr_portal.programs import audit
from dr_portal.programs.models import Event
from dr_portal.settlement.models import Dispute


def raise_dispute(event: Event, facility: Facility, user: User, note: str) -> bool:
    """False if one is open already."""
    try:
        with transaction.atomic():
            dispute = Dispute.objects.create(
                event=event, facility=facility, note=note, raised_by=audit.signature(user)
            )
            audit.record(event.program, user, "Disputed", f"{dispute}: {note}")
    except IntegrityError:
        return False
    return True


@transaction.atomic
def answer_dispute(dispute: Dispute, user: User, answer: str) -> bool:
    """False if it has been answered already."""
    still_open = Dispute.objects.filter(pk=dispute.pk, answered_at=None)
    if not still_open.update(answer=answer, answered_by=audit.signature(user), answered_at=timezone.now()):
        return False
    audit.record(dispute.event.program, user, "Dispute answered", f"{dispute}: {answer}")
    return True
