"""Each of the three roles does its main job by following links, and every page on the way is audited."""

import csv
import re
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from playwright.sync_api import expect

from dr_portal.facilities.models import FacilityType, Meter, MeterKind
from dr_portal.programs.models import ProgramKind
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_load
from tests import simulated_fleet
from tests.browser.accessibility import audit, faults
from tests.browser.driver import PHONE, follow, settle
from tests.browser.uploading import fill, press, upload
from tests.portal_world import SHED_KW, add_facility, add_program, add_station, afternoon, with_sheds
from tests.simulated_building import ZONE, Building

pytestmark = pytest.mark.browser

OFFICE = Building(days=42, interval_s=3600)
EVENT = afternoon(OFFICE.day(36))
FACILITIES = 200


def go(page, *links):
    for link in links:
        follow(page, link)
        audit(page)


def numbers_in(locator):
    return [float(found.replace(",", "")) for found in re.findall(r"\d[\d,]*\.?\d*", locator.inner_text())]


def utility_export(path, load):
    """Laid out as a Green Button CSV, under the lines that name the account."""
    starts = [datetime.fromtimestamp(at, ZONE) for at in load.starts_s]
    rows = [
        f"Electric usage,{start:%Y-%m-%d,%H:%M,%H}:59,{kwh:.2f},"
        for start, kwh in zip(starts, load.load_kw, strict=True)
    ]
    head = [
        "Name,TOWN HALL",
        "Account Number,1234567890",
        "",
        "TYPE,DATE,START TIME,END TIME,USAGE (kWh),NOTES",
    ]
    path.write_text("\n".join(head + rows))
    return path


def bulk_export(path, load, sizes):
    """A column for each facility: the same load at each one's size."""
    names = [f"Store {number:03}" for number in range(len(sizes))]
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["timestamp", *names])
        for at, kw in zip(load.starts_s, load.load_kw, strict=True):
            rows.writerow([datetime.fromtimestamp(at, ZONE).isoformat(), *(kw * sizes).round(2)])
    return path


def add_homes(fleet):
    """A program of homes, each with a main meter and one on its air conditioner."""
    station, homes = add_station(fleet.station, "Suburb"), []
    for site in fleet.sites():
        fields = {"type": FacilityType.HOME, "timezone": site.zone.key}
        home = add_facility(site.load.name, site.load, station, kind=MeterKind.AIR_CONDITIONER, **fields)
        main = Meter.objects.create(facility=home, name=f"{home.name} main")
        write_load({main: [Part.measured(replace(site.load, load_kw=site.load.load_kw + 0.5))]})
        homes.append(home)
    add_program(homes, [], "Cycling", kind=ProgramKind.HOMES, timezone=simulated_fleet.ZONE.key)


def test_an_admin_follows_the_checklist_from_an_empty_portal_to_a_report(visit, people, tmp_path):
    load = OFFICE.site().load
    page = visit(people.admin)
    audit(page)
    go(page, "Upload meter data")
    with page.expect_navigation():
        page.get_by_label("Files to upload").set_input_files(utility_export(tmp_path / "usage.csv", load))
    settle(page)
    audit(page)
    fill(page, "timezone", ZONE.key)
    press(page, "Continue")
    audit(page)
    page.get_by_label("Facility", exact=True).fill("Town Hall")
    press(page, "Import")
    audit(page)

    go(page, "Open the report of Town Hall")
    assert numbers_in(page.locator(".stats dd").last)[0] == pytest.approx(load.load_kw.sum(), rel=0.01)
    expect(page.locator("[data-state=drawn] .js-line").first).to_be_attached()

    go(page, "DR Portal")
    expect(page.locator(".checklist .done").first).to_contain_text("Upload meter data")
    go(page, "Add weather")
    expect(page.get_by_role("heading", name="Fetch weather")).to_be_visible()
    expect(page.get_by_role("link", name="Upload a weather file")).to_be_visible()


def test_a_manager_on_a_phone_learns_the_last_shed_its_worth_and_what_to_look_at(visit, people, run_jobs):
    site, left_on = OFFICE.site(), afternoon(OFFICE.day(38))
    load = with_sheds(with_sheds(site.load, [EVENT]), [left_on], shed_kw=-120)
    office = add_facility("North Office", load, add_station(site.temperature), people.manager)
    _, [event] = add_program([office], [EVENT])
    start, end = EVENT
    event.periods.create(name="Moderate price", start=start, end=start + timedelta(hours=3))
    event.periods.create(name="High price", start=start + timedelta(hours=3), end=end)
    run_jobs()
    page = visit(people.manager, PHONE)
    audit(page)

    go(page, "North Office")
    latest = page.get_by_role("region", name="Latest event")
    expect(latest.locator(".finding")).to_be_in_viewport(ratio=1)
    expect(latest).to_contain_text("Clear shed")
    _, low_kw, high_kw = numbers_in(latest.locator(".finding"))
    assert 0 < low_kw < SHED_KW < high_kw

    go(page, "Enter your tariff")
    page.get_by_role("spinbutton", name="Price per kWh", exact=True).fill("0.20")
    press(page, "Save")
    audit(page)
    go(page, "Overview")
    _, least, most = numbers_in(latest.get_by_text("On your tariff it saved"))
    assert 0 < least < SHED_KW * 6 * 0.20 < most

    go(page, "Tue 6 Jun 2023, 12:00–18:00")
    labels = page.locator(".plot").first.locator("text").filter(has_text=re.compile("Moderate|High"))
    moderate, high = (label.bounding_box() for label in labels.all())
    assert moderate["x"] + moderate["width"] <= high["x"] or abs(moderate["y"] - high["y"]) >= high["height"]

    go(page, "Overview")
    page.get_by_role("region", name="To look at this week").get_by_role(
        "link", name="Thu 8 Jun"
    ).first.click()
    expect(page.get_by_role("heading", name="Thursday 8 June 2023")).to_be_visible()
    settle(page)
    audit(page)


def test_staff_settle_a_bulk_upload_then_size_a_control_group_and_read_the_forecast(visit, people, tmp_path):
    site, sizes = OFFICE.site(), np.linspace(0.5, 1.5, FACILITIES)
    add_station(site.temperature)
    program, _ = add_program([], [EVENT], method="towt")
    program.terms.create(rate=Decimal("0.50"))
    export = bulk_export(tmp_path / "stores.csv", with_sheds(site.load, [EVENT]), sizes)
    answers = {"unit": "kw", "stamps": "start", "timezone": ZONE.key}
    upload(visit(people.admin), export, answers, {"station": "Airport", "program": program.name})

    page = visit(people.staff)
    go(page, "Programs", "Peak days", "Tue 6 Jun 2023, 12:00–18:00")
    finding = page.locator(".finding").first
    expect(finding).to_contain_text(f"summed load of {FACILITIES} facilities")
    _, low_kw, high_kw, _ = numbers_in(finding)
    assert 0 < low_kw < SHED_KW * sizes.sum() < high_kw

    go(page, "Go on to settle")
    # Six weeks is a short history, which the review points out.
    press(page, f"Approve {FACILITIES} flagged for attention")
    audit(page)
    [approved] = numbers_in(finding)
    go(page, "The season's statement")
    with page.expect_download() as download:
        page.get_by_role("link", name="Statement (CSV)").click()
    with download.value.path().open(encoding="utf-8-sig") as file:
        paid = [float(row["Payable"]) for row in csv.DictReader(file) if row["Facility"].startswith("Store")]
    assert len(paid) == FACILITIES
    assert sum(paid) == pytest.approx(approved)

    add_homes(simulated_fleet.SimulatedFleet(units=12, days=42))
    go(page, "Programs", "Cycling", "Impact", "Accuracy and group size")
    expect(finding).to_contain_text(re.compile(r"hold back [\d,]+ homes"))
    go(page, "Forecast")
    expect(page.get_by_role("heading", name="Day ahead: Thu 12 Aug 2010")).to_be_visible()
    expect(finding).to_contain_text("can be bid with 90% confidence")


def test_the_api_reference_passes_the_audit(visit):
    page = visit()
    page.goto("/api/v1/docs")
    expect(page.get_by_role("button", name="Authorize").first).to_be_visible()
    audit(page)


def test_the_audit_notices_each_kind_of_fault(visit):
    page = visit()
    page.goto("/accounts/login/")
    audit(page)
    planted = '<input><img width="2000" height="1" alt=""><a class="term" href="#jargon">jargon</a>'
    page.evaluate("html => document.querySelector('main').insertAdjacentHTML('beforeend', html)", planted)
    assert {"label: <input>", "the page scrolls sideways", "not in the glossary: jargon"} <= set(faults(page))
