import csv
import io
import re
from datetime import date

import pytest

from dr_portal.results.models import Result
from dr_portal.results.wording import finding
from tests.portal_world import SHED_KW, add_facility, add_program, afternoon
from tests.simulated_building import Building


def words(response):
    assert response.status_code == 200
    page = response.content.decode()
    assert not re.search(r"\b(nan|None|inf)\b", re.sub(r"<[^>]*>", " ", page))
    return page


def test_event_page_leads_with_the_planted_shed(world, as_user):
    result = world.facility.results.first()
    assert result.shed_low_kw < SHED_KW < result.shed_high_kw
    page = words(as_user(world.people.manager).get(result.get_absolute_url()))
    assert f"Shed {result.shed_kw:.0f} kW, likely between {result.shed_low_kw:.0f} and" in page
    assert "Independence Day" in page


def test_chart_and_its_csv_hold_the_stored_shed(world, as_user):
    result, client = world.facility.results.first(), as_user(world.people.manager)
    names = {trace["name"] for trace in client.get(f"{result.get_absolute_url()}load/").json()["data"]}
    assert {"Actual", "Baseline", "Likely range", "Temperature"} <= names
    text = client.get(f"{result.get_absolute_url()}residual/?format=csv").content.decode("utf-8-sig")
    during = [row for row in csv.DictReader(io.StringIO(text)) if "12" <= row["Interval start"][11:13] < "18"]
    assert -sum(float(row["Residual (kW)"]) for row in during) / 6 == pytest.approx(result.shed_kw)


def test_season_page_averages_the_events(world, as_user):
    season = world.facility.seasons.get()
    sheds_kw = [result.shed_kw for result in world.facility.results.all()]
    assert season.shed_kw == pytest.approx(sum(sheds_kw) / 2)
    assert "mean of 2 events" in words(as_user(world.people.manager).get(season.get_absolute_url()))


@pytest.mark.parametrize(
    ("days", "weather", "event_day", "reason"),
    [
        (0, True, date(2023, 5, 9), "no readings"),
        (12, True, date(2023, 5, 9), "days"),
        (60, False, date(2023, 6, 20), "(temperature|weather)"),
        (60, True, date(2023, 8, 15), "(readings|data)"),
    ],
)
def test_no_result_gives_reason_and_remedy(world, run_jobs, as_user, days, weather, event_day, reason):
    load = Building(days=days, interval_s=3600).site().load if days else None
    facility = add_facility("Annex", load, world.station if weather else None)
    add_program([facility], [afternoon(event_day)], "Other", method="towt")
    run_jobs()
    result = Result.objects.get(facility=facility)
    assert (result.status, bool(re.search(reason, result.reason)), bool(result.remedy)) == (
        "no_result",
        True,
        True,
    )
    client = as_user(world.people.staff)
    assert "No result." in words(client.get(result.get_absolute_url()))
    assert "No result" in words(client.get(f"/facilities/{facility.pk}/events/"))
    assert client.get(f"{result.get_absolute_url()}load/").json()["layout"]["meta"]["empty"] == result.reason


@pytest.mark.parametrize(
    ("numbers", "sentence"),
    [
        ((27.2, 19.1, 35.3), "Shed 27 kW, likely between 19 and 35."),
        ((-12.0, -20.0, -4.0), "Load rose by 12 kW, likely between 4 and 20."),
        ((0.42, -0.1, 0.94), "Shed 0.42 kW, likely between −0.10 and 0.94."),
    ],
)
def test_finding(numbers, sentence):
    assert finding(*numbers) == sentence
