from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from analysis.series import LoadSeries, TemperatureSeries
from dr_portal.facilities.models import Meter, WeatherStation
from dr_portal.readings import packing
from dr_portal.readings.models import Batch, Layer, Month
from dr_portal.readings.overlay import Tally
from dr_portal.readings.packing import Part
from dr_portal.readings.reading import read_load, read_parts, read_temperature
from dr_portal.readings.writing import withdraw, write_forecast, write_load, write_temperature
from tests.portal_world import add_facility

# Six hours before a month ends, so that short series cross into the next.
START_S = int(datetime(2024, 1, 31, 18, tzinfo=UTC).timestamp())


@pytest.fixture
def meter(db):
    return Meter.objects.create(facility=add_facility("Office"), name="Main")


def part(values, offset=0, interval_s=3600):
    return Part.measured(
        LoadSeries("", START_S + offset * interval_s, interval_s, np.array(values, dtype=float))
    )


def stored(meter):
    return {
        (start_s, one.load.interval_s): kw
        for one in read_parts([meter])[meter]
        for start_s, kw in zip(one.load.starts_s.tolist(), one.load.load_kw.tolist(), strict=True)
        if not np.isnan(kw)
    }


def test_newer_readings_replace_older_and_are_counted(meter):
    write_load({meter: [part([1, 2, 3, np.nan])]})
    assert write_load({meter: [part([2, 9, 4, np.nan], offset=1)]})[meter] == Tally(1, 1, 1)
    assert read_load(meter).load_kw.tolist() == [1, 2, 9, 4]


def test_a_dry_run_counts_and_stores_nothing(meter):
    assert write_load({meter: [part([1, 2])]}, dry_run=True)[meter] == Tally(added=2)
    assert read_load(meter) is None


def test_a_meter_whose_interval_changes_keeps_both_parts(meter):
    write_load({meter: [part([4, 4]), part([1, 2, 3, 6], offset=8, interval_s=900)]})
    assert [one.load.interval_s for one in read_parts([meter])[meter]] == [3600, 900]
    assert read_load(meter).load_kw.tolist() == [4, 4, 3]


def test_a_first_import_is_stored_once_at_about_eight_bytes_a_reading(meter):
    write_load({meter: [part(np.arange(2000))]}, Batch.objects.create())
    assert not Layer.objects.exists()
    assert sum(len(month.packed) for month in Month.objects.all()) < 2000 * 8.2


def test_pushes_share_one_layer(meter):
    write_load({meter: [part([1])]}, Batch.objects.create())
    for hour in range(1, 5):
        write_load({meter: [part([hour], offset=hour)]})
    assert Layer.objects.count() == 2


def test_estimated_flags_follow_their_readings(meter):
    write_load({meter: [Part(part([1, 2, 3]).load, np.array([True, True, False]))]})
    write_load({meter: [part([5], offset=1)]})
    assert read_parts([meter])[meter][0].estimated.tolist() == [True, False, False]


writes = st.tuples(
    st.lists(st.sampled_from([1.0, 2.0, -3.0, np.nan]), min_size=1, max_size=14),
    st.integers(0, 24),
    st.sampled_from([900, 3600]),
)


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(writes, min_size=1, max_size=4), st.randoms())
def test_withdrawing_in_any_order_matches_never_having_written(meter, history, random):
    def replayed(remaining):
        readings = {}
        for values, offset, step_s in remaining:
            for at, kw in enumerate(values):
                if not np.isnan(kw):
                    start_s = START_S + (offset + at) * step_s
                    readings = {
                        (s, n): v
                        for (s, n), v in readings.items()
                        if s + n <= start_s or s >= start_s + step_s
                    }
                    readings[start_s, step_s] = kw
        return readings

    live = {Batch.objects.create(): write for write in history}
    for batch, write in live.items():
        write_load({meter: [part(*write)]}, batch)
    while live:
        assert stored(meter) == replayed(live.values())
        batch = random.choice(list(live))
        withdraw(batch)
        del live[batch]
    assert not Month.objects.exists()


def test_weather_is_corrected_withdrawn_and_continued_by_its_forecast(db):
    def hours(values, first):
        return TemperatureSeries(
            "", START_S + 3600 * np.arange(first, first + len(values)), np.array(values, float)
        )

    station, correction = WeatherStation.objects.create(name="Airport"), Batch.objects.create()
    write_temperature(station, hours([10, 11, 12], 4))
    assert write_temperature(station, hours([11, 20, 21], 5), correction) == Tally(1, 1, 1)
    assert read_temperature(station).temp_c.tolist() == [10, 11, 20, 21]
    withdraw(correction)
    write_forecast(station, hours([30, 31], 6))
    assert read_temperature(station, with_forecast=True).temp_c.tolist() == [10, 11, 12, 31]


def test_format_one_is_fixed():
    packed = bytes.fromhex("01 100e000000000000 84030000 02000000 000000000000f83f 00000000000000c0 40")
    (read,) = packing.unpack_load(packed)
    assert (read.load.start_s, read.load.interval_s, read.load.load_kw.tolist()) == (3600, 900, [1.5, -2])
    assert read.estimated.tolist() == [False, True]
    assert packing.pack_load([read]) == packed
    with pytest.raises(ValueError, match="later release"):
        packing.unpack_load(b"\x02" + packed[1:])
