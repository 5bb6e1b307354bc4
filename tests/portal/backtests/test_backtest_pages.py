import json
from functools import partial

import pytest

from analysis.backtest import certify_methods
from analysis.baselines.registry import METHODS
from dr_portal.backtests import studies
from dr_portal.programs import roster
from dr_portal.studies.models import Study
from tests.portal_world import add_facility, add_program


@pytest.fixture(autouse=True)
def certify_one_method(monkeypatch):
    """Sixty refits of every method would take most of this file's time."""
    monkeypatch.setattr(studies, "certify_methods", partial(certify_methods, methods=["pjm"]))


@pytest.fixture
def open_page(run_jobs):
    def opened(client, url):
        client.get(url)
        run_jobs()
        return client.get(url)

    return opened


def test_a_manager_sees_the_ranking_its_charts_and_the_certification(world, as_user, open_page):
    client, url = as_user(world.people.manager), f"/facilities/{world.facility.pk}/backtest/"
    assert "Run PJM's test" in open_page(client, url).text
    open_page(client, f"{url}?certify=1")
    page = client.get(url)
    for words in ("suits this building best", "Smallest shed that a season can reveal", "in use)", "1 of 1"):
        assert words in page.text
    real_days = {event.start.date() for event in world.events}
    assert real_days.isdisjoint(event.start.date() for event in page.context["result"].events)
    assert len(client.get(f"{url}ranking/?format=csv").text.splitlines()) == 1 + len(METHODS)
    assert json.loads(client.get(f"{url}events/").content)["data"][0]["name"] == "Known shed"
    assert "PJM (pjm),Passes" in client.get(f"{url}certification/").text
    assert client.get(f"{url}other/").status_code == 404

    roster.program_changed(world.program)
    assert client.get(url).context["outcome"].stale


def test_staff_test_the_aggregate_with_their_own_hours(world, as_user, open_page):
    world.program.enrolments.create(facility=add_facility("Unmetered"))
    url = f"/programs/{world.program.pk}/backtest/?start=09:00&end=11:00&count=4&reduction=5"
    page = open_page(as_user(world.people.staff), url)
    assert "of 2 facilities" in page.text
    assert "no readings: 1" in page.text
    assert "from 09:00 to 11:00 on 4 of the hottest" in page.text
    assert "5% of the load" in page.text
    assert "count=4" in page.context["parts"]["ranking"]


def test_other_peoples_pages_are_out_of_reach(world, as_user):
    client = as_user(world.people.manager)
    for part in ("", "ranking/"):
        assert client.get(f"/facilities/{world.other_facility.pk}/backtest/{part}").status_code == 404
        assert client.get(f"/programs/{world.program.pk}/backtest/{part}").status_code in (403, 404)


@pytest.mark.parametrize(
    "query", ["count=999", "start=12:00", "start=12:00&end=12:00", "day=0001-01-01", "days=x"]
)
def test_a_bad_choice_is_shown_and_starts_no_work(people, as_user, query):
    client, url = as_user(people.staff), f"/facilities/{add_facility('Shop').pk}/backtest/"
    assert client.get(f"{url}?{query}").context["form"].errors
    assert client.get(f"{url}ranking/?{query}").status_code == 200
    assert not Study.objects.filter(kind=studies.comparison.path).exists()


def test_with_nothing_to_test_the_page_says_what_to_do(people, as_user, open_page):
    client = as_user(people.staff)
    assert "upload" in open_page(client, f"/facilities/{add_facility('Shop').pk}/backtest/").text
    assert (
        "No facility is enrolled"
        in open_page(client, f"/programs/{add_program([], [])[0].pk}/backtest/").text
    )
