"""What the upload page shows of a file, small enough to store however large the file is."""

from dataclasses import dataclass, field

from analysis.errors import Notice
from analysis.readers import BadRow, EventRecord, FacilityRecord, Understanding
from analysis.series import Floats, Ints
from dr_portal.uploads.placement import Placement


@dataclass(frozen=True)
class Question:
    """What the file leaves open: a field of ReadOptions, and the answers it can have."""

    option: str
    text: str
    choices: dict[str, str]


@dataclass(frozen=True)
class SeriesFacts:
    """`total_kwh` is for meters and `mean_temp_c` for stations."""

    name: str
    readings: int
    start_s: int
    end_s: int
    intervals_minutes: tuple[float, ...]
    gaps: int
    missing_hours: float
    estimated: int = 0
    total_kwh: float | None = None
    mean_temp_c: float | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """A thinned series, in kW or °C, and its mean at each local hour of a weekday."""

    name: str
    times_s: Ints
    values: Floats
    by_hour: Floats


@dataclass(frozen=True, eq=False)
class Preview:
    """`events` and `facilities` hold the first of `records`. `placement` has its defaults filled in."""

    question: Question | None = None
    format: str = ""
    understood: Understanding = field(default_factory=Understanding)
    zone: str = "UTC"
    notices: tuple[Notice, ...] = ()
    bad_rows: tuple[BadRow, ...] = ()
    bad_row_count: int = 0
    series: tuple[SeriesFacts, ...] = ()
    traces: tuple[Trace, ...] = ()
    events: tuple[EventRecord, ...] = ()
    facilities: tuple[FacilityRecord, ...] = ()
    records: int = 0
    names_facilities: bool = False
    has_events_for_all: bool = False
    placement: Placement = field(default_factory=Placement)
