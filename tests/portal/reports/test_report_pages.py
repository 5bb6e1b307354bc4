import csv
import io
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from django.urls import reverse

from dr_portal.reports.views.exports import CHARTS, TABLES
from tests.portal_world import add_facility, add_station
from tests.simulated_building import Building

PAGES = ["", "shapes/", "parameters/", "unusual/", "periods/", "baseline/", "opportunities/", "strategies/"]
PAGES += ["costs/", "report/", "compare/", "days/2023-05-10/", "baseline/hours/", "costs/tariff/"]


@pytest.fixture
def reader(people, as_user, run_jobs):
    """Gives `read(facility, path, **query)`, which waits for whatever the page queues."""
    client = as_user(people.manager)

    def read(facility, path="", **query):
        response = client.get(facility.get_absolute_url() + path, query)
        if b"notice waiting" in response.content:
            run_jobs()
            response = client.get(facility.get_absolute_url() + path, query)
        assert response.status_code == 200, path
        return response

    read.client = client
    return read


def words(response):
    return " ".join(re.sub(r"<[^>]+>", " ", response.text).split())


def rows_of(response):
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))


def facility_with(people, site, name="Test Office"):
    station = add_station(site.temperature) if site.temperature else None
    return add_facility(name, site.load, station, people.manager, holidays="none")


def changed(site, change):
    return replace(site, load=replace(site.load, load_kw=change(site.load.load_kw.copy())))


def test_the_overview_says_what_was_shed_how_surely_and_what_it_saved(world, reader):
    assert re.search(r"Shed \d+ kW, likely between \d+ and \d+\. Clear shed", words(reader(world.facility)))
    assert "Enter your tariff" in words(reader(world.facility))
    tariff = {"currency": "£", "price": 0.5, "demand_charge": 0, "event_credit": 0}
    periods = {"periods-TOTAL_FORMS": 0, "periods-INITIAL_FORMS": 0}
    reader.client.post(reverse("reports:tariff", args=[world.facility.pk]), tariff | periods)
    saved = re.search(r"On your tariff it saved about £(\d+), likely between", words(reader(world.facility)))
    curves = world.facility.results.get(event=world.events[-1]).detail.result.curves
    counted = np.abs(curves.starts_s - world.events[-1].start.timestamp() - 2 * 3600) <= 5 * 3600
    assert int(saved[1]) == round(0.5 * (curves.baseline_kw - curves.actual_kw)[counted].sum())
    assert "2 events saved about £" in words(reader(world.facility, "costs/"))
    assert reader(world.facility, "charts/savings/").json()["data"]


def test_every_chart_draws_and_has_a_csv(world, reader):
    reader(world.facility)
    for part in CHARTS.keys() - {"savings"}:
        assert reader(world.facility, f"charts/{part}/", day="2023-06-06").json()["data"], part
        assert len(rows_of(reader(world.facility, f"charts/{part}/", day="2023-06-06", format="csv"))) > 2, (
            part
        )
    assert reader.client.get(f"{world.facility.get_absolute_url()}charts/pie/").status_code == 404


@pytest.mark.parametrize(
    ("building", "change", "weather", "path", "sentence"),
    [
        (Building(days=45, interval_s=3600), lambda kw: kw * 0, True, "shapes/", "stays near 0 kW all day"),
        (Building(days=45, interval_s=3600), lambda kw: -kw, True, "", "Needs a mean load above zero"),
        (Building(days=21, interval_s=3600), lambda kw: kw, True, "parameters/", "too early to look"),
        (Building(days=45, interval_s=3600), lambda kw: kw, False, "periods/", "weather&#x27;s part"),
        (Building(days=1), lambda kw: kw[:3], False, "baseline/", "no baseline model"),
    ],
    ids=["flat", "negative", "three weeks", "no weather", "three readings"],
)
def test_an_awkward_facility_gets_a_sentence_and_never_a_nan(
    people, reader, building, change, weather, path, sentence
):
    site = changed(building.site(), change)
    facility = facility_with(people, site if weather else replace(site, temperature=None))
    assert sentence in words(reader(facility, path))
    for page in PAGES:
        assert not re.search(r"\b(nan|inf|None)\b(?! so far)", words(reader(facility, page))), page
    for part in CHARTS:
        figure = reader(facility, f"charts/{part}/", day="2023-05-01").json()
        assert figure["data"] or figure["layout"]["meta"]["empty"], part
    for part in TABLES:
        assert rows_of(reader(facility, f"tables/{part}/")), part


def test_a_facility_without_readings_says_so_on_every_page(people, reader):
    facility = add_facility("Empty", manager=people.manager)
    assert "has no readings" in words(reader(facility))
    for page in PAGES:
        reader(facility, page)
    assert "has no readings" in reader(facility, "charts/history/").json()["layout"]["meta"]["empty"]


def test_zooming_returns_every_reading_in_view(people, reader):
    site = Building(days=60).site()
    facility = facility_with(people, site)
    reader(facility)
    whole = rows_of(reader(facility, "charts/history/", format="csv"))
    loads = [float(row[2]) for row in whole if row[0] == "Actual"]
    assert len(loads) < 2500
    assert max(loads) == pytest.approx(site.load.load_kw.max())
    span = {"zoom_from": "2023-05-03 00:00", "zoom_to": "2023-05-04 00:00"}
    zoomed = rows_of(reader(facility, "charts/history/", format="csv", **span))
    day = [float(row[2]) for row in zoomed if row[0] == "Actual" and row[1].startswith("2023-05-03")]
    assert day == pytest.approx(site.load.load_kw[192:288])


def test_an_unusual_night_stays_on_the_overview_until_it_is_noted(people, reader):
    night = (np.arange(60 * 24) - (53 * 24 + 20)) // 10 == 0
    facility = facility_with(
        people, changed(Building(days=60, interval_s=3600).site(), lambda kw: kw + 70 * night)
    )
    assert "The night after Fri 23 Jun 2023 used" in words(reader(facility))
    reader.client.post(
        reverse("reports:day", args=[facility.pk, date(2023, 6, 23)]), {"text": "=Chiller <b>on"}
    )
    assert "The night after" not in words(reader(facility))
    assert "“=Chiller &lt;b&gt;on”" in reader(facility, "unusual/").text
    assert rows_of(reader(facility, "tables/notes/"))[1][1] == "'=Chiller <b>on"


def test_chosen_periods_are_compared_and_bad_ones_explained(people, reader):
    site = Building(days=90, interval_s=3600, base=lambda day: 1 - 0.25 * (day >= 60)).site()
    facility = facility_with(people, site)
    reader(facility)
    days = {"earlier_from": "2023-05-01", "earlier_to": "2023-06-29", "later_from": "2023-06-30"}
    page = words(reader(facility, "periods/", **days, later_to="2023-07-29"))
    assert int(re.search(r"Everything else made it (\d+) kWh a day less", page)[1]) == pytest.approx(
        480, rel=0.2
    )
    assert "at least 14 days" in words(reader(facility, "periods/", **days, later_to="2023-07-02"))
    beyond = days | {"later_from": "2030-01-01", "later_to": "2030-03-01"}
    assert "later period has 0 normal days" in words(reader(facility, "periods/", **beyond))


def test_a_chosen_season_is_kept_from_page_to_page(people, reader):
    facility = facility_with(people, Building(first_day=date(2023, 4, 1), days=60, interval_s=3600).site())
    assert "1 May to 30 May 2023" in words(reader(facility, season="nonsense"))
    reader(facility, "shapes/", season="2022-10-01")
    assert "1 Apr to 30 Apr 2023" in words(reader(facility))


def test_the_overlay_names_a_bad_choice(world, reader):
    assert "The readings run from" in words(reader(world.facility, "shapes/", from1="2001-01-01"))
    figure = reader(
        world.facility, "charts/overlay/", from1="2023-06-06", from3="2023-07-01", to3="2023-07-09"
    ).json()
    assert [trace["name"] for trace in figure["data"]] == [
        "Tue 6 Jun 2023",
        "1 Jul 2023 to 9 Jul 2023, working days",
    ]


def test_facilities_are_compared_only_with_those_the_user_may_see(world, reader, as_user, run_jobs):
    staff = as_user(world.people.staff)
    assert "Working on it" in staff.get("/facilities/compare/").text
    run_jobs()

    def names(client, sort):
        return [
            row[0] for row in rows_of(client.get("/facilities/compare/", {"format": "csv", "sort": sort}))[1:]
        ]

    assert names(staff, "-peak_kw") == names(staff, "-base_percent") == ["South Office", "North Office"]
    assert names(staff, "-intensity") == ["North Office", "South Office"]
    assert names(reader.client, "") == ["North Office"]
    assert (
        "South"
        not in reader(world.facility, "compare/shapes/").text + reader(world.facility, "compare/").text
    )
    assert "you are number 2 of 2" in words(staff.get(reverse("reports:peers", args=[world.facility.pk])))
