"""The web server of `serve` and `demo`."""

import signal
import sys
from collections.abc import Callable
from typing import Any

import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from analysis.errors import InputError
from dr_portal.jobs import embedded

THREADS = 8
MOST_REQUEST_BYTES = 2**31


def serve(host: str, port: int, announce: Callable[[str], None]) -> None:
    """Bind the port, call `announce` with the portal's address, and serve until stopped."""
    options: dict[str, Any] = {"threads": THREADS, "max_request_body_size": MOST_REQUEST_BYTES, "ident": None}
    if settings.TRUSTED_PROXY:
        options |= {
            "trusted_proxy": settings.TRUSTED_PROXY,
            "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
        }
    everywhere = host in ("0.0.0.0", "::")
    if not everywhere:
        settings.ALLOWED_HOSTS.append(host)
    try:
        server = waitress.create_server(get_wsgi_application(), host=host, port=port, **options)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error}). Choose another with --port."
        ) from error
    get_resolver().check()  # Loads every view now, so that the first visitor does not wait.
    if not settings.REDIS_URL:
        embedded.start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    bound_port = getattr(server, "effective_port", port)
    announce(settings.PORTAL_URL or f"http://{'127.0.0.1' if everywhere else host}:{bound_port}")
    sys.stdout.flush()
    server.run()
