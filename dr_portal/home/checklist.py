"""The steps that take an empty portal to its first results."""

from dataclasses import dataclass

from django.urls import reverse

from dr_portal.accounts.models import User
from dr_portal.facilities.models import Facility
from dr_portal.programs.models import Event
from dr_portal.readings.models import Month


@dataclass(frozen=True)
class Step:
    label: str
    url: str
    why: str
    done: bool


def first_steps() -> list[Step]:
    """Empty once they are all done."""
    upload = reverse("uploads:list")
    first = Facility.objects.order_by("pk").values_list("pk", flat=True).first()
    steps = [
        Step(
            "Upload meter data",
            upload,
            "Drop in the file as the utility gave it. That alone gives a facility report.",
            Month.objects.exclude(meter=None).exists(),
        ),
        Step(
            "Add weather",
            reverse("weather:fetch_for_facility", args=[first]) if first else upload,
            "Fetch outdoor temperatures, or upload your own. Baselines need them.",
            Month.objects.exclude(station=None).exists(),
        ),
        Step(
            "Add events",
            upload,
            "Upload a list of start and end times, or enter them under Programs.",
            Event.objects.exists(),
        ),
        Step(
            "Invite people",
            reverse("accounts:new_user"),
            "Building managers see their own facilities; utility staff run programs.",
            User.objects.count() > 1,
        ),
    ]
    return [] if all(step.done for step in steps) else steps
