import re
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from analysis.groups.impact import group_impact
from dr_portal.impacts import settlement, studies
from dr_portal.impacts.models import SeasonBasis
from dr_portal.programs import roster
from dr_portal.programs.models import Enrolment, Event, Participation, PricePeriod
from dr_portal.settlement.approving import approve
from dr_portal.settlement.ledger import Ledger
from tests.portal_world import add_facility, add_program, add_station
from tests.simulated_homes import ZONE, event_on, half, simulate

HOMES = 24
EVENTS = [event_on(day) for day in (17, 22, 23, 30, 37, 44, 50, 56)]


class Portal:
    """A program of homes whose treatment group sheds 0.5 kW on two devices, as its staff see it."""

    def __init__(self, client, run_jobs):
        self.client, self.run_jobs = client, run_jobs
        self.homes = simulate(HOMES, 60, noise_kw=0.05)
        for event in EVENTS:
            self.homes.shed(event, half(HOMES), 0.5)
        sites = self.homes.sites()
        station = add_station(sites[0].temperature)
        self.facilities = [
            add_facility(
                f"Home {at:02}",
                site.load,
                station,
                type="home",
                timezone=ZONE.key,
                holidays="none",
                stratum="<b>" if at < 8 else "Flat",
            )
            for at, site in enumerate(sites)
        ]
        windows = [(event.start, event.end) for event in EVENTS]
        self.program, self.events = add_program(self.facilities, windows, kind="homes", timezone=ZONE.key)
        Enrolment.objects.update(group="treatment", devices=2)
        Enrolment.objects.filter(facility__in=self.facilities[1::2]).update(group="control")
        roster.enrolments_changed(self.program)

    def url(self, name):
        return reverse(f"impacts:{name}", args=[self.program.pk])

    def read(self, name, **query):
        """The page once its study is ready; its charts must load too."""
        url = name if name.startswith("/") else self.url(name)
        self.client.get(url, query)
        self.run_jobs()
        page = self.client.get(url, query).text
        assert "Working on it" not in page and "could not be worked out" not in page
        assert not re.search(r"\bnan\b|<b>", page, re.IGNORECASE)
        for chart in re.findall(r'data-chart="([^"]+)"', page):
            assert self.client.get(chart.replace("&amp;", "&")).json()["data"]
        return " ".join(re.sub(r"<[^>]+>", " ", page).split())

    def post(self, name, **fields):
        return self.client.post(self.url(name), fields, follow=True)

    def upload(self, name, text):
        return self.post(name, file=SimpleUploadedFile("list.csv", text.encode()))

    def reductions(self):
        return studies.reductions.get(self.program, season="", meter="whole", use_controls=True)


@pytest.fixture
def portal(people, as_user, run_jobs):
    return Portal(as_user(people.staff), run_jobs)


def test_the_page_gives_the_same_reduction_as_the_command(portal):
    assert re.search(r"In 8 events, each called home used 0\.[45]\d+ kW less", portal.read("reduction"))
    expected = group_impact(portal.homes.trial(EVENTS, half(HOMES)), "did").reduction_kw
    stored = portal.reductions().value.kinds[0].impacts["did"].reduction_kw
    assert (stored.value, stored.se) == pytest.approx((expected.value, expected.se))
    assert "of 5 methods found a planted reduction of 0.3 kW" in portal.read("planted", reduction_kw=0.3)


def test_price_periods_are_measured_apart_and_opting_out_leaves_a_home_out(portal):
    first = portal.events[0]
    middle = first.start + timedelta(hours=1)
    PricePeriod.objects.create(event=first, name="Moderate", start=first.start, end=middle)
    PricePeriod.objects.create(event=first, name="Critical", start=middle, end=first.end)
    Participation.objects.filter(event=first, facility=portal.facilities[0]).update(opted_out=True)
    portal.read("reduction")
    kinds = portal.reductions().value.kinds
    assert [one.kind for one in kinds] == ["Critical", "Moderate", ""]
    assert [
        (one.impacts["did"].events[0].called_homes, one.impacts["did"].events[0].control_homes)
        for one in kinds
    ] == [(11, 12), (11, 12), (12, 12)]


def test_new_groups_rotate_over_coming_events_and_leave_past_ones_alone(portal):
    soon = timezone.now() + timedelta(days=2)
    coming = [
        Event.objects.create(
            program=portal.program, start=soon + timedelta(days=day), end=soon + timedelta(days=day, hours=2)
        )
        for day in range(3)
    ]
    roster.events_changed(portal.program, coming)
    past = Participation.objects.filter(event__in=portal.events, held_out=True).values_list(
        "event", "facility"
    )
    before = set(past)
    assert "Draw rotating groups first" in portal.post("rotate").text
    assert "a 8, b 8, c 8" in portal.post("assign", design="rotating", groups=3, seed=7).text
    assert set(past.all()) == before
    held = Participation.objects.filter(event__in=coming, held_out=True).values_list("facility", flat=True)
    assert sorted(held) == sorted(one.pk for one in portal.facilities)
    assert "Rotated 3 groups" in portal.post("rotate").text
    assert "The 3 groups look alike" in portal.read("groups")


def test_a_draw_can_be_applied_to_past_events_on_request(portal):
    portal.post("assign", design="fixed", control_share=25, seed=1)
    held = Participation.objects.filter(event=portal.events[0], held_out=True)
    assert held.count() == 12
    portal.post("apply_to_past")
    assert held.count() == 6


def test_the_overview_and_an_events_page_carry_the_reduction(portal):
    for subject in (portal.program, portal.events[0]):
        page = portal.client.get(subject.get_absolute_url()).text
        assert "Each called home used 0." in portal.read(re.search(r'hx-get="([^"]*impact[^"]*)"', page)[1])


def test_a_season_is_paid_on_a_table_and_then_reconciled(portal, people):
    event, home = portal.events[0], portal.facilities[0].pk
    assert "no basis for settlement" in settlement.measurements(event)[home]
    assert "A device uses up to 0.2" in portal.read("tables", min_events=1)
    save = portal.url("save_table") + "?min_events=1"
    assert "Nothing was saved" in portal.client.post(save, {"seen": 0}, follow=True).text
    version = portal.client.post(save, {"seen": 1}).url
    assert "kW per device" in portal.client.get(version, {"format": "csv"}).text
    assert portal.client.get(version, {"format": "xlsx"}).content[:2] == b"PK"

    portal.post("set_basis", season="2023-05-01", basis="1")
    on_table = settlement.measurements(event)
    assert len(on_table) == HOMES // 2
    assert (on_table[home].shed_kw, on_table[home].method) == (
        pytest.approx(0.5, abs=0.05),
        "Impact table, version 1",
    )
    assert "In 8 events" in portal.read(
        reverse("impacts:reconciliation", args=[SeasonBasis.objects.get().pk])
    )

    portal.program.terms.create(rate=100)
    approve(portal.program, people.staff, [line.token for line in Ledger(portal.program, [event.pk]).lines()])
    portal.post("set_basis", season="2023-05-01", basis="measured")
    measured = group_impact(portal.homes.trial(EVENTS, half(HOMES)), "did").events[0].reduction_kw
    assert settlement.measurements(event)[home].shed_kw == pytest.approx(measured.value)
    owed = Ledger(portal.program, [event.pk]).lines()[0].difference
    assert float(owed) == pytest.approx(100 * 3 * (measured.value - on_table[home].shed_kw), abs=0.4)
    assert abs(owed) > 0.4


def test_the_accuracy_study_says_how_many_homes_to_hold_back(portal):
    page = portal.read("accuracy", sizes="24, 100", single_units=1)
    assert re.search(r"within ±20%, nine times in ten, hold back \d+ homes", page)
    assert "11. Impact table" in page
    assert "2 called homes are too few" in portal.read(
        "accuracy", sizes="24, 100", single_units=1, called=2, precision=1
    )


def test_regressions_take_a_population_and_a_hot_day(portal):
    page = portal.read(
        "regressions", population_0=900, population_1=100, max_temp=90, start_hour=15, end_hour=17
    )
    assert "&lt;b&gt; 4 33.3% 90.0% 2.70" in page
    assert "90 °F and an event from 15:00 to 17:00, a customer would use 0." in page
    assert "Give every stratum" in portal.read("regressions", population_0=900)
    assert "cannot be predicted" in portal.read("regressions", start_hour=3, end_hour=5)


def test_uploaded_prices_give_demand_equations_and_a_bad_file_loses_nothing(portal):
    assert "Upload the prices" in portal.read("prices")
    rows = "".join(f"{one.start},0.6\n{one.end},0.1\n" for one in EVENTS)
    portal.upload("upload_prices", f"start,price\n2023-05-01 00:00,0.1\n{rows}2023-07-01 00:00,0.1\n")
    assert "which column holds the price" in portal.upload("upload_prices", "start,x\n2023-05-01,1\n").text
    assert re.search(
        r"15:00–18:00 rises from 0.1\d* to 0.6\d*, a home uses 0\.[45]",
        portal.read("prices", period_starts="15, 18"),
    )
    assert "In 8 high price events" in portal.read("reduction")


def test_a_list_of_customers_scales_the_program(portal):
    rng = np.random.default_rng(0)
    names = [one.name.upper() for one in portal.facilities] + [f"Other {at}" for at in range(76)]
    rows = "".join(f"{name},{rng.integers(50, 200)},{rng.choice(['yes', 'no'])}\n" for name in names)
    portal.upload("upload_customers", f"customer,area,offer\n{rows}")
    page = portal.read("opt_in", eligible=1000, joining_only="offer")
    assert re.search(r"With 12% joining, the 1,000 eligible customers use (5\d|6\d)", page)


@pytest.mark.parametrize("name", ["reduction", "planted", "groups", "accuracy", "tables", "regressions"])
def test_an_empty_program_says_what_to_do_next(people, as_user, run_jobs, name):
    program, _ = add_program([], [], kind="homes")
    client, url = as_user(people.staff), reverse(f"impacts:{name}", args=[program.pk])
    client.get(url)
    run_jobs()
    assert re.search("Enrol|Add or upload", client.get(url).text)
    assert as_user(people.manager).get(url).status_code == 404
