"""What a user can say about a file, and the question asked when the file leaves something open."""

from dataclasses import dataclass, field
from typing import Literal

from analysis.errors import InputError

Kind = Literal["load", "weather", "events", "facilities"]
Unit = Literal["kw", "kwh", "w", "wh", "mw", "mwh"]
StampSide = Literal["start", "end"]
TempUnit = Literal["C", "F"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Counting = Literal["interval", "cumulative"]

ROLES = {
    "start": "Date and time, or start",
    "end": "End",
    "date": "Date",
    "end_date": "End date",
    "year": "Year",
    "month": "Month",
    "day": "Day of the month",
    "minute": "Minute",
    "zone": "Time zone",
    "duration": "Length",
    "meter": "Meter or station name",
    "channel": "Direction or unit",
    "quality": "Quality flag",
    "load": "Load",
    "import": "Import",
    "export": "Export",
    "net": "Net load",
    "temperature": "Temperature",
    "detail": "Detail of an event",
    "ignore": "Ignore",
}

CHOICES = {
    "kind": {"load": "Meter readings", "weather": "Weather", "events": "Events", "facilities": "Facilities"},
    "unit": {"kw": "kW", "kwh": "kWh", "w": "W", "wh": "Wh", "mw": "MW", "mwh": "MWh"},
    "stamps": {"start": "Start of the interval", "end": "End of the interval"},
    "temp_unit": {"C": "°C", "F": "°F"},
    "date_order": {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    "decimal": {"point": "Decimal point (1,234.5)", "comma": "Decimal comma (1.234,5)"},
    "area_unit": {"m2": "m²", "ft2": "ft²"},
    "counting": {"interval": "Each value is one interval", "cumulative": "Values are a running total"},
}


@dataclass(frozen=True)
class ReadOptions:
    """Answers about one file. None leaves the matter to the file.

    `timezone` applies only to stamps whose zone the file does not give. The other answers overrule the
    file, with a warning where they contradict it. `roles` maps a column's label to a key of ROLES.
    """

    kind: Kind | None = None
    timezone: str | None = None
    unit: Unit | None = None
    stamps: StampSide | None = None
    temp_unit: TempUnit | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    counting: Counting | None = None
    area_unit: Literal["m2", "ft2"] | None = None
    interval_minutes: int | None = None
    encoding: str | None = None
    sheet: str | None = None
    roles: dict[str, str] = field(default_factory=dict)
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class Column:
    """A column of a table: its unique label, what it was taken for, and its first few cells."""

    label: str
    role: str
    examples: tuple[str, ...] = ()


class Unsettled(InputError):
    """The file does not settle `option`, a field of ReadOptions. `choices` maps answers to their labels."""

    def __init__(self, option: str, question: str, choices: dict[str, str] | None = None) -> None:
        super().__init__(question)
        self.option = option
        self.question = question
        self.choices = CHOICES.get(option, {}) if choices is None else choices
        self.signature = ""
        self.columns: tuple[Column, ...] = ()
