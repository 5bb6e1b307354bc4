"""Every refusal of the API as `{"errors": [{"field": ..., "message": ...}]}`."""

from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError

from analysis.errors import InputError, NoResult
from dr_portal.web.limits import TooMany

MOST_ERRORS = 20


class FieldError(InputError):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def refusal(status: int, message: str, field: str | None = None, **headers: str) -> HttpResponse:
    return _refusal(status, [(field, message)], headers)


def install(api: NinjaAPI) -> None:
    handlers: dict[type[Exception], Any] = {
        AuthenticationError: lambda request, error: refusal(
            401,
            "Send a valid token as 'Authorization: Bearer TOKEN'.",
            "Authorization",
            **{"WWW-Authenticate": "Bearer"},
        ),
        Http404: lambda request, error: refusal(404, "There is no such object, or it is not one of yours."),
        HttpError: _http_error,
        InputError: lambda request, error: refusal(422, str(error), getattr(error, "field", None)),
        NoResult: lambda request, error: refusal(409, str(error)),
        RequestDataTooBig: _too_big,
        TooMany: lambda request, error: refusal(429, str(error), **{"Retry-After": str(error.wait_s)}),
        ValidationError: _invalid,
    }
    for kind, handler in handlers.items():
        api.add_exception_handler(kind, handler)


def _refusal(
    status: int, problems: Iterable[tuple[str | None, str]], headers: dict[str, str]
) -> HttpResponse:
    errors = [{"field": field, "message": message} for field, message in problems]
    return JsonResponse({"errors": errors}, status=status, headers=headers)


def _invalid(request: HttpRequest, error: ValidationError) -> HttpResponse:
    def field(location: tuple[Any, ...]) -> str:
        # A location begins with where the value was sent and, in a body, the view's name for that body.
        return ".".join(map(str, location[2 if location[0] == "body" else 1 :])) or location[0]

    problems = [
        (field(one["loc"]), one["msg"].removeprefix("Value error, ")) for one in error.errors[:MOST_ERRORS]
    ]
    return _refusal(422, problems, {})


def _http_error(request: HttpRequest, error: HttpError) -> HttpResponse:
    if isinstance(error.__cause__, RequestDataTooBig):
        return _too_big(request, error.__cause__)
    if error.status_code == 400:
        return refusal(400, "The body is not valid JSON, or is nested too deeply.", "body")
    return refusal(error.status_code, str(error))


def _too_big(request: HttpRequest, error: RequestDataTooBig) -> HttpResponse:
    most_mb = (settings.DATA_UPLOAD_MAX_MEMORY_SIZE or 0) / 1e6
    return refusal(413, f"The body is over {most_mb:g} MB. Send it in several parts.", "body")
