"""What a file holds, whatever its format."""

from dataclasses import dataclass, field
from datetime import date

from analysis.errors import InputError, Notice
from analysis.events import Event
from analysis.readers.options import Column, Kind
from analysis.series import Ints, LoadSeries, TemperatureSeries, join_parts


@dataclass(frozen=True, eq=False)
class MeterReadings:
    """A meter's net load: one part for each interval length, and the starts of its estimated readings.

    No two parts hold a reading for the same moment. `named` is false when the file gives the meter no
    name and `name` is that of the file.
    """

    name: str
    parts: tuple[LoadSeries, ...]
    estimated_s: Ints
    named: bool = True

    @property
    def load(self) -> LoadSeries:
        return join_parts(self.parts)


@dataclass(frozen=True)
class Reports:
    """A station's usable reports, before those that share a time are averaged."""

    count: int
    mean_temp_c: float


@dataclass(frozen=True)
class EventRecord:
    """An event as a file gives it. Without a facility it applies to all.

    `event` is None only for a cancellation that gives no times.
    """

    event: Event | None
    facility: str | None = None
    program: str = ""
    name: str = ""
    external_id: str = ""
    modification: int = 0
    cancelled: bool = False
    test: bool = False


@dataclass(frozen=True)
class FacilityRecord:
    """A row of a table of facilities. What the table leaves out is empty or None."""

    name: str
    line: int
    type: str = ""
    area_m2: float | None = None
    timezone: str = ""
    holidays: str = ""
    latitude: float | None = None
    longitude: float | None = None
    station: str = ""
    backup_station: str = ""
    meter: str = ""
    region: str = ""
    stratum: str = ""
    group: str = ""
    program: str = ""
    nominated_kw: float | None = None
    enrolled_from: date | None = None
    enrolled_to: date | None = None


@dataclass(frozen=True)
class BadRow:
    line: int
    cause: str
    text: str = ""


@dataclass(frozen=True)
class Understanding:
    """How a file was read, under the names of ReadOptions. None where a matter does not arise.

    `timezone` is None when the stamps carry their own offsets; `implied_timezone` is then a zone that has
    those offsets, if there is one. Files of one layout share a `signature`.
    """

    signature: str = ""
    columns: tuple[Column, ...] = ()
    timezone: str | None = None
    implied_timezone: str | None = None
    unit: str | None = None
    stamps: str | None = None
    temp_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True, eq=False)
class FileContents:
    """`bad_rows` lists the first of the `bad_row_count` rows that were left out."""

    kind: Kind
    format: str
    meters: tuple[MeterReadings, ...] = ()
    stations: tuple[TemperatureSeries, ...] = ()
    reports: dict[str, Reports] = field(default_factory=dict)
    events: tuple[EventRecord, ...] = ()
    facilities: tuple[FacilityRecord, ...] = ()
    notices: tuple[Notice, ...] = ()
    bad_rows: tuple[BadRow, ...] = ()
    bad_row_count: int = 0
    understood: Understanding = field(default_factory=Understanding)


class BadRows(InputError):
    """Some rows cannot be used, and the user has not chosen to go on without them."""

    def __init__(self, rows: tuple[BadRow, ...], count: int) -> None:
        listed = " ".join(f"Line {row.line}: {row.cause}." for row in rows[:3])
        super().__init__(f"{count:,} {'row' if count == 1 else 'rows'} cannot be used. {listed}")
        self.rows = rows
        self.count = count
