"""Saving a file in another form never changes what is read from it."""

import gzip
from contextlib import suppress
from datetime import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.readers import BadRows, Unsettled, grid, read_table, source
from analysis.zones import parse_zone
from tests.saved_files import assert_series, only, read, stamps, table, utc_s, wavy, workbook, zipped

STARTS = stamps("2024-01-15 22:00", 12)
SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d.%m.%Y %H:%M",
    "%d-%b-%y %H:%M",
    "%Y/%m/%d %H:%M",
]
TITLES = [
    [],
    [["Meter export"], []],
    [["Exported", "2024-03-01"], ["Site", "Café"], []],
    [["Period", "January"]],
]


@st.composite
def savers(draw):
    """A function that writes a header and rows in one of the ways that people save tables."""
    separator, quote = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["", '"']))
    comma = draw(st.booleans()) and (separator != "," or quote)
    spelling, title = draw(st.sampled_from(SPELLINGS)), draw(st.sampled_from(TITLES))
    case, step = draw(st.sampled_from([str, str.upper, str.lower])), draw(st.sampled_from([1, -1]))
    newline, gap = draw(st.sampled_from(["\n", "\r\n", "\r"])), draw(st.integers(0, 3))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    pack = draw(st.sampled_from([bytes, gzip.compress, lambda data: zipped({"data/export.csv": data})]))

    def cell(value):
        if isinstance(value, float):
            return f"{value:.2f}".replace(".", "," if comma else ".")
        return value if isinstance(value, str) else value.strftime(spelling)

    def save(header, rows):
        body = [[*map(cell, row)][::step] for row in rows]
        lines = [*title, [*map(case, header)][::step], *body[:gap], [], *body[gap:], [""] * len(header)]
        text = newline.join(separator.join(quote + item + quote for item in line) for line in lines)
        return pack(text.encode(encoding))

    return save


@given(savers(), st.lists(st.integers(-40_000, 999_999), min_size=12, max_size=12))
def test_load(save, hundredths):
    load_kw = [number / 100 for number in hundredths]
    contents = read(save(["Time", "Café (kW)"], zip(STARTS, load_kw, strict=True)))
    assert contents.meters[0].name.lower() == "café"
    assert_series(only(contents), "2024-01-16 06:00", 15, load_kw)


@given(savers())
def test_weather(save):
    (station,) = read(save(["Time", "Temp (°F)", "Humidity"], [(t, 50.0, 0.4) for t in STARTS])).stations
    assert (station.times_s[0], len(station.times_s)) == (utc_s("2024-01-16 06:00"), 12)
    np.testing.assert_allclose(station.temp_c, 10)


@given(savers())
def test_events(save):
    records = read(
        save(["Facility", "Start", "End"], [("Café", STARTS[0], STARTS[9]), ("B", STARTS[1], STARTS[2])])
    ).events
    assert [(one.facility, one.event.start.timestamp(), one.event.end.timestamp()) for one in records] == [
        ("Café", utc_s("2024-01-16 06:00"), utc_s("2024-01-16 08:15")),
        ("B", utc_s("2024-01-16 06:15"), utc_s("2024-01-16 06:30")),
    ]


@given(savers())
def test_any_small_table(save):
    saved = read_table(
        save(["Meter", "Group", "Price"], [(name, "treated", 1.25) for name in "ABCD"]), "t.csv"
    )
    assert saved.texts(saved.require("meter")) == list("ABCD")
    assert saved.numbers(saved.require("price")).tolist() == [1.25] * 4


def test_a_small_table_reads_times_and_names_a_bad_cell():
    saved = read_table(b"name,from,kw\nA,31/01/2024,x\nB,,2", "t.csv")
    assert [str(time) for time in saved.times(1, parse_zone("+01:00"))] == [
        "2024-01-31 00:00:00+01:00",
        "None",
    ]
    with pytest.raises(BadRows, match="Line 2: “x”"):
        saved.numbers(2)


SEEDS = [
    table(
        "Meter,Date,Start,End,kWh,Flag",
        [f"7,{t:%d/%m/%Y,%H:%M},{t:%H}:59,1.5,A" for t in stamps("2024-11-13", 5, 60)],
    ),
    table("facility,start,duration,notice", ["A,2024-07-01 14:00,2h,30 min", "B,2024-07-02 14:00Z,1:30,"]),
    table("station,time,temp_c", [f"X,{t},20.5" for t in STARTS[:4]]),
    "200,N1,E1,1,E1,,1,kWh,60,\n300,20240115," + "1," * 24 + "V\n400,1,2,E,,\n",
    table("name,area m2,latitude,time zone", ["A,100,52.1,UTC", "B,200,52.2,UTC"]),
]


@settings(max_examples=300)
@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 12), st.text('019,;:"\n -/.eZ°', max_size=4)),
        max_size=3,
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(text, edits):
    for at, cut, inserted in edits:
        text = text[:at] + inserted + text[at + cut :]
    with suppress(InputError):
        contents = read(text, skip_bad_rows=True)
        assert contents.meters or contents.stations or contents.events or contents.facilities
        assert not any(np.isinf(part.load_kw).any() for meter in contents.meters for part in meter.parts)


def test_the_size_of_blocks_changes_nothing(monkeypatch):
    rows = [
        f'M{n},{t:%m/%d/%Y %H:%M},{v},"one\ntwo"'
        for t, v in zip(stamps("2024-11-02", 300), wavy(300), strict=True)
        for n in (1, 2)
    ]
    text = table("Title\nmeter,time,kW,Notes", [*rows, "M1,never,1,"])
    whole = read(text, skip_bad_rows=True)
    monkeypatch.setattr(source, "BLOCK_CHARS", 1500)
    monkeypatch.setattr(grid, "BLOCK_CELLS", 400)
    pieces = read(text, skip_bad_rows=True)
    assert [row.line for row in pieces.bad_rows] == [row.line for row in whole.bad_rows] == [1203]
    for one, other in zip(whole.meters, pieces.meters, strict=True):
        np.testing.assert_array_equal(one.load.load_kw, other.load.load_kw)


def test_a_workbook_with_a_title_and_a_sheet_of_notes():
    rows = [
        ["Export"],
        [],
        ["Date", "Time", "kW"],
        *([t.date(), time(t.hour, t.minute), 1.234] for t in STARTS),
    ]
    data = workbook(Notes=[["Read me"]], Data=rows)
    for saved in (data, zipped({"export.xlsx": data})):
        assert_series(only(read(saved)), "2024-01-16 06:00", 15, [1.234] * 12)


def test_several_tables_in_one_file_are_asked_about():
    sheets = {name: [["time", "kW"], *([t, kw] for t in STARTS)] for name, kw in (("A", 1), ("B", 2))}
    members = {name: table("time,kW", [f"{t},{kw}" for t in STARTS]) for name, kw in (("A", 1), ("B", 2))}
    for data in (workbook(**sheets), zipped(members)):
        with pytest.raises(Unsettled) as question:
            read(data)
        assert list(question.value.choices) == ["A", "B"]
        assert only(read(data, sheet="B")).load_kw[0] == 2


def test_another_script_in_an_old_code_page_is_asked_about():
    data = table("time,Школа (kW)", [f"{t},1" for t in STARTS]).encode("cp1251")
    with pytest.raises(Unsettled, match="code page"):
        read(data)
    assert read(data, encoding="cp1251").meters[0].name == "Школа"
