"""Reads the files that people have: meter readings, weather, events and facilities."""

from analysis.readers.contents import (
    BadRow,
    BadRows,
    EventRecord,
    FacilityRecord,
    FileContents,
    MeterReadings,
    Understanding,
)
from analysis.readers.options import CHOICES, ROLES, Column, ReadOptions, Unsettled
from analysis.readers.registry import read_file
from analysis.readers.table import Table, read_table

__all__ = [
    "CHOICES",
    "ROLES",
    "BadRow",
    "BadRows",
    "Column",
    "EventRecord",
    "FacilityRecord",
    "FileContents",
    "MeterReadings",
    "ReadOptions",
    "Table",
    "Understanding",
    "Unsettled",
    "read_file",
    "read_table",
]
