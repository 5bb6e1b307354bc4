"""Hourly temperatures from Open-Meteo's historical weather and forecast APIs."""

import time
from datetime import date
from http import HTTPStatus
from http.client import HTTPException
from typing import Annotated, Any
from urllib.error import HTTPError
from urllib.parse import quote_plus, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

import msgspec
import numpy as np
from django.conf import settings

from analysis.errors import InputError
from analysis.readers.stations import COLDEST_C, HOTTEST_C
from analysis.series import TemperatureSeries

FIRST_DAY = date(1940, 1, 1)
# The archive runs about five days behind. The forecast API has the days since.
RECENT_DAYS = 7
FORECAST_DAYS = 16
TIMEOUT_S = 30
# A year of hourly temperatures is about 150 kB.
MOST_BYTES = 2_000_000


class SlowDown(InputError):
    """A limit that lifts within a minute was hit."""


class _Hourly(msgspec.Struct):
    time: list[Annotated[int, msgspec.Meta(gt=-(10**10), lt=10**10)]]
    temperature_2m: list[float | None]


class _Answer(msgspec.Struct):
    hourly: _Hourly


class _Refusal(msgspec.Struct):
    reason: str


class _NoRedirects(HTTPRedirectHandler):
    """A redirect could carry the key to another host."""

    def redirect_request(self, *_: Any) -> None:
        return None


def addresses() -> dict[str, str]:
    """Subscribers are served from hosts of their own."""
    prefix = "customer-" if settings.OPEN_METEO_KEY else ""
    return {
        "archive": settings.OPEN_METEO_ARCHIVE_URL
        or f"https://{prefix}archive-api.open-meteo.com/v1/archive",
        "forecast": settings.OPEN_METEO_FORECAST_URL or f"https://{prefix}api.open-meteo.com/v1/forecast",
    }


def history(latitude: float, longitude: float, first: date, last: date) -> TemperatureSeries:
    """Whole UTC days, both ends included."""
    return _temperatures("archive", latitude=latitude, longitude=longitude, start_date=first, end_date=last)


def recent_and_forecast(latitude: float, longitude: float) -> TemperatureSeries:
    days = {"past_days": RECENT_DAYS, "forecast_days": FORECAST_DAYS}
    return _temperatures("forecast", latitude=latitude, longitude=longitude, **days)


def _temperatures(api: str, **query: Any) -> TemperatureSeries:
    query |= {
        "hourly": "temperature_2m",
        "temperature_unit": "celsius",
        "timeformat": "unixtime",
        "timezone": "GMT",
    }
    if settings.OPEN_METEO_KEY:
        query["apikey"] = settings.OPEN_METEO_KEY
    try:
        hourly = msgspec.json.decode(_get(addresses()[api], query), type=_Answer).hourly
    except msgspec.DecodeError:
        hourly = None
    if hourly is None or len(hourly.time) != len(hourly.temperature_2m):
        raise InputError("The answer is not Open-Meteo's hourly temperatures. Check the service's address.")
    times_s, first = np.unique(np.array(hourly.time, dtype=np.int64), return_index=True)
    temp_c = np.array(hourly.temperature_2m, dtype=float)[first]
    usable = (temp_c >= COLDEST_C) & (temp_c <= HOTTEST_C)
    return TemperatureSeries("", times_s[usable], temp_c[usable])


def _get(address: str, query: dict[str, Any]) -> bytes:
    """Errors are raised without their causes, which can quote the address and so the key."""
    if not address.startswith(("http://", "https://")):
        raise InputError("The address of Open-Meteo must start with https://. Check the OPEN_METEO settings.")
    try:
        url = f"{address}{'&' if urlsplit(address).query else '?'}{urlencode(query)}"
        try:
            response = build_opener(_NoRedirects).open(
                Request(url, headers={"User-Agent": "dr-portal"}), timeout=TIMEOUT_S
            )
        except HTTPError as refusal:
            response = refusal
        with response:
            status, body = response.status, _body(response)
    except InputError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        slow = isinstance(getattr(error, "reason", error), TimeoutError)
        cause = f"did not answer within {TIMEOUT_S} seconds" if slow else "could not be reached"
        raise InputError(f"Open-Meteo {cause}. Check the network and the address, or try later.") from None
    if status != HTTPStatus.OK:
        raise _refused(status, body)
    return body


def _body(response: Any) -> bytes:
    body, deadline = bytearray(), time.monotonic() + TIMEOUT_S
    while piece := response.read1(65536):
        body += piece
        if len(body) > MOST_BYTES:
            raise InputError(
                "Open-Meteo's answer is far larger than was asked for. Check the service's address."
            )
        if time.monotonic() > deadline:
            raise TimeoutError
    return bytes(body)


def _refused(status: int, body: bytes) -> InputError:
    try:
        reason = msgspec.json.decode(body, type=_Refusal).reason
    except msgspec.DecodeError:
        reason = ""
    if key := settings.OPEN_METEO_KEY:
        reason = reason.replace(key, "…").replace(quote_plus(key), "…")
    reason = "".join(filter(str.isprintable, reason))[:300]
    message = f"Open-Meteo refused the request (HTTP {status}). {reason}".strip()
    brief = status == HTTPStatus.TOO_MANY_REQUESTS and not reason.startswith(("Hourly", "Daily"))
    return SlowDown(message) if brief else InputError(message)
