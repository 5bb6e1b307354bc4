import threading

import pytest
from django.db import connection

from dr_portal.jobs import runner
from dr_portal.jobs.models import Priority
from tests.browser import driver
from tests.portal_world import PASSWORD


@pytest.fixture
def visit(live_server, transactional_db, monkeypatch):
    """Gives `visit(user, viewport)`, a page on a live portal with a worker. Console errors fail the test."""
    if not driver.CHROMIUM:
        pytest.skip("Chromium is not on the PATH: install it, or set DR_PORTAL_CHROMIUM")
    # Playwright keeps an event loop running in this thread, which Django takes for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    errors, stop = [], threading.Event()

    def work():
        while not stop.wait(0.1):
            runner.run_all(Priority.BULK)
        connection.close()

    def open_page(user=None, viewport=driver.DESKTOP):
        if not worker.is_alive():
            worker.start()
        page = driver.new_page(browser, live_server.url, errors, viewport)
        if user:
            driver.sign_in(page, user.username, PASSWORD)
        return page

    worker = threading.Thread(target=work, daemon=True)
    with driver.chromium() as browser:
        yield open_page
    stop.set()
    if worker.is_alive():
        worker.join()
    assert errors == []
