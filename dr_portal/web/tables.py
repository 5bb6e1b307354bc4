"""Tables for pages and spreadsheets, and lists that sort and page."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import xlsxwriter
from django.core.paginator import Page, Paginator
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header

PAGE_SIZE = 50
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Link:
    text: str
    url: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """Headings with their units, and rows of text, numbers, dates, local datetimes, links and None."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def csv_response(table: Table, name: str) -> HttpResponse:
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in [table.columns, *table.rows])
    # The byte-order mark makes Excel read the file as UTF-8.
    return download(text.getvalue().encode("utf-8-sig"), f"{name}.csv", "text/csv; charset=utf-8")


def xlsx_response(sheets: Mapping[str, Table], name: str) -> HttpResponse:
    """A workbook with a sheet for each table. Sheet names are ours, never a user's."""
    data = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(data, options) as book:
        bold = book.add_format({"bold": True})
        for title, table in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate([table.columns, *table.rows]):
                for column, cell in enumerate(map(_plain, cells)):
                    if cell != "":
                        write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                        write(row, column, cell, None if row else bold)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(table.columns), 18)
    return download(data.getvalue(), f"{name}.xlsx", _XLSX)


def download(content: bytes, filename: str, content_type: str) -> HttpResponse:
    safe = re.sub(r"[^\w.,() -]+", "_", filename).lstrip(". -")[-150:]
    disposition = content_disposition_header(as_attachment=True, filename=safe)
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def paged(request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], size: int = PAGE_SIZE) -> "Page[Any]":
    return Paginator(rows, size).get_page(request.GET.get("page"))


def sorted_by(request: HttpRequest, rows: QuerySet[Any], keys: Iterable[str], default: str) -> QuerySet[Any]:
    """Order by `?sort=key` or `?sort=-key`, for one of the given fields, with unknown values last."""
    sort = request.GET.get("sort", "")
    if sort.removeprefix("-") not in keys:
        sort = default
    field = F(sort.removeprefix("-"))
    return rows.order_by((field.desc if sort.startswith("-") else field.asc)(nulls_last=True), "pk")


def _plain(cell: Any) -> Any:
    """A cell as text or a finite number."""
    if cell is None or (is_number(cell) and not math.isfinite(cell)):
        return ""
    if isinstance(cell, float):
        return round(float(cell), 6)
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds")
    if isinstance(cell, date):
        return cell.isoformat()
    return cell if is_number(cell) else str(cell)


def _csv_cell(cell: Any) -> Any:
    plain = _plain(cell)
    if isinstance(plain, str) and (plain.lstrip()[:1] in tuple("=+-@") or plain[:1] in tuple("\t\r\n")):
        return f"'{plain}"  # A spreadsheet would otherwise run it as a formula.
    return plain
