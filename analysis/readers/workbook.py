"""One sheet of an xlsx workbook as CSV text, row for row, so that line numbers are row numbers."""

import csv
import io
import re
from datetime import datetime, time, timedelta
from typing import IO, Any
from xml.parsers import expat
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.log import Log, listed, quoted
from analysis.readers.options import Unsettled

_DAMAGED = "The workbook is damaged. Open it in a spreadsheet and save it again."
_REFERENCE = re.compile(r"([A-Za-z]{1,3})(\d{1,9})")


def sheet_as_csv(archive: ZipFile, stream: IO[bytes], log: Log) -> str:
    limits.check_size(
        sum(member.file_size for member in archive.infolist()),
        limits.MAX_WORKBOOK_BYTES,
        "for an unpacked workbook",
    )
    _Extent().measure(archive)
    stream.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (sheet.visible == SheetVisibleEnum.Visible or sheet.name == log.options.sheet)
        }
    except CalamineError as error:
        raise InputError(_DAMAGED) from error
    name = _choose(sheets, log)
    log.settle(sheet=name)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in sheets[name]:
        writer.writerow([_text(cell) for cell in row])
    return text.getvalue()


class _Extent:
    """Sizes a workbook before calamine does, which aborts the process when it cannot allocate a sheet.

    It fills the rectangle between a sheet's corners, and copies a shared string into each cell that uses it.
    """

    def __init__(self) -> None:
        self.cells = self.text_chars = 0
        self.strings: list[int] = []

    def measure(self, archive: ZipFile) -> None:
        members = sorted(
            archive.infolist(), key=lambda member: "sharedstrings" not in member.filename.lower()
        )
        for member in members:
            self.row = self.column = self.rows = self.columns = self.depth = 0
            self.tag, self.shared, self.in_string = "", False, False
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
            parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._refuse
            try:
                with archive.open(member) as part:
                    parser.ParseFile(part)
            except InputError:
                raise
            except (expat.ExpatError, ValueError, LookupError) as error:
                if self.tag or member.filename.lower().endswith(".xml"):
                    raise InputError(_DAMAGED) from error
            self.cells += self.rows * self.columns

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        self.tag, self.depth = name.rpartition(":")[2], self.depth + 1
        if self.depth > limits.MAX_XML_DEPTH:
            self._refuse()
        if self.tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif self.tag == "c":
            self.column, self.shared = self.column + 1, attributes.get("t") == "s"
            if "r" in attributes:
                self._move_to(attributes["r"])
        elif self.tag in ("v", "is"):
            self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)
            fix = "Delete stray cells far from the table, or save it as CSV."
            limits.check(self.cells + self.rows * self.columns, limits.MAX_WORKBOOK_CELLS, "cells", fix)
        elif self.tag == "si":
            self.strings.append(0)
            self.in_string = True
        elif self.tag == "sst" and int(attributes.get("uniqueCount", 0)) > limits.MAX_WORKBOOK_CELLS:
            self._refuse()

    def _move_to(self, reference: str) -> None:
        if not (match := _REFERENCE.fullmatch(reference)):
            raise InputError(_DAMAGED)
        self.row, self.column = int(match[2]), 0
        for letter in match[1].upper():
            self.column = self.column * 26 + ord(letter) - ord("A") + 1

    def _close(self, _name: str) -> None:
        self.depth -= 1

    def _text(self, text: str) -> None:
        if self.in_string:
            self.strings[-1] += len(text)
        elif self.shared and self.tag == "v" and text.strip():
            self.text_chars += self.strings[int(text)]
            limits.check_size(self.text_chars, limits.MAX_WORKBOOK_BYTES, "of text in a workbook")

    def _refuse(self, *_declaration: Any) -> None:
        raise InputError(_DAMAGED)


def _choose(sheets: dict[str, list[list[Any]]], log: Log) -> str:
    by_key = {name.strip().casefold(): name for name in sheets}
    if wanted := by_key.get((log.options.sheet or "").strip().casefold()):
        return wanted
    filled = {name: [sum(cell != "" for cell in row) for row in rows[:200]] for name, rows in sheets.items()}
    used = [name for name, counts in filled.items() if any(counts)]
    if not used:
        raise InputError("The workbook is empty. Export it again.")
    tables = [name for name in used if sum(count > 1 for count in filled[name]) > 1] or used
    if len(tables) > 1 or (log.options.sheet and len(used) > 1):
        raise Unsettled("sheet", "The workbook holds several tables.", {name: name for name in used})
    if others := [name for name in used if name != tables[0]]:
        log.warn("sheets_left_out", f"Sheet {quoted(tables[0])} was read; {listed(others)} held no table.")
    return tables[0]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps a true number such as 1.234 from being taken for thousands.
        return str(int(cell)) if cell.is_integer() else re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell))
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    elif isinstance(cell, datetime) and cell.year > 1900:
        return cell.isoformat(" ")
    elif isinstance(cell, datetime):  # 24:00 in a cell formatted as a time of day
        cell = timedelta(days=1, hours=cell.hour, minutes=cell.minute)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(cell).splitlines())
