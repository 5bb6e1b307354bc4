"""Green Button and NEM12."""

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import BadRows
from tests.saved_files import assert_series, codes, only, read, utc_s

START_S = utc_s("2024-01-15 08:00")


def entry(address, content, related=""):
    links = f'<link rel="self" href="{address}"/><link rel="related" href="{related}"/>'
    return f"<entry>{links}<content>{content}</content></entry>"


def channel(number, values, uom=72, flow=1, seconds=900, point=1, quality=0):
    kind = f"<e:uom>{uom}</e:uom><e:flowDirection>{flow}</e:flowDirection>"
    kind += "<e:powerOfTenMultiplier>-1</e:powerOfTenMultiplier>"
    readings = "".join(
        f"<e:IntervalReading><e:ReadingQuality><e:quality>{quality}</e:quality></e:ReadingQuality><e:timePeriod>"
        f"<e:duration>{seconds}</e:duration><e:start>{START_S + seconds * step}</e:start></e:timePeriod>"
        f"<e:value>{value}</e:value></e:IntervalReading>"
        for step, value in enumerate(values)
    )
    address = f"/UsagePoint/{point}/MeterReading/{number}"
    return (
        entry(f"{address}/IntervalBlock/1", f"<e:IntervalBlock>{readings}</e:IntervalBlock>")
        + entry(address, "<e:MeterReading/>", f"/ReadingType/{number}")
        + entry(f"/ReadingType/{number}", f"<e:ReadingType>{kind}</e:ReadingType>")
    )


def feed(*channels):
    points = "".join(entry(f"/UsagePoint/{point}", "<e:UsagePoint/>") for point in (1, 2))
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{points}{"".join(channels)}</feed>'


def test_green_button_nets_its_channels_and_leaves_out_the_rest():
    others = channel(10, [5, 5], uom=169), channel(11, [5, 5], uom=73), channel(12, [9], seconds=86_400)
    contents = read(feed(channel(1, [10_000, 20_000]), channel(2, [0, 30_000], flow=19, quality=8), *others))
    assert_series(only(contents), "2024-01-15 08:00", 15, [4, -4])
    assert len(contents.meters[0].estimated_s) == 2
    assert "channels_left_out" in codes(contents)


def test_green_button_does_not_add_demand_to_energy():
    contents = read(feed(channel(1, [10_000, 20_000]), channel(2, [41_000, 82_000], uom=38)))
    assert_series(only(contents), "2024-01-15 08:00", 15, [4, 8])


def test_green_button_has_a_meter_for_each_usage_point():
    meters = read(feed(channel(1, [10_000]), channel(2, [20_000], point=2))).meters
    assert [(meter.name, meter.load.total_kwh) for meter in meters] == [("1", 1), ("2", 2)]


def test_green_button_on_one_long_line():
    assert only(read('<?xml version="1.0"?>\n' + feed(channel(1, [10_000] * 12_000)))).total_kwh == 12_000


def test_green_button_of_gas_alone_is_refused():
    with pytest.raises(InputError, match=r"gas .* no electricity"):
        read(feed(channel(1, [5, 5], uom=169)))


def test_duke_values_are_kwh():
    readings = "".join(
        f"<IntervalReading><timePeriod><start>{START_S + 900 * step}</start></timePeriod>"
        "<readingQuality>ACTUAL</readingQuality><value>0.5</value></IntervalReading>"
        for step in range(3)
    )
    assert_series(
        only(read(f"<entry><IntervalBlock>{readings}</IntervalBlock></entry>")),
        "2024-01-15 08:00",
        15,
        [2] * 3,
    )


def nem_channel(suffix, unit, minutes, value, quality="A"):
    values = f"{value}," * (1440 // minutes)
    return f"200,N1,E1B1,1,{suffix},,7,{unit},{minutes},\n300,20240115,{values}{quality},,,\n"


def test_nem12_nets_channels_of_different_intervals_on_market_time():
    text = (
        nem_channel("E1", "kWh", 30, 2) + nem_channel("E2", "WH", 30, 500) + nem_channel("B1", "kWh", 5, 0.25)
    )
    contents = read(f"100,NEM12,202401160000,A,B\n{text}{nem_channel('Q1', 'kVArh', 30, 9)}900\n")
    assert_series(only(contents), "2024-01-14 14:00", 30, [2] * 48)


def test_nem12_quality_ranges():
    (meter,) = read(
        nem_channel("E1", "kWh", 30, 1, "V") + "400,1,2,S14,,\n400,3,4,N,,\n400,5,48,A,,\n"
    ).meters
    assert len(meter.estimated_s) == 2
    np.testing.assert_array_equal(meter.load.load_kw[:5], [2, 2, np.nan, np.nan, 2])


def test_nem12_day_of_the_wrong_length_is_a_bad_row():
    with pytest.raises(BadRows, match=r"Line 3: .* 48 values"):
        read(nem_channel("E1", "kWh", 30, 1) + "300,20240116," + "1," * 96 + "A\n")
