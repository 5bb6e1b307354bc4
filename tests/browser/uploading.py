"""Sending a file through the upload page as an admin would."""

from playwright.sync_api import expect

from tests.browser.driver import settle


def upload(page, path, answers=None, fields=None):
    """Drop a file, answer what it asks, fill in where it goes, and import it."""
    preview(page, path, answers)
    for name, value in (fields or {}).items():
        fill(page, name, value)
    press(page, "Import")
    expect(page.locator("h1 .badge")).to_have_text("Imported", timeout=1000)


def preview(page, path, answers=None):
    """Drop a file and stop at its preview. Answers that it does not ask for are given as corrections."""
    answers = dict(answers or {})
    page.goto("/uploads/")
    with page.expect_navigation():
        page.get_by_label("Files to upload").set_input_files(path)
    settle(page)
    while page.get_by_role("button", name="Continue").count():
        asked = page.locator(".card.form [name]").first.get_attribute("name")
        fill(page, asked, answers.pop(asked))
        press(page, "Continue")
    for name, value in answers.items():
        field = page.locator(f"[data-rereads] [name={name}]:visible")
        if field.count() and field.input_value() != value:
            with page.expect_navigation():
                fill(page, name, value)
                page.keyboard.press("Tab")
            settle(page)


def fill(page, name, value):
    field = page.locator(f"[name={name}]").first
    if field.get_attribute("type") == "radio":
        page.locator(f"[name={name}][value='{value}']").check()
    elif field.get_attribute("type") == "checkbox":
        field.set_checked(value)
    elif field.evaluate("field => field.tagName") == "SELECT":
        field.select_option(value)
    else:
        field.fill(value)


def press(page, button):
    with page.expect_navigation():
        page.get_by_role("button", name=button, exact=True).click()
    settle(page)
