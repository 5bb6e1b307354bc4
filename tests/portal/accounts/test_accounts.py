import re

import pytest

from dr_portal.accounts import links
from dr_portal.accounts.models import User
from tests.portal_world import PASSWORD, add_facility

pytestmark = pytest.mark.django_db

NEW_PASSWORD = "a long and unusual phrase"


def sign_in(client, username, password):
    return client.post("/accounts/login/", {"username": username, "password": password})


def choose_password(client, link):
    form_url = client.get(link)["Location"]
    return client.post(form_url, {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD})


def test_the_setup_link_makes_one_admin_only(client):
    path, passwords = links.setup_path(), {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
    assert client.get("/accounts/setup/guess/").status_code == 404
    assert "Getting started" in client.post(path, {"username": "first", **passwords}, follow=True).text
    assert client.post(path, {"username": "second", **passwords}).status_code == 404
    assert list(User.objects.values_list("username", "role")) == [("first", "admin")]


def test_sign_in_is_throttled_for_that_account_alone(client, people):
    for _ in range(5):
        sign_in(client, "staff", "wrong")
    assert sign_in(client, "staff", PASSWORD).status_code == 429
    assert sign_in(client, "manager", PASSWORD).status_code == 302


def test_without_email_an_admin_passes_on_a_link_that_works_once(client, people, as_user):
    facility = add_facility("Depot")
    fields = {"username": "newcomer", "role": "manager", "is_active": "on", "facilities": [facility.pk]}
    link = re.search(r'id="link">([^<]+)', as_user(people.admin).post("/users/new/", fields).text)[1]
    choose_password(client, link)
    assert "Depot" in client.get("/").text
    assert "has been used" in client.get(link).text


def test_with_email_a_forgotten_password_is_reset_without_revealing_accounts(
    client, people, settings, mailoutbox
):
    settings.EMAIL_ENABLED = True
    User.objects.filter(username="staff").update(email="staff@example.com")
    answers = [
        client.post("/accounts/forgotten/", {"email": email}).status_code
        for email in ("STAFF@example.com", "nobody@example.com")
    ]
    assert (answers, len(mailoutbox)) == ([302, 302], 1)
    choose_password(client, re.search(r"http\S+", mailoutbox[0].body)[0])
    assert User.objects.get(username="staff").check_password(NEW_PASSWORD)
    more = [
        client.post("/accounts/forgotten/", {"email": "nobody@example.com"}).status_code for _ in range(4)
    ]
    assert more == [302, 302, 302, 429]


def test_an_admin_cannot_lock_themselves_out(people, as_user):
    fields = {"username": "admin", "role": "staff", "is_active": "on"}
    assert "your own admin access" in as_user(people.admin).post(f"/users/{people.admin.pk}/", fields).text
    assert User.objects.get(username="admin").is_admin


def test_temperatures_follow_the_users_unit(world, as_user):
    client, url = as_user(world.people.manager), world.facility.results.first().get_absolute_url()
    assert "Outdoor (°F)" in client.get(f"{url}load/?format=table").text
    client.post("/accounts/profile/", {"temp_unit": "C"})
    assert "Outdoor (°C)" in client.get(f"{url}load/?format=table").text
