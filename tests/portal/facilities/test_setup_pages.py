import pytest

from dr_portal.facilities.models import Facility
from dr_portal.readings.models import Month
from dr_portal.studies.models import STALE

FIELDS = {"name": "North Office", "type": "office", "timezone": "America/Los_Angeles", "holidays": "US"}


def test_taking_away_the_station_recomputes(world, as_user, run_jobs):
    as_user(world.people.admin).post(f"/facilities/{world.facility.pk}/edit/", FIELDS)
    run_jobs()
    assert set(world.facility.results.values_list("status", flat=True)) == {"no_result"}


@pytest.mark.parametrize(
    ("change", "message"),
    [({"timezone": "Mars/Olympus"}, "is not a time zone"), ({"latitude": "nan"}, "Enter a number")],
)
def test_a_bad_field_is_named_and_the_rest_kept(people, as_user, change, message):
    page = as_user(people.admin).post("/facilities/new/", FIELDS | change).text
    assert message in page
    assert 'value="North Office"' in page
    assert not Facility.objects.exists()


def test_a_second_meter_needs_a_name_of_its_own(world, as_user):
    client, url = as_user(world.people.admin), f"/facilities/{world.facility.pk}/meters/new/"
    assert "already has a meter" in client.post(url, {"name": "North Office", "kind": "sub"}).text
    client.post(url, {"name": "Chiller", "kind": "sub"})
    assert world.facility.meters.count() == 2


def test_deleting_asks_first(world, as_user):
    client, url = as_user(world.people.admin), f"/facilities/{world.facility.pk}/delete/"
    assert "cannot be undone" in client.get(url).text
    assert Facility.objects.count() == 2
    client.post(url)
    assert list(Facility.objects.all()) == [world.other_facility]
    assert not Month.objects.filter(meter__name="North Office").exists()


def test_deleting_a_station_marks_its_users_stale(world, as_user):
    as_user(world.people.admin).post(f"/stations/{world.station.pk}/delete/")
    assert world.facility.results.filter(STALE).count() == 2
