"""Follows links and chart routes as a visitor would, a few times for each kind of address."""

from collections import Counter, deque
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

from django.urls import resolve

from dr_portal.jobs.models import Priority
from dr_portal.jobs.runner import run_all


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.links, self.tags, self.words = [], set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        wanted = {"data-chart", "hx-get", *(["href"] if tag == "a" else [])}
        self.links += [value for name, value in attributes if name in wanted and value]

    def handle_data(self, data):
        self.words.append(data)


def kind_of(url):
    """The route, with whatever picks between its faces."""
    parts = urlsplit(url)
    match = resolve(parts.path)
    named = [value for value in match.kwargs.values() if isinstance(value, str) and not value[:1].isdigit()]
    query = [(key, value if key == "format" else "") for key, value in parse_qsl(parts.query)]
    return match.route, *named, *sorted(query)


def crawl(client, starts, each=1):
    """Yields each address with its response, once any job that the page waits for has run."""
    waiting, seen, visits = deque(starts), set(starts), Counter()
    while waiting:
        url = waiting.popleft()
        visits[kind_of(url)] += 1
        if visits[kind_of(url)] > each and url not in starts:
            continue
        response = client.get(url, follow=True)
        if b"notice waiting" in getattr(response, "content", b""):
            run_all(Priority.BULK)
            response = client.get(url, follow=True)
        yield url, response
        if response["Content-Type"].startswith("text/html"):
            links = {urljoin(url, link).partition("#")[0]: None for link in Page(response.text).links}
            fresh = [link for link in links if link.startswith("/") and link not in seen]
            seen.update(fresh)
            waiting.extend(fresh)
