"""Headless Chromium, and the few things that every browser test does with it."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

CHROMIUM = os.environ.get("DR_PORTAL_CHROMIUM") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 844}
PATIENCE_MS = 120_000

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


def new_page(browser, address, errors, viewport=DESKTOP):
    """A page in a session of its own, which adds its console errors to `errors`."""
    page = browser.new_context(base_url=address, viewport=viewport).new_page()
    page.set_default_timeout(PATIENCE_MS)
    page.on(
        "console", lambda message: message.type == "error" and errors.append(f"{page.url}: {message.text}")
    )
    page.on("pageerror", lambda error: errors.append(f"{page.url}: {error}"))
    page.on("dialog", lambda dialog: dialog.accept())
    return page


def sign_in(page, username, password):
    page.goto("/accounts/login/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def settle(page):
    """Wait until no job is awaited and every chart has been drawn."""
    unsettled = ".waiting, [data-chart]:not([data-state=drawn], [data-state=failed])"
    ready = page.locator(f"html:has(main):not(:has({unsettled})):not(:has(.notice a[href='']))")
    expect(ready).to_have_count(1)
    page.wait_for_load_state()


def follow(page, link):
    with page.expect_navigation():
        page.get_by_role("link", name=link, exact=True).first.click()
    settle(page)
