"""Every way in which utilities write the two days of the year when clocks change."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.saved_files import PACIFIC, assert_series, codes, only, read, stamps, table, wavy

CHANGES = {
    PACIFIC: ("2024-03-10", "2024-11-03"),
    "Europe/Dublin": ("2023-03-26", "2023-10-29"),
    "Australia/Adelaide": ("2024-04-07", "2024-10-06"),
    "America/Santiago": ("2024-04-07", "2024-09-08"),
}


@given(
    change=st.sampled_from([(zone, day) for zone, days in CHANGES.items() for day in days]),
    minutes=st.sampled_from([15, 30, 60]),
    style=st.sampled_from(["start", "end", "hour ending", "both"]),
    order=st.sampled_from(["oldest first", "newest first", "by clock", "twice"]),
)
def test_a_true_record_of_the_clock_is_read_exactly(change, minutes, style, order):
    zone, step = ZoneInfo(change[0]), timedelta(minutes=minutes)
    first = (datetime.fromisoformat(change[1]) - timedelta(days=1)).replace(tzinfo=zone).astimezone(UTC)
    load_kw = wavy(3 * 1440 // minutes)

    def stamp(start):
        begins, ends = (moment.astimezone(zone).replace(tzinfo=None) for moment in (start, start + step))
        return {"start": begins, "end": ends, "hour ending": begins + step, "both": f"{begins},{ends}"}[style]

    rows = [(str(stamp(first + step * n)), kw) for n, kw in enumerate(load_kw)]
    by_clock = sorted(rows, key=lambda row: row[0][:19])
    rows = {"oldest first": rows, "newest first": rows[::-1], "by clock": by_clock, "twice": rows * 2}[order]
    header = "start,end,kW" if style == "both" else f"{style},kW"
    part = only(read(table(header, [f"{t},{kw}" for t, kw in rows]), timezone=change[0]))
    assert_series(part, f"{first:%Y-%m-%d %H:%M}", minutes, load_kw)


@pytest.mark.parametrize("side", ["start", "end"])
@pytest.mark.parametrize(
    ("day", "code"), [("2024-03-10", "skipped_hour"), ("2024-11-03", "repeated_hour_once")]
)
def test_96_rows_on_a_changed_day_keep_their_energy(day, code, side):
    contents = read(table("time,kWh", map("{},{}".format, stamps(day, 96), wavy(96))), stamps=side)
    assert only(contents).total_kwh == pytest.approx(sum(wavy(96)))
    assert code in codes(contents)


def test_the_first_reading_of_summer_time_can_carry_the_old_clock():
    rows = [f"2024-03-10 {t},{kw}" for kw, t in enumerate(["01:30", "01:45", "02:00", "03:15", "03:30"], 1)]
    assert_series(only(read(table("time,kW", rows))), "2024-03-10 09:30", 15, [1, 2, 3, 4, 5])


def test_the_second_pass_can_open_with_the_old_clock():
    clocks = ["00:30", "01:00", "01:30", "02:00", "01:30", "02:00", "02:30"]
    rows = [f"2024-11-03 {t},{kw}" for t, kw in zip(clocks, wavy(7), strict=True)]
    assert_series(only(read(table("time,kW", rows))), "2024-11-03 07:30", 30, wavy(7))


def test_a_download_joined_to_itself_does_not_invent_the_repeated_hour():
    rows = [f"{t},1" for t in stamps("2024-11-03", 24, 60)]
    assert only(read(table("time,kWh", rows * 2))).total_kwh == 24


@pytest.mark.parametrize(
    ("day", "cells", "start"),
    [
        ("2024-03-10", [*wavy(23), "", ""], "08:00"),
        ("2024-03-10", [*wavy(23), 0, 0], "08:00"),
        ("2024-03-10", [*wavy(23)[:2], "", *wavy(23)[2:], ""], "08:00"),
        ("2024-11-03", wavy(25), "07:00"),
        ("2024-11-04", [*wavy(24), 0], "08:00"),
    ],
)
def test_numbered_hours_count_through_a_changed_day(day, cells, start):
    load_kw = [cell for cell in cells if cell]
    wide = table("Date," + ",".join(f"HE{n}" for n in range(1, 26)), [f"{day}," + ",".join(map(str, cells))])
    long = table("Date,Hour Ending,kWh", [f"{day},{n},{cell}" for n, cell in enumerate(cells, 1)])
    for text in (wide, long):
        assert_series(only(read(text, unit="kwh")), f"{day} {start}", 60, load_kw)


def test_a_fixed_offset_has_no_changes():
    contents = read(table("time,kW", [f"{t},1" for t in stamps("2024-03-10", 96)]), timezone="-08:00")
    assert_series(only(contents), "2024-03-10 08:00", 15, np.ones(96))
    assert not contents.notices
