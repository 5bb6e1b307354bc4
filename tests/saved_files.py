"""Small files written the way utilities write them, and what the readers make of them."""

import io
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import xlsxwriter

from analysis.readers import ReadOptions, read_file

PACIFIC = "America/Los_Angeles"


def read(data, name="file.csv", **options):
    data = data.encode() if isinstance(data, str) else data
    return read_file(data, name, ReadOptions(**{"timezone": PACIFIC, **options}))


def utc_s(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


def stamps(first, count, minutes=15):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * step) for step in range(count)]


def wavy(count):
    """Values that go up and down, as a running total would not."""
    return [1 + step * 7 % 5 * 0.25 for step in range(count)]


def table(header, rows):
    return "\n".join([header, *rows]) + "\n"


def only(contents):
    (meter,) = contents.meters
    (part,) = meter.parts
    return part


def codes(contents):
    return {notice.code for notice in contents.notices}


def assert_series(part, start_utc, minutes, load_kw):
    assert (part.start_s, part.interval_s) == (utc_s(start_utc), minutes * 60)
    np.testing.assert_allclose(part.load_kw, load_kw)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return packed.getvalue()


def workbook(**sheets):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True, "default_date_format": "d/m/yy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return saved.getvalue()
