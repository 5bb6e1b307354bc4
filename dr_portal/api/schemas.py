"""What the API takes and gives. Fields may be added within a version, but never changed or removed."""

from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal

from ninja import Field, Schema
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, StringConstraints

MOST_POINTS = 40_000
YEARS = range(1990, 2100)


def _plausible(moment: datetime) -> datetime:
    if moment.year not in YEARS:
        raise ValueError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
    if moment.microsecond:
        raise ValueError("Times must be whole seconds.")
    return moment.astimezone(UTC)


Moment = Annotated[AwareDatetime, AfterValidator(_plausible)]
Name = Annotated[str, StringConstraints(min_length=1, max_length=50, pattern=r"^[^\x00]*$")]


class Input(BaseModel):
    """A misspelt field is refused, since ignoring it could misread the data."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ReadingIn(Input):
    start: Moment
    value: Annotated[float, Field(ge=-1e12, le=1e12, strict=True)] | None
    estimated: bool = False


class ReadingsIn(Input):
    interval_minutes: Literal[1, 2, 3, 5, 10, 15, 20, 30, 60]
    unit: Literal["kw", "kwh", "w", "wh"]
    readings: list[ReadingIn] = Field(min_length=1, max_length=MOST_POINTS)


class ObservationIn(Input):
    time: Moment
    temperature: float = Field(strict=True)


class WeatherIn(Input):
    unit: Literal["C", "F"]
    observations: list[ObservationIn] = Field(min_length=1, max_length=MOST_POINTS)


class PeriodIn(Input):
    name: Name
    start: Moment
    end: Moment


class EventIn(Input):
    start: Moment
    end: Moment
    notice: Moment | None = None
    periods: list[PeriodIn] = Field([], max_length=48)
    facilities: list[int] | None = Field(
        None,
        min_length=1,
        max_length=MOST_POINTS,
        description="Ids of enrolled facilities; all of them if left out.",
    )
    modification: int = Field(0, ge=0, lt=2**31, description="A lower number than the stored one is ignored.")
    cancelled: bool = False


class TallyOut(Schema):
    added: int
    replaced: int
    unchanged: int


class MeterOut(Schema):
    id: int
    facility_id: int
    name: str
    kind: str
    in_service_from: date | None
    in_service_until: date | None


class FacilityOut(Schema):
    id: int
    name: str
    type: str
    timezone: str
    holidays: str
    floor_area_m2: float | None
    latitude: float | None
    longitude: float | None
    station_id: int | None
    backup_station_id: int | None
    simulated: bool
    meters: list[MeterOut]


class StationOut(Schema):
    id: int
    name: str
    latitude: float | None
    longitude: float | None


class ReadingOut(Schema):
    start: datetime
    interval_minutes: float
    load_kw: float


class ObservationOut(Schema):
    time: datetime
    temp_c: float


class DayShapeOut(Schema):
    date: date
    near_base_kw: float | None
    near_peak_kw: float | None
    high_load_hours: float | None
    rise_hours: float | None
    fall_hours: float | None
    stale: bool


class ProgramOut(Schema):
    id: int
    name: str
    kind: str
    timezone: str
    method: str


class PeriodOut(Schema):
    name: str
    start: datetime
    end: datetime


class EventOut(Schema):
    id: int
    program_id: int
    external_id: str
    modification: int
    start: datetime
    end: datetime
    notice: datetime | None
    cancelled: bool
    periods: list[PeriodOut]


class ResultOut(Schema):
    id: int
    facility_id: int
    event_id: int
    status: Literal["pending", "ok", "no_result"]
    stale: bool
    reason: str
    remedy: str
    method: str
    fingerprint: str
    computed_at: datetime | None
    verdict: str
    baseline_kw: float | None
    actual_kw: float | None
    shed_kw: float | None
    shed_sd_kw: float | None
    shed_low_kw: float | None
    shed_high_kw: float | None


class ResultDetailOut(ResultOut):
    evaluation: dict[str, Any] | None = Field(
        description="The event as `dr-portal evaluate --json` gives it."
    )
    model: dict[str, Any] | None = Field(description="The days used and left out, in the same form.")


class JobOut(Schema):
    id: int
    title: str
    state: Literal["queued", "running", "done", "failed"]
    progress: float
    attempts: int
    error: str
    created_at: datetime
    finished_at: datetime | None
