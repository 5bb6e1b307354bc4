import gzip
import io
import tracemalloc
import zipfile

import pytest

from analysis.errors import InputError
from analysis.readers import limits
from tests.saved_files import read, stamps, table, workbook, zipped

FEED = '<feed xmlns="http://naesb.org/espi">{}</feed>'
QUARTERS = [f"{t},1" for t in stamps("2024-01-15", 9)]


def far_corner():
    with zipfile.ZipFile(io.BytesIO(workbook(Data=[["time", "kW"], [1, 2]]))) as book:
        return zipped(
            {name: book.read(name).replace(b'r="B2"', b'r="XFD1048576"') for name in book.namelist()}
        )


def sparse_meters():
    days = ("2000-01-01", "2024-01-01")
    return table(
        "meter,time,kW", [f"M{n},{t},1" for n in range(40) for day in days for t in stamps(day, 4, 1)]
    )


HOSTILE = {
    "gzip bomb": (lambda: gzip.compress(b"0" * 30_000_000), "times its size"),
    "zip bomb": (lambda: zipped({"a.csv": b"0" * 30_000_000}), "times its size"),
    "nested archives": (lambda: gzip.compress(gzip.compress(gzip.compress(b"a,b"))), "inside one another"),
    "cut archive": (lambda: gzip.compress(table("time,kW", QUARTERS).encode())[:-20], "damaged"),
    "far cell": (far_corner, "cells"),
    "entities": (lambda: '<!DOCTYPE feed [<!ENTITY a "aaaa">]>' + FEED.format("&a;"), "entities"),
    "deep XML": (lambda: FEED.format("<a>" * 100_000), "nesting"),
    "deep JSON": (lambda: '{"intervals": ' + "[" * 100_000, "nested too deeply"),
    "columns": (lambda: "time" + ",a" * 50_000 + "\n" + QUARTERS[0], "columns"),
    "one long line": (lambda: "a" * 3_000_000, "characters in a line"),
    "stray century": (lambda: table("time,kW", [*QUARTERS, "2099-01-01 00:00,1"]), "line 2 or 11"),
    "sparse meters": (sparse_meters, "gaps"),
    "binary": (lambda: bytes(range(128)) * 9, "not text"),
    "pdf": (lambda: b"%PDF-1.7", "PDF"),
    "web page": (lambda: "<!DOCTYPE html><html>Sign in</html>", "web page"),
    "empty": (lambda: "\n\n", "empty"),
    "header only": (lambda: "time,kW\n", "no rows"),
}


@pytest.mark.parametrize(("make", "cause"), HOSTILE.values(), ids=HOSTILE)
def test_refused_by_cause_in_little_memory(make, cause):
    data = make()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read(data, skip_bad_rows=True)
        assert tracemalloc.get_traced_memory()[1] < 120 * limits.MB
    finally:
        tracemalloc.stop()


def test_a_file_past_the_size_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", limits.MB)
    with pytest.raises(InputError, match="1 MB"):
        read(b"a,b\n" * 300_000)
