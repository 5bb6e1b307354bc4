"""Where the contents of a file go, and what came of putting them there."""

from dataclasses import dataclass, field

from analysis.errors import InputError
from dr_portal.readings.overlay import Tally

LEAVE_OUT = "skip"
CREATE = "create"


@dataclass(frozen=True)
class Target:
    """Where one series goes. What is empty is worked out. `kind` is a kind of meter, or LEAVE_OUT."""

    facility: str = ""
    meter: str = ""
    kind: str = ""


@dataclass(frozen=True)
class Placement:
    """The admin's choices. None leaves a matter to the portal; for a station or a program, "" means none."""

    # The one facility that the whole file is about.
    facility: str | None = None
    # The facility for a file that names no meter, where `facility` would apply to any file.
    if_unnamed: str | None = None
    meter: str | None = None
    meter_kind: str | None = None
    targets: dict[str, Target] = field(default_factory=dict)
    # CREATE or LEAVE_OUT, for names that the portal does not know.
    unmatched: str | None = None
    # For new facilities.
    facility_type: str | None = None
    facility_zone: str | None = None
    holidays: str | None = None
    station: str | None = None
    program: str | None = None
    # For a new program.
    program_kind: str | None = None
    method: str | None = None
    # Which facilities get the weather, or the events that name none.
    reach: str | None = None


@dataclass(frozen=True)
class Landing:
    """Where a series went: a meter of a facility, or a station. With no `place` it was left out."""

    series: str
    place: str = ""
    place_id: int | None = None
    new_place: bool = False
    meter: str = ""
    meter_id: int | None = None
    new_meter: bool = False
    kind: str = ""
    tally: Tally = field(default_factory=Tally)


@dataclass(frozen=True)
class Outcome:
    """`tally` counts what the file holds: readings, observations, events or facilities."""

    tally: Tally
    landings: tuple[Landing, ...] = ()
    facility_ids: tuple[int, ...] = ()
    new_facilities: int = 0
    program: str = ""
    program_id: int | None = None
    new_program: bool = False
    warnings: tuple[str, ...] = ()


class Undecided(InputError):
    """Nothing says where something goes. `choice` is the field of Placement that would settle it."""

    def __init__(self, choice: str, question: str) -> None:
        super().__init__(question)
        self.choice = choice
