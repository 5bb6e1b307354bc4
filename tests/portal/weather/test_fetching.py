import time

import numpy as np
import pytest

from analysis.series import TemperatureSeries
from dr_portal.facilities.models import WeatherStation
from dr_portal.jobs.models import Job
from dr_portal.readings.reading import read_temperature
from dr_portal.weather import open_meteo, tasks
from tests.open_meteo_mock import refusal, serving
from tests.portal_world import add_facility, add_station
from tests.simulated_building import Building

KEY = "s3cret/key"
PLACE = {"latitude": 37.87, "longitude": -122.27}
LOAD = Building(days=10, interval_s=3600).site().load


@pytest.fixture(autouse=True)
def service(settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        address = f"http://127.0.0.1:{server.server_port}/v1"
        settings.OPEN_METEO_ARCHIVE_URL, settings.OPEN_METEO_FORECAST_URL = (
            f"{address}/archive",
            f"{address}/forecast",
        )
        settings.OPEN_METEO_KEY = KEY
        yield server


@pytest.fixture
def client(people, as_user):
    client = as_user(people.admin)
    client.post("/weather/", {"turn": "on"})
    return client


@pytest.fixture
def station(db):
    """It has one uploaded day, at 30 °C, within the ten days of its facility's readings."""
    station = add_station(TemperatureSeries("", LOAD.starts_s[48:72] + 420, np.full(24, 30.0)))
    add_facility("Depot", LOAD, station)
    return station


@pytest.fixture
def fetch(client, station, run_jobs):
    def press(**place):
        client.post(f"/stations/{station.pk}/fetch/", PLACE | place)
        run_jobs()
        station.refresh_from_db()
        return client.get(f"/stations/{station.pk}/").text

    return press


def test_nothing_is_sent_while_it_is_off(client, fetch, service):
    client.post("/weather/", {"turn": "off"})
    assert "turned off" in fetch()
    page = client.get("/weather/").text
    assert "non-commercial" in page and "s3cret" not in page
    assert service.asked == []


def test_a_facility_with_coordinates_gets_history_and_forecast_in_one_click(client, run_jobs, service):
    facilities = [add_facility(name, LOAD, **PLACE) for name in ("Depot", "Annex")]
    for facility in facilities:
        client.post(f"/facilities/{facility.pk}/fetch-weather/")
        run_jobs()
    station = WeatherStation.objects.get()
    observed, ahead = (read_temperature(station, with_forecast=one).times_s for one in (False, True))
    assert station.facilities.count() == 2
    assert set(LOAD.starts_s) <= set(observed)
    assert observed[-1] <= time.time() < ahead[-1] - 14 * 86400
    assert [path for path, _ in service.asked] == ["/v1/archive", "/v1/forecast", "/v1/forecast"]
    assert {query["apikey"] for _, query in service.asked} == {KEY}


def test_a_new_station_gets_two_unbroken_years_up_to_now(client, run_jobs):
    station = WeatherStation.objects.create(name="Pier")
    client.post(f"/stations/{station.pk}/fetch/", PLACE)
    run_jobs()
    times_s = read_temperature(station).times_s
    assert set(np.diff(times_s)) == {3600}
    assert (len(times_s) // 24, times_s[-1]) == (
        pytest.approx(730, abs=1),
        pytest.approx(time.time(), abs=3700),
    )


def test_a_fetch_fills_holes_replaces_nothing_and_can_be_removed(client, fetch, station):
    assert "The forecast runs to" in fetch()
    series = read_temperature(station)
    assert set(
        series.temp_c[(series.times_s >= LOAD.starts_s[48]) & (series.times_s <= LOAD.starts_s[71] + 420)]
    ) == {30}
    assert len(series.times_s) > 240
    client.post(f"/stations/{station.pk}/remove-fetched/")
    station.refresh_from_db()
    assert read_temperature(station, with_forecast=True).temp_c.tolist() == [30] * 24


def test_new_coordinates_fetch_the_history_afresh(fetch, service):
    fetch()
    fetch(longitude=122.27)
    assert [query["longitude"] for path, query in service.asked if "archive" in path] == ["-122.27", "122.27"]


def test_null_temperatures_are_gaps(fetch, service, station):
    service.script = [(200, {"hourly": {"time": LOAD.starts_s[:2].tolist(), "temperature_2m": [None, 7]}})]
    fetch()
    assert read_temperature(station).temp_c[0] == 7


def test_the_limit_for_a_minute_is_waited_out_but_not_for_ever(fetch, service):
    minutely = refusal(429, "Minutely API request limit exceeded. Please try again in one minute.")
    service.script = [minutely]
    assert "The forecast runs to" in fetch()
    service.script = [minutely] * 20
    assert "Minutely API request limit" in fetch()
    assert len(service.script) == 20 - tasks.MOST_WAITS - 1


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (refusal(400, f"The supplied API key {KEY} is invalid."), "is invalid"),
        (refusal(429, "Daily API request limit exceeded. Please try again tomorrow."), "try again tomorrow"),
        ((502, b"<html>Bad gateway</html>"), "HTTP 502"),
        ((302, b""), "HTTP 302"),
        ((200, b"<html>"), "hourly temperatures"),
        ((200, {"hourly": {"time": [1, 2], "temperature_2m": [3]}}), "hourly temperatures"),
        ((200, b" " * (open_meteo.MOST_BYTES + 1)), "far larger"),
        (lambda: time.sleep(1), "did not answer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_is_told_once_without_the_key(fetch, service, station, monkeypatch, caplog, answer, said):
    if callable(answer):
        monkeypatch.setattr(open_meteo, "TIMEOUT_S", 0.3)
    service.script = [answer]
    page = fetch()
    assert said in page
    assert "s3cret" not in page + caplog.text + Job.objects.get(state="failed").error
    assert (len(service.asked), len(read_temperature(station).times_s)) == (1, 24)
