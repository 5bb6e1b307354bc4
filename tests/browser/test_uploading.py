from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.browser.driver import settle
from tests.browser.uploading import upload
from tests.portal_world import EVENT_DAYS, SHED_KW, afternoon, with_sheds
from tests.simulated_building import ZONE, Building

pytestmark = pytest.mark.browser


def write(path, header, times_s, values):
    rows = (
        f"{datetime.fromtimestamp(at, ZONE):%Y-%m-%d %H:%M},{value:.2f}"
        for at, value in zip(times_s, values, strict=True)
    )
    path.write_text("\n".join([header, *rows]))
    return path


def test_an_empty_portal_goes_from_three_files_to_a_drawn_event(people, visit, tmp_path):
    site, (start, end) = Building(days=92, interval_s=3600).site(), afternoon(EVENT_DAYS[0])
    load, weather = with_sheds(site.load, [(start, end)]), site.temperature
    events = tmp_path / "events.csv"
    events.write_text(f"start,end\n{start.isoformat()},{end.isoformat()}\n")
    page, zone = visit(people.admin), {"timezone": ZONE.key}

    upload(
        page,
        write(tmp_path / "export.csv", "Time,Usage (kWh)", load.starts_s, load.load_kw),
        zone,
        {"facility": "Town Hall"},
    )
    expect(page.get_by_role("link", name="Open the report of Town Hall")).to_be_visible()
    upload(
        page, write(tmp_path / "airport.csv", "Time,Temperature (°C)", weather.times_s, weather.temp_c), zone
    )
    upload(page, events)
    page.get_by_role("link", name="See what Town Hall shed").click()
    page.wait_for_url("**/events/")
    settle(page)
    page.get_by_role("link", name="11 Jul 2023").first.click()
    page.wait_for_url("**/events/*/")
    settle(page)

    shed_kw = float(page.locator(".finding").first.inner_text().split(" kW")[0].split()[-1])
    assert shed_kw == pytest.approx(SHED_KW, abs=12)
    expect(page.locator("[data-state=drawn] .scatterlayer .js-line").first).to_be_attached()
