import pytest
from playwright.sync_api import expect

from tests.browser.driver import settle

pytestmark = pytest.mark.browser


def test_a_manager_opens_a_day_from_a_plot_notes_it_and_excludes_it(visit, world):
    page = visit(world.people.manager)
    page.goto(f"{world.facility.get_absolute_url()}parameters/")
    settle(page)
    page.locator(".scatterlayer .point").first.click(force=True)
    expect(page.get_by_role("heading", name="Monday 1 May 2023")).to_be_visible()

    page.get_by_label("Note").fill("Meter fitted")
    page.get_by_role("button", name="Add the note").click()
    expect(page.get_by_text("Meter fitted")).to_be_visible()
    page.get_by_role("link", name="Exclude this day").click()
    page.get_by_role("button", name="Exclude").click()
    settle(page)
    page.get_by_text("of this season left out").click()
    expect(page.get_by_role("row", name="Mon 1 May 2023 Excluded period")).to_be_visible()
