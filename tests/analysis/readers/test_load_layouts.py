"""One day of readings, written in many layouts, always reads as the same load."""

from datetime import UTC, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import BadRows, Unsettled
from tests.saved_files import PACIFIC, assert_series, codes, only, read, stamps, table, utc_s, wavy

STARTS, KWH = stamps("2024-01-15", 96), wavy(96)
KW = np.array(KWH) * 4
QUARTER = timedelta(minutes=15)


def absolute(start):
    return start.replace(tzinfo=ZoneInfo(PACIFIC))


def hour_24(start):
    end = start + QUARTER
    return f"{start:%m/%d/%Y},{end.hour or 24 * (end.minute == 0):02}:{end:%M}"


LAYOUTS = {
    "timestamp,kWh": lambda t, v: f"{t},{v}",
    "Date/Time,Demand (kW)": lambda t, v: f"{t:%m/%d/%Y %I:%M:%S %p},{v * 4}",
    "time,power_w": lambda t, v: f"{t:%d %b %Y %H:%M},{v * 4000}",
    "Energy (Wh),Start": lambda t, v: f'"{v * 1000:,.1f}","{t:%A, %B %d, %Y %H:%M}"',
    "time,Usage (k Wh)": lambda t, v: f"{t:%Y%m%d%H%M},{v}",
    "time,MWh": lambda t, v: f"{t:%Y%m%dT%H%M%S},{v / 1000}",
    "Interval Ending,kWh": lambda t, v: f"{t + QUARTER},{v}",
    "ReadTime,KWH": lambda t, v: f"{t + QUARTER},{v}",
    "when,kWh": lambda t, v: f"{t + timedelta(minutes=14)},{v}",
    "Date,Time,kWh": lambda t, v: f"{hour_24(t)},{v}",
    "Date,End Time,kWh": lambda t, v: f"{t + QUARTER:%Y-%m-%d,%H%M},{v}",
    "Date,Period,kWh": lambda t, v: f"{t:%Y-%m-%d},{t.hour * 4 + t.minute // 15 + 1},{v}",
    "Date,Time,Usage kWh": lambda t, v: f"{t:%Y-%m-%d,%H:%M}-{t + QUARTER:%H:%M},{v}",
    "Year,Month,Day,Hour,Minute,kWh": lambda t, v: f"{t:%Y,%m,%d,%H,%M},{v}",
    "epoch,kWh": lambda t, v: f"{absolute(t).timestamp():.0f},{v}",
    "ts,kWh": lambda t, v: f"{absolute(t).timestamp() * 1000:.0f},{v}",
    "Date,kWh": lambda t, v: f"{45306 + (t.hour * 60 + t.minute) / 1440:.6f},{v}",
    "start,kWh": lambda t, v: f"{absolute(t).isoformat(timespec='milliseconds')},{v}",
    "Start,Energy kWh": lambda t, v: f"{t:%m/%d/%y %H:%M} PST,{v}",
    "Time (UTC),kWh": lambda t, v: f"{absolute(t).astimezone(UTC):%Y-%m-%d %H:%M},{v}",
    "Local time,Time UTC,kWh": lambda t, v: f"{t},{absolute(t).astimezone(UTC):%Y-%m-%d %H:%M},{v}",
    "time,Time Zone,kWh": lambda t, v: f"{t + timedelta(hours=3)},EST,{v}",
    "Period,kWh": lambda t, v: f"{t:%d.%m.%Y %H:%M} - {t + QUARTER:%d.%m.%Y %H:%M},{v}",
    "Datum;Von;Bis;Verbrauch [kWh]": lambda t, v: f"{t:%d.%m.%Y;%H:%M};{t + QUARTER:%H:%M};{v}".replace(
        f";{v}", f";{v}".replace(".", ",")
    ),
    ",time,kWh": lambda t, v: f"{t.hour * 4 + t.minute // 15},{t},{v}",
    "ID,time,kWh": lambda t, v: f"{700 + t.hour * 4 + t.minute // 15},{t},{v}",
    "time,kW,kWh,kVArh,PF,Cost ($),Temp (F)": lambda t, v: f"{t},{v * 4.1},{v},3,0.9,0.2,55",
    "time,Usage,Estimated Cost Inc. Tax (p),Units": lambda t, v: f"{t},{v},{v * 30},kWh",
    "time,Usage,Weekday,Hour": lambda t, v: f"{t},{v} kWh,1,{t.hour}",
    "time,Import kWh,Export kWh": lambda t, v: f"{t},{v + 2},2",
    "time,Delivered (kWh),Received (kWh)": lambda t, v: f"{t},{v + 2},-2",
    "time,Consumption kWh,Generation kWh,Import kWh,Export kWh": lambda t, v: f"{t},{v + 9},9,{v + 1},1",
    "time,Peak kWh,Off-peak kWh": lambda t, v: f"{t},{v},0" if t.hour > 15 else f"{t},0,{v}",
    "time,Peak kWh,Off-peak kWh,Total kWh": lambda t, v: f"{t},{v - 1},1,{v}",
    "time,Direction,kWh": lambda t, v: f"{t},D,{v + 1}\n{t},R,1",
    "NMI,time,Suffix,kWh": lambda t, v: f"6001,{t},E1,{v}\n6001,{t},E2,1\n6001,{t},B1,1\n6001,{t},Q1,5",
    "Meter,time,UOM,Value": lambda t, v: f"7,{t},KWH,{v}\n7,{t},KW,{v * 4}\n7,{t},KVARH,1",
    "Type,Start,Usage,Units": lambda t, v: f"Electric usage,{t},{v},kWh\nGas usage,{t},9,therms",
    "TYPE,DATE,START TIME,END TIME,USAGE (kWh),COST": lambda t, v: (
        f"Electric usage,{t:%Y-%m-%d,%H:%M},{t + timedelta(minutes=14):%H:%M},{v},$0.10"
    ),
    "Start,Usage,Usage Unit,Peak Demand,Demand Unit": lambda t, v: f"{t},{v},kWh,{v * 5},kW",
    "time,Energy Produced (Wh),Exported to Grid (Wh),Imported from Grid (Wh)": lambda t, v: (
        f"{t},9,1000,{v * 1000 + 1000}"
    ),
    "time,Usage kWh,Controlled Load kWh,Solar Feed-in kWh": lambda t, v: f"{t},{v},1,1",
    "Time (MST),kWh": lambda t, v: f"{t + timedelta(hours=1)},{v}",
    "Time zone,(GMT-07:00) Pacific Time\ntime,kWh": lambda t, v: f"{t:%H:%M %d/%m/%Y},{v}",
    "Meter ID;Kind;Unit\n7;Load curve;W\nHorodate;Valeur": lambda t, v: f"{t};{v * 4000:.0f}",
    "date,time,kwh": lambda t, v: f"{t:%Y%m%d,%H%M%S},{v}",
    "DATE,TIME,KWH": lambda t, v: f"{t:%Y-%m-%d 00:00:00,1899-12-30 %H:%M:%S},{v}",
    "Day,Time,kWh": lambda t, v: f"{t:%Y-%m-%d,%H.%M},{v}",
    "Day,Hour,kWh": lambda t, v: f"{t:%Y-%m-%d},{t.hour + t.minute / 60},{v}",
    "Start,Duration (s),Wh": lambda t, v: f"{t},900,{v * 1000}",
}


@pytest.mark.parametrize("header", LAYOUTS)
@pytest.mark.parametrize("newest_first", [False, True])
def test_layout(header, newest_first):
    rows = list(map(LAYOUTS[header], STARTS, KWH))
    assert_series(only(read(table(header, rows[::-1] if newest_first else rows))), "2024-01-15 08:00", 15, KW)


DAY_LABELS = {
    "starts": [f"{t:%H:%M}" for t in STARTS],
    "ends": [hour_24(t)[-5:] for t in STARTS],
    "ends at 0:00": [f"{t + QUARTER:%H:%M:%S}" for t in STARTS],
    "twelve-hour": [f"{t:%I:%M %p}" for t in STARTS],
    "ranges": [f"{t:%H:%M} - {t + QUARTER:%H:%M}" for t in STARTS],
    "numbers": [str(number) for number in range(1, 97)],
    "prefixed": [f"kWh_{number}" for number in range(1, 97)],
    "hhmm": [f"INTERVAL_HR{hour_24(t)[-5:].replace(':', '')}_ENERGY_QTY" for t in STARTS],
}


@pytest.mark.parametrize("labels", DAY_LABELS.values(), ids=DAY_LABELS)
def test_a_day_in_each_row(labels):
    rows = [f"{meter},2024-01-15,kWh,{sum(KWH)},{','.join(map(str, KWH))}" for meter in ("1001", "1002")]
    contents = read(table(f"Meter,Date,Unit,Total,{','.join(labels)}", rows))
    assert [meter.name for meter in contents.meters] == ["1001", "1002"]
    assert_series(contents.meters[1].load, "2024-01-15 08:00", 15, KW)


@pytest.mark.parametrize(("header", "first"), [("Hour Ending", 1), ("HE", 1), ("Hour", 1), ("Hour", 0)])
def test_numbered_hours(header, first):
    rows = [f"2024-01-15,{hour + first},{kwh}" for hour, kwh in enumerate(wavy(24))]
    assert_series(only(read(table(f"Date,{header},kWh", rows))), "2024-01-15 08:00", 60, wavy(24))


@pytest.mark.parametrize(
    "names",
    [
        ["Library", "Price Center", "West End", "Block W", "F", "101", "Building 7", "Time Tower"],
        [f"home_{number}" for number in range(1, 49)],
        ["site", "main"],
        ["m1", "m2", "m3", "HR", "Status House"],
    ],
)
def test_a_column_for_each_facility(names):
    rows = [
        f"{t}," + ",".join(str(v + n) for n in range(len(names))) for t, v in zip(STARTS, KWH, strict=True)
    ]
    contents = read(table(",".join(["timestamp", *names]), rows), unit="kw")
    assert [meter.name for meter in contents.meters] == names
    assert_series(contents.meters[-1].load, "2024-01-15 08:00", 15, np.array(KWH) + len(names) - 1)


def test_a_total_column_is_not_another_facility():
    contents = read(
        table("time,A,B,Total", [f"{t},{v},2,{v + 2}" for t, v in zip(STARTS, KWH, strict=True)]), unit="kw"
    )
    assert [meter.name for meter in contents.meters] == ["A", "B"]
    assert "columns_left_out" in codes(contents)


@pytest.mark.parametrize(
    "header", ["meter_id,time,kWh", "Facility,time,kWh", "dataid,time,kWh", "Who,time,kWh", ""]
)
@pytest.mark.parametrize("by_time", [False, True])
def test_a_column_that_names_the_meter(header, by_time):
    rows = [(f"M{n}", t, v * n) for n in (1, 2) for t, v in zip(STARTS, KWH, strict=True)]
    rows.sort(key=lambda row: row[by_time])
    first, second = read(table(header, [",".join(map(str, row)) for row in rows]), unit="kwh").meters
    assert (first.name, second.name) == ("M1", "M2")
    assert_series(second.load, "2024-01-15 08:00", 15, KW * 2)


def test_meters_of_one_name_in_two_buildings_stay_apart():
    rows = [f"{site},Main,{t},{v}" for site in "AB" for t, v in zip(STARTS, KWH, strict=True)]
    assert [meter.name for meter in read(table("Site,Meter,time,kWh", rows)).meters] == ["A Main", "B Main"]


def test_blocks_whose_headers_give_the_direction():
    def block(word, values):
        rows = [f'"{t}\xa0to {t + QUARTER}","{v}"' for t, v in zip(STARTS, values, strict=False)]
        return "Data for period starting: 2024-01-15\n" + table(
            f"{word} time period,Usage {word}(kilowatt-hours)", rows
        )

    text = block("Delivered", [3, 4, 5]) + "\n" + block("Received", [1, 1, 7])
    assert_series(only(read(text)), "2024-01-15 08:00", 15, [8, 12, -8])


def test_a_second_table_with_its_columns_swapped_is_refused():
    text = table("time,A,B", [f"{t},1,2" for t in STARTS[:9]]) + table(
        "time,B,A", [f"{t},2,1" for t in STARTS[9:]]
    )
    with pytest.raises(InputError, match="Line 11 starts another table"):
        read(text, unit="kw")


def test_a_running_total_is_differenced_past_a_dropout():
    totals = [0 if step == 40 else total for step, total in enumerate(accumulate(KWH, initial=5000))]
    contents = read(table("time,Meter reading (kWh)", map("{},{}".format, stamps("2024-01-15", 97), totals)))
    assert only(contents).total_kwh == pytest.approx(sum(KWH))
    np.testing.assert_allclose(only(contents).load_kw[:39], KW[:39])
    assert len(contents.meters[0].estimated_s) == 2


def test_a_register_that_stands_still_adds_nothing():
    rows = [f"{t},{1000 + step},20" for step, t in enumerate(STARTS)]
    assert only(read(table("time,Cumulative import kWh,Cumulative export kWh", rows))).total_kwh == 95


def test_a_date_given_once_holds_for_the_rows_below():
    rows = [f"{t.date() if step == 0 else ''},{t:%H:%M},{KWH[step]}" for step, t in enumerate(STARTS)]
    assert_series(only(read(table("Date,Time,kWh", rows))), "2024-01-15 08:00", 15, KW)


def test_values_that_only_rise_are_asked_about():
    text = table("time,kWh", map("{},{}".format, STARTS, accumulate(KWH, initial=5000)))
    with pytest.raises(Unsettled) as question:
        read(text)
    assert question.value.option == "counting"
    assert_series(only(read(text, counting="cumulative")), "2024-01-15 08:00", 15, KW[:-1])


@pytest.mark.parametrize("side", ["start", "end"])
def test_a_meter_whose_interval_changes_keeps_both_parts(side):
    rows = [(t + timedelta(hours=side == "end"), 4) for t in stamps("2024-01-14", 24, 60)]
    rows += [(t + QUARTER * (side == "end"), 1) for t in STARTS]
    hourly, quarterly = read(table(f"{side},kWh", [f"{t},{v}" for t, v in rows])).meters[0].parts
    assert_series(hourly, "2024-01-14 08:00", 60, [4] * 24)
    assert_series(quarterly, "2024-01-15 08:00", 15, [4] * 96)


def test_gaps_blanks_and_placeholders_are_missing():
    cells = ["1", "", "n/a", "-9999", None, "2"]
    rows = [f"{t},{cell}" for t, cell in zip(STARTS, cells, strict=False) if cell is not None]
    assert_series(only(read(table("time,kW", rows))), "2024-01-15 08:00", 15, [1, *[np.nan] * 4, 2])


def test_estimated_readings_are_kept_and_marked():
    rows = [f"{t},1,{flag}" for t, flag in zip(STARTS, ["A", "E", "A"], strict=False)]
    (meter,) = read(table("time,kW,Quality", rows)).meters
    assert meter.estimated_s.tolist() == [utc_s("2024-01-15 08:15")]
    assert meter.load.readings == 3


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024-01-15 01:00,about 3", "not a usable number"),
        ("2024-01-15 01:00,inf", "not a usable number"),
        ("2024-01-15 01:00,1,5", "more cells"),
        ("2024-01-15 01:00,1,5,6,7", "more cells"),
        ("2024-01-15 01:00;1.5", "not a date"),
        ("2024-02-30 01:00,1", "not a date"),
        ("9999-01-15 01:00,1", "not a date"),
        (",1", "no date"),
        ("2024-01-15 01:07,1", "out of step"),
        ("2024-01-15 02:00,99", "another value"),
    ],
)
def test_a_bad_row_is_named_and_can_be_skipped(row, cause):
    rows = [f"{t},{v}" for t, v in zip(STARTS, KWH, strict=True)]
    text = table("A title\n\ntime,kW", [*rows[:4], row, *rows[5:]])
    with pytest.raises(BadRows) as error:
        read(text)
    (bad,) = error.value.rows
    assert (bad.line, bad.text) == (8, row)
    assert cause in bad.cause
    assert only(read(text, skip_bad_rows=True)).readings == 95


def test_a_row_that_has_lost_a_cell_is_warned_of():
    rows = [f"{t},1,2" for t in STARTS[:3]]
    assert "short_rows" not in codes(read(table("time,A,B", [*rows, f"{STARTS[3]},1,"]), unit="kw"))
    assert "short_rows" in codes(read(table("time,A,B", [*rows, f"{STARTS[3]},2"]), unit="kw"))


def test_an_open_quote_does_not_swallow_rows():
    rows = [f"{t},1," + {5: '"checked', 9: 'by Al"'}.get(n, "") for n, t in enumerate(STARTS)]
    with pytest.raises(InputError, match="Line 7 opens a quote"):
        read(table("time,kW,Notes", rows))


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("time,load\n2024-01-15 00:00,1\n2024-01-15 00:15,2", "unit"),
        ("time,kW\n01/02/2024 00:00,1\n01/02/2024 00:15,2", "date_order"),
        ("time,kW\n24-01-15 00:00,1\n24-01-15 00:15,2", "date_order"),
        ("time\tkW\n2024-01-15 00:00\t1,234\n2024-01-15 00:15\t987", "decimal"),
        ("time,kW\n2024-01-15 00:00,1", "interval_minutes"),
        ("2024-01-15 00:00,1\n2024-01-15 01:00,2", "kind"),
        ("time,temperature\n2024-01-15 00:00,20\n2024-01-15 01:00,21", "temp_unit"),
    ],
)
def test_what_the_file_leaves_open_is_asked(text, option):
    with pytest.raises(Unsettled) as question:
        read(text)
    assert question.value.option == option
    assert question.value.signature
    assert question.value.columns[0].role == "start"


def test_answers_overrule_the_file_with_a_warning():
    text = table("start,kW,Other", [f"{t},1,2" for t in STARTS])
    contents = read(text, unit="kwh", stamps="end", roles={"other": "export"})
    assert_series(only(contents), "2024-01-15 07:45", 15, [-4] * 96)
    assert {"unit_overruled", "stamps_overruled"} <= codes(contents)


@pytest.mark.parametrize(
    ("header", "minutes", "cause"),
    [
        ("time,Usage (therms)", 60, "no electricity"),
        ("time,kWh", 1440, "a day or more"),
        ("time,kW", 0.1, "less than a minute"),
    ],
)
def test_readings_that_cannot_serve_are_refused(header, minutes, cause):
    with pytest.raises(InputError, match=cause):
        read(table(header, [f"{t},1" for t in stamps("2024-01-15", 30, minutes)]))
