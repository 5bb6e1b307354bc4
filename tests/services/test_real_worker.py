"""One upload, from the browser through the broker and a Celery worker to a drawn chart."""

import os

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.uploading import upload
from tests.services import files
from tests.services.portal import Portal
from tests.services.visitor import PASSWORD, first_admin


@pytest.mark.services
@pytest.mark.browser
@pytest.mark.skipif(not driver.CHROMIUM, reason="Chromium is not on the PATH")
def test_upload_to_chart_with_a_real_worker_and_broker(server_url, tmp_path):
    errors = []
    with (
        Portal(tmp_path, server_url, REDIS_URL=os.environ["REDIS_URL"]) as portal,
        driver.chromium() as browser,
    ):
        web = portal.start_web()
        portal.start_worker()
        first_admin(portal)
        page = driver.new_page(browser, portal.address, errors)
        driver.sign_in(page, "admin", PASSWORD)
        upload(
            page,
            files.load_file(tmp_path / "load.csv", ["Office"]),
            fields={"facility_zone": "America/Los_Angeles"},
        )
        upload(page, files.weather_file(tmp_path / "weather.csv"))
        upload(page, files.events_file(tmp_path / "events.csv"))
        facility, event = portal.sql("SELECT facility_id, event_id FROM results_result")[0]
        page.goto(f"/facilities/{facility}/events/{event}/")
        driver.settle(page)
        expect(page.locator(".finding").first).to_contain_text("Clear shed")
        expect(page.locator(".plot .scatterlayer .trace").first).to_be_attached()
        workers = {name for (name,) in portal.sql("SELECT worker FROM jobs_job WHERE state = 'done'")}
        assert workers
        assert not any(name.endswith(f":{web.pid}") for name in workers)
    assert errors == []
