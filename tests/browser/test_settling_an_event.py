import csv
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from dr_portal.readings.reading import read_load
from dr_portal.web.text import local
from tests.browser.driver import follow, settle
from tests.browser.uploading import press, upload
from tests.portal_world import afternoon, make_world
from tests.simulated_building import ZONE

pytestmark = pytest.mark.browser


def test_an_event_goes_from_creation_through_approval_and_revision_to_a_statement(visit, people, tmp_path):
    world = make_world(people)
    start, end = afternoon(world.events[1].start.date())
    world.events[1].delete()
    page = visit(people.staff)

    for link in ("Programs", "Peak days", "New event"):
        follow(page, link)
    page.get_by_label("Start", exact=True).fill(f"{start:%Y-%m-%dT%H:%M}")
    page.get_by_label("End", exact=True).fill(f"{end:%Y-%m-%dT%H:%M}")
    for field, value in {"Period name": "High", "From": "15:00", "Until": "18:00"}.items():
        page.get_by_label(field, exact=True).first.fill(value)
    press(page, "Save event")
    expect(page.locator(".finding")).to_contain_text("summed load of 2 facilities")
    expect(page.locator(".plot").first).to_contain_text("High")

    follow(page, "Go on to settle")
    settling = page.url
    follow(page, "Set the terms")
    page.get_by_label("Rate", exact=True).fill("0.50")
    press(page, "Save terms")
    page.goto(settling)
    page.get_by_label("Tick all on this page").check()
    press(page, "Approve the ticked")
    expect(page.get_by_text("Approved by staff")).to_have_count(2)
    approved = page.get_by_role("row", name="North Office").locator(".num").last.inner_text().strip()

    during = read_load(world.facility.meters.get(), (int(start.timestamp()), int(end.timestamp())))
    rows = [
        f"{local(at, ZONE).isoformat()},{kw - 10}"
        for at, kw in zip(during.starts_s, during.load_kw, strict=True)
    ]
    corrected = tmp_path / "corrected.csv"
    corrected.write_text("\n".join(["timestamp,North Office", *rows]))
    upload(visit(people.admin), corrected, {"unit": "kw", "stamps": "start", "timezone": ZONE.key})

    page.goto(settling)
    settle(page)
    line = page.get_by_role("row", name="North Office")
    for words in ("Revision due", approved, "+30.00"):
        expect(line).to_contain_text(words)
    follow(page, "The season's statement")
    follow(page, "Reconciliation")
    press(page, "Approve 1 revision")
    expect(page.locator(".finding")).to_contain_text("No revision is due")

    follow(page, "Statements")
    with page.expect_download() as download:
        page.get_by_role("link", name="Statement (CSV)").click()
    with download.value.path().open(encoding="utf-8-sig") as file:
        paid = [Decimal(row["Payable"]) for row in csv.DictReader(file) if row["Facility"] == "North Office"]
    assert paid == [Decimal(approved), 30]
