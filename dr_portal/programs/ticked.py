"""The rows that someone ticked in a table."""

from django.http import HttpRequest

_LONGEST_ID = 18


def ticked(request: HttpRequest, name: str) -> list[int]:
    return [int(one) for one in request.POST.getlist(name) if one.isdecimal() and len(one) <= _LONGEST_ID]
