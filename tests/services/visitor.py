"""Someone who uses a running portal over HTTP, without a browser."""

import re
import uuid
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

PASSWORD = "a long and unusual phrase"


class Visitor:
    def __init__(self, address):
        self.address, self.cookies = address, CookieJar()
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))

    def get(self, path):
        return self._send(path).decode()

    def post(self, path, **fields):
        return self._send(path, urlencode(fields).encode()).decode()

    def upload(self, path):
        mark = uuid.uuid4().hex
        head = f'--{mark}\r\nContent-Disposition: form-data; name="files"; filename="{path.name}"\r\n\r\n'
        body = b"".join([head.encode(), path.read_bytes(), f"\r\n--{mark}--\r\n".encode()])
        self._send("/uploads/new/", body, {"Content-Type": f"multipart/form-data; boundary={mark}"})

    def sign_in(self, username="admin", password=PASSWORD):
        self.get("/accounts/login/")
        assert "Sign out" in self.post("/accounts/login/", username=username, password=password)
        return self

    def _send(self, path, body=None, headers=None):
        token = next((cookie.value for cookie in self.cookies if cookie.name == "csrftoken"), "")
        request = Request(self.address + path, body, {"X-CSRFToken": token, **(headers or {})})
        with self.opener.open(request, timeout=120) as response:
            return response.read()


def first_admin(portal):
    """Follow the link that `serve` printed."""
    visitor, link = Visitor(portal.address), re.search(r"/accounts/setup/\S+", portal.log())[0]
    visitor.get(link)
    visitor.post(link, username="admin", password1=PASSWORD, password2=PASSWORD)
    return visitor
