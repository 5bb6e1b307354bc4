"""From a measured shed to the figure that could be approved."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from analysis.errors import NoResult
from analysis.payments import Performance, payment, to_watts
from dr_portal.programs.models import Event
from dr_portal.settlement.lines import Figure
from dr_portal.settlement.models import PaymentTerms
from dr_portal.settlement.sources import BEING_WORKED_OUT, Measurement

LARGEST_AMOUNT = Decimal(10) ** 11
LARGEST_KW = 1e9


class Called(NamedTuple):
    """A facility, and what it had promised for the event."""

    name: str
    nominated_kw: Decimal | None
    firm_level_kw: Decimal | None


def exact_kw(value_kw: float | None) -> Decimal | None:
    return None if value_kw is None else to_watts(value_kw)


def pricer(event: Event, stored: PaymentTerms | None) -> Callable[[Measurement, Called], Figure | str]:
    """Gives a measurement's figure under these terms, or the reason that it has none."""
    if stored is None:
        return lambda *_: "No payment terms cover this event."
    terms, seconds = stored.for_analysis(), int((event.end - event.start).total_seconds())

    def price(found: Measurement, called: Called) -> Figure | str:
        if found.stale:
            return BEING_WORKED_OUT
        if not abs(found.shed_kw) + abs(found.actual_kw or 0) < LARGEST_KW:
            return "The load is implausibly large. Check the unit of its readings."
        shed_kw = to_watts(found.shed_kw)
        actual_kw = None if called.firm_level_kw is None else exact_kw(found.actual_kw)
        try:
            paid = payment(
                terms, Performance(seconds, shed_kw, actual_kw, called.nominated_kw, called.firm_level_kw)
            )
        except NoResult as why:
            return str(why)
        if abs(paid.amount) >= LARGEST_AMOUNT:
            return "The amount is implausibly large. Check the rate, and the unit of the readings."
        return Figure(paid.amount, stored.currency, paid.working, found, float(shed_kw), called.nominated_kw)

    return price
