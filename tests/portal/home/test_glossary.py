import re
from pathlib import Path

from django.utils.text import slugify

from dr_portal.home.glossary import TERMS

TERM_TAG = re.compile(r'{% term (?:"[^"]+" )?"([^"]+)" %}')


def test_every_term_in_a_template_has_an_entry(settings):
    templates = Path(settings.TEMPLATES[0]["DIRS"][0]).rglob("*.html")
    used = {slugify(word) for path in templates for word in TERM_TAG.findall(path.read_text("utf-8"))}
    assert {"baseline", "revision"} <= used
    assert used <= set(map(slugify, TERMS))
