"""Rate limits on costly actions."""

import math
import time
from dataclasses import dataclass

from django.db import transaction

from dr_portal.accounts.models import User
from dr_portal.web.models import Allowance


@dataclass(frozen=True)
class Limit:
    what: str
    most: int
    window_s: int


STUDIES = Limit("new analyses", 120, 600)
UPLOADS = Limit("uploads", 300, 600)
STATEMENTS = Limit("statements", 120, 600)
WEATHER_FETCHES = Limit("weather fetches", 30, 600)
API_PUSHES = Limit("API pushes", 6000, 60)
PASSWORD_RESETS = Limit("password reset requests", 5, 3600)


class TooMany(Exception):
    def __init__(self, limit: Limit, wait_s: int) -> None:
        super().__init__(
            f"The limit is {limit.most:,} {limit.what} in {limit.window_s // 60} min. "
            f"Try again in {math.ceil(wait_s / 60)} min."
        )
        self.wait_s = wait_s


def spend(spender: User | str, limit: Limit) -> None:
    """Count one action by a user or a network address, and raise `TooMany` past the limit."""
    now_s = int(time.time())
    key = f"{limit.what}:{spender.pk if isinstance(spender, User) else spender}"
    with transaction.atomic():
        allowance, _ = Allowance.objects.select_for_update().get_or_create(
            key=key, defaults={"window_start_s": now_s, "spent": 0}
        )
        if now_s >= allowance.window_start_s + limit.window_s:
            allowance.window_start_s, allowance.spent = now_s, 0
        if allowance.spent >= limit.most:
            raise TooMany(limit, allowance.window_start_s + limit.window_s - now_s)
        allowance.spent += 1
        allowance.save()
