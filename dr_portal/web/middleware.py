"""What applies to every response."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from analysis.errors import InputError
from dr_portal.web.limits import TooMany

Handler = Callable[[HttpRequest], HttpResponse]

# Plotly writes its styles inline, and draws a chart into a blob to save it as a picture.
POLICY = (
    "default-src 'self'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


class RefusalMiddleware(MiddlewareMixin):
    """Turns a refusal raised anywhere in a view into a page that gives its reason."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        # PostgreSQL cannot compare text with a NUL in it.
        if "\x00" in request.path or any("\x00" in value for value in request.GET.values()):
            return HttpResponse("An address cannot hold a NUL character.", "text/plain", 400)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, TooMany):
            context = {"title": "Too many requests", "reason": error}
            response = render(request, "web/refused.html", context, status=429)
            response["Retry-After"] = error.wait_s
            return response
        if isinstance(error, InputError):
            context = {"title": "That cannot be used", "reason": error}
            return render(request, "web/refused.html", context, status=400)
        return None
