"""What every page owes its reader: no serious axe-core fault, no sideways scrolling, no dead term."""

from axe_playwright_python.sync_playwright import Axe
from django.utils.text import slugify

from dr_portal.home.glossary import TERMS

# A chart is one image to a screen reader, and checking its thousands of nodes is slow.
CHECKED = {"exclude": [".plot > *"]}


def faults(page):
    """A line for each fault of the page as it stands."""
    found = [
        f"{violation['id']}: {node['html']}"
        for violation in Axe().run(page, CHECKED).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("the page scrolls sideways")
    linked = page.locator("a.term").evaluate_all("terms => terms.map(term => term.hash.slice(1))")
    return found + [f"not in the glossary: {entry}" for entry in set(linked) - set(map(slugify, TERMS))]


def audit(page):
    assert faults(page) == [], page.url
