import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import Unsettled
from tests.saved_files import read, stamps, table, utc_s

# Each holds 10 °C at 20:00 UTC on 15 July 2024, and one report that must be left out.
FORMATS = {
    "NOAA GHCNh": "STATION|DATE|temperature|temperature_Quality_Code|temperature_Source_Code\n"
    "US1|2024-07-15T20:00:00|10.0|5|343\nUS1|2024-07-15T21:00:00|30.0|5|220\n",
    "NOAA ISD": 'STATION,DATE,TMP\n7,2024-07-15T20:00:00,"+0100,1"\n7,2024-07-15T21:00:00,"+0300,3"\n',
    "NOAA ISD-Lite": "2024 07 15 20   100 0 0 0 0 0 0 0\n2024 07 15 21 -9999 0 0 0 0 0 0 0\n",
    "NOAA LCD v1": "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature\n"
    "72219013874,2024-07-15T12:00:00,FM-15,50\n72219013874,2024-07-15T13:00:00,FM-15,90s\n",
    "NOAA LCD v2": "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature\n"
    "USW00014939,2024-07-15T12:00:00,FM-15,10\nUSW00014939,2024-07-15T12:00:00,SOD,30\n",
    "Iowa Mesonet": "station,valid,tmpf\nLAX,2024-07-15 20:00,50.00\nLAX,2024-07-15 21:00,M\n",
    "Iowa Mesonet in local time": "station,valid,tmpf,metar\n"
    "JFK,2024-07-15 16:00,50.00,KJFK 152000Z\nJFK,2024-07-15 21:00,M,KJFK 160100Z\n",
    "Open-Meteo": "latitude,utc_offset_seconds,timezone\n40,-18000,America/New_York\n\n"
    "time,temperature_2m (°F)\n2024-07-15T15:00,50\n\ntime,temperature_2m_max (°F)\n2024-07-15,90\n",
    "table": "Date,Time,Dew point (C),Air temperature (C)\n2024-07-15,13:00,3,10\n2024-07-15,14:00,3,-999\n",
}


@pytest.mark.parametrize("name", FORMATS)
def test_format(name):
    contents = read(FORMATS[name])
    (station,) = contents.stations
    assert name.startswith(contents.format)
    assert station.times_s.tolist() == [utc_s("2024-07-15 20:00")]
    np.testing.assert_allclose(station.temp_c, [10])


def test_stations_in_rows_or_in_columns():
    times = stamps("2024-07-15", 3, 60)
    long = table(
        "station,time,temp_c", [f"{name},{t},{c}" for t in times for name, c in (("A", 1), ("B", 2))]
    )
    wide = table("time,A temp_c,B temp_c", [f"{t},1,2" for t in times])
    for text in (long, wide):
        assert [station.temp_c.tolist() for station in read(text).stations] == [[1] * 3, [2] * 3]


def test_reports_for_one_time_are_averaged():
    contents = read("time,temp_c\n2024-07-15 01:00,10\n2024-07-15 00:00,1\n2024-07-15 01:00,20\n")
    assert contents.stations[0].temp_c.tolist() == [1, 15]
    assert contents.reports["file"].count == 3


def test_fahrenheit_called_celsius_is_questioned():
    with pytest.raises(Unsettled, match="not air temperatures"):
        read(table("time,temp", [f"{t},85" for t in stamps("2024-07-15", 9, 60)]), temp_unit="C")


def test_weather_given_as_load_is_refused():
    with pytest.raises(InputError, match="holds weather, not meter readings"):
        read(FORMATS["NOAA ISD"], kind="load")
