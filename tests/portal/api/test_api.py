import json

import pytest
from django.test import Client

from dr_portal.api.models import Scope, Token, issue_token
from dr_portal.programs.models import AuditEntry
from dr_portal.readings.reading import read_temperature
from dr_portal.web import limits

READINGS = {
    "interval_minutes": 15,
    "unit": "kwh",
    "readings": [
        {"start": "2023-11-05T01:45:00-07:00", "value": 2.5},
        {"start": "2023-11-05T01:00:00-08:00", "value": 3, "estimated": True},
    ],
}
EVENT = {"start": "2023-06-14T13:00:00-07:00", "end": "2023-06-14T17:00:00-07:00"}


@pytest.fixture
def call(db):
    def as_owner(owner, scopes=Scope.values):
        client = Client(
            enforce_csrf_checks=True,
            headers={"Authorization": f"Bearer {issue_token(owner, 'Test', scopes)}"},
        )

        def send(method, path, body=None):
            data = body if isinstance(body, str) else json.dumps(body)
            return client.generic(method, f"/api/v1{path}", data if body else "", "application/json")

        return send

    return as_owner


def test_pushing_readings_is_safe_to_retry_and_they_read_back_in_kw(world, call):
    send, path = call(world.people.admin), f"/meters/{world.facility.meters.get().pk}/readings"
    assert send("POST", path, READINGS).json() == {"added": 2, "replaced": 0, "unchanged": 0}
    assert send("POST", path, READINGS).json() == {"added": 0, "replaced": 0, "unchanged": 2}
    assert send("GET", f"{path}?start=2023-11-01T00:00:00Z&limit=1&offset=1").json() == {
        "items": [{"start": "2023-11-05T09:00:00Z", "interval_minutes": 15, "load_kw": 12}],
        "count": 2,
    }


@pytest.mark.parametrize(
    ("second", "field"),
    [
        ({"start": "2023-11-05T02:00:00", "value": 1}, "readings.1.start"),
        ({"start": "2023-11-05T08:45:00Z", "value": 1}, "readings.1.start"),
        ({"start": "2023-11-05T09:05:00Z", "value": 1}, "readings.1.start"),
        ({"start": "2043-11-05T09:00:00Z", "value": 1}, "readings.1.start"),
        ({"start": "2023-11-05T09:00:00Z", "value": "1,5"}, "readings.1.value"),
        ({"start": "2023-11-05T09:00:00Z", "value": float("inf")}, "readings.1.value"),
        ({"start": "2023-11-05T09:00:00Z", "value": 1, "kw": 1}, "readings.1.kw"),
    ],
)
def test_a_bad_reading_is_named_and_nothing_is_stored(world, call, second, field):
    send, path = call(world.people.admin), f"/meters/{world.facility.meters.get().pk}/readings"
    response = send("POST", path, READINGS | {"readings": [READINGS["readings"][0], second]})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
    assert send("GET", f"{path}?start=2023-11-01T00:00:00Z").json()["count"] == 0


@pytest.mark.parametrize(
    ("body", "status"), [("{", 400), ("[" * 100_000, 400), (" " * 6_000_000, 413)], ids=["cut", "deep", "big"]
)
def test_an_unreadable_body_is_refused_as_json(world, call, body, status):
    response = call(world.people.admin)("POST", f"/meters/{world.facility.meters.get().pk}/readings", body)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (status, "body")


def test_weather_is_converted_and_checked(world, call):
    send, path = call(world.people.admin), f"/stations/{world.station.pk}"
    body = {"unit": "F", "observations": [{"time": "2023-09-01T00:00:00Z", "temperature": 86}]}
    assert (
        send("POST", f"{path}/observations", body | {"unit": "C"}).json()["errors"][0]["field"]
        == "observations.0.temperature"
    )
    assert send("PUT", f"{path}/forecast", body).status_code == 204
    world.station.refresh_from_db()
    assert read_temperature(world.station, with_forecast=True).temp_c[-1] == pytest.approx(30)
    send("POST", f"{path}/observations", body)
    assert send("GET", f"{path}/observations?start=2023-09-01T00:00:00Z").json()["items"][0][
        "temp_c"
    ] == pytest.approx(30)


def test_an_event_is_created_once_then_changed_and_cancelled(world, call, run_jobs):
    send, path = call(world.people.staff), f"/programs/{world.program.pk}/events/ours-1"
    body = EVENT | {"facilities": [world.facility.pk], "modification": 1}
    made = send("PUT", path, body).json()
    assert send("PUT", path, body).json() == made
    assert send("PUT", path, body | {"modification": 0, "cancelled": True}).json() == made
    run_jobs()
    (result,) = send("GET", f"/results?event={made['id']}").json()["items"]
    assert (result["facility_id"], result["status"]) == (world.facility.pk, "ok")
    assert send("PUT", path, body | {"modification": 2, "cancelled": True}).json()["cancelled"]
    assert send("GET", f"/results?event={made['id']}").json()["count"] == 0
    assert send("PUT", path, EVENT | {"end": EVENT["start"]}).json()["errors"][0]["field"] == "end"


def test_a_pushed_event_reaches_the_audit_trail_only_when_it_changes_something(world, call):
    send, path = call(world.people.staff), f"/programs/{world.program.pk}/events/ours-1"
    longer = EVENT | {"modification": 1, "end": "2023-06-14T18:00:00-07:00"}
    for body in (EVENT, EVENT, longer, EVENT, longer | {"modification": 2, "cancelled": True}):
        assert send("PUT", path, body).status_code == 200
    entries = AuditEntry.objects.filter(program=world.program, who="staff").order_by("pk")
    assert [one.action for one in entries] == ["Event created", "Event changed", "Event cancelled"]
    assert entries[1].detail == (
        "Wed 14 Jun 2023, 13:00–18:00; for 2 facilities. Sent through the API as “ours-1”, modification 1."
    )


def test_a_result_has_the_pages_numbers(world, call):
    result = world.facility.results.first()
    given = call(world.people.manager)("GET", f"/results/{result.pk}").json()
    assert given["shed_kw"] == given["evaluation"]["shed_kw"] == result.shed_kw
    assert "2023-07-04" in [day["date"] for day in given["model"]["excluded_days"]]


def test_load_shapes_come_from_a_worker(world, call, run_jobs):
    send, path = call(world.people.manager), f"/facilities/{world.facility.pk}/shapes?first_day=2023-07-31"
    assert send("GET", path).status_code == 409
    run_jobs()
    (day,) = send("GET", path).json()["items"]
    assert 0 < day["near_base_kw"] < day["near_peak_kw"]


def test_a_token_carries_its_owners_access_and_only_its_scopes(world, call):
    manager, push = call(world.people.manager), f"/meters/{world.facility.meters.get().pk}/readings"
    assert [one["name"] for one in manager("GET", "/facilities").json()["items"]] == ["North Office"]
    assert manager("GET", "/results").json()["count"] == 2
    assert manager("GET", f"/results?facility={world.other_facility.pk}").status_code == 404
    assert manager("GET", "/jobs").json()["count"] == 0
    assert manager("POST", push, READINGS).status_code == 403
    assert call(world.people.admin, ["read"])("POST", push, READINGS).status_code == 403
    assert call(world.people.admin, ["readings"])("GET", "/facilities").status_code == 403


def test_a_token_is_shown_once_stored_hashed_and_revocable(people, as_user, client):
    browser = as_user(people.manager)
    assert (
        "Select a valid choice"
        in browser.post("/accounts/tokens/", {"name": "Mine", "scopes": "readings"}).text
    )
    secret = browser.post("/accounts/tokens/", {"name": "Mine", "scopes": "read"}).context["secret"]
    assert secret not in str(Token.objects.values().get()) + browser.get("/accounts/tokens/").text
    headers, revoke = (
        {"Authorization": f"Bearer {secret}"},
        f"/accounts/tokens/{Token.objects.get().pk}/revoke/",
    )
    assert as_user(people.other_manager).post(revoke).status_code == 404
    assert client.get("/api/v1/facilities", headers=headers).status_code == 200
    browser.post(revoke)
    assert client.get("/api/v1/facilities", headers=headers).status_code == 401


def test_pushes_are_rate_limited(world, call, monkeypatch):
    monkeypatch.setattr(limits, "API_PUSHES", limits.Limit("API pushes", 1, 60))
    send, path = call(world.people.admin), f"/meters/{world.facility.meters.get().pk}/readings"
    send("POST", path, READINGS)
    refused = send("POST", path, READINGS)
    assert (refused.status_code, int(refused["Retry-After"]) > 0) == (429, True)


def test_the_reference_needs_nothing_from_outside(client, db):
    assert "/api/v1/meters/{meter}/readings" in client.get("/api/v1/openapi.json").json()["paths"]
    assert "://" not in client.get("/api/v1/docs").text
