"""A stand-in for Open-Meteo on loopback, with the parameters and refusals that the service documents."""

import json
import math
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.asked.append((url.path, query))
        scripted = self.server.script.pop(0) if self.server.script else None
        status, body = (scripted() if callable(scripted) else scripted) or answer(url.path, query)
        with suppress(OSError):
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


def refusal(status, reason):
    return status, {"error": True, "reason": reason}


def answer(path, query):
    today = datetime.now(UTC).date()
    if path == "/v1/archive":
        first, last = (date.fromisoformat(query[name]) for name in ("start_date", "end_date"))
        if not date(1940, 1, 1) <= first <= last <= today:
            return refusal(400, "Parameter 'start_date' is out of allowed range")
    else:
        past, ahead = int(query.get("past_days", 0)), int(query.get("forecast_days", 7))
        if past > 92 or ahead > 16 or "start_date" in query:
            return refusal(400, "Forecast days is invalid")
        first, last = today - timedelta(past), today + timedelta(ahead - 1)
    assert (query["hourly"], query["timeformat"]) == ("temperature_2m", "unixtime")
    start_s = (first - date(1970, 1, 1)).days * 86400
    times_s = list(range(start_s, start_s + ((last - first).days + 1) * 86400, 3600))
    temps_c = [round(15 + 6 * math.cos((at / 3600 - 23) * math.pi / 12), 1) for at in times_s]
    return 200, {"utc_offset_seconds": 0, "hourly": {"time": times_s, "temperature_2m": temps_c}}


@contextmanager
def serving(port=0):
    """The server. `asked` lists its requests, and answers put in `script` are given before any others."""
    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        server.asked, server.script = [], []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
