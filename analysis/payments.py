"""What an event earns. Everything is decimal, so a statement can be checked by hand to the cent."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from enum import StrEnum

from analysis.errors import NoResult

ZERO = Decimal(0)
CENT = Decimal("0.01")
WATT = Decimal("0.001")


class Basis(StrEnum):
    ENERGY = "energy"
    CAPACITY = "capacity"
    FIRM_LEVEL = "firm_level"


@dataclass(frozen=True)
class Terms:
    """`rate` is per kWh shed, per kW shed, or per nominated kW for keeping to a firm level.

    The percentages are of the nominated kW: a shed under the first earns nothing, and one over the second
    earns no more. `floor` and `cap` bound one facility's payment for one event; a negative floor allows a
    charge.
    """

    basis: Basis
    rate: Decimal
    excess_rate: Decimal = ZERO
    min_shed_pct: Decimal | None = None
    max_shed_pct: Decimal | None = None
    floor: Decimal = ZERO
    cap: Decimal | None = None


@dataclass(frozen=True)
class Performance:
    """One facility in one event. Loads are means over the event."""

    seconds: int
    shed_kw: Decimal
    actual_kw: Decimal | None = None
    nominated_kw: Decimal | None = None
    firm_level_kw: Decimal | None = None

    @property
    def hours(self) -> Decimal:
        return Decimal(self.seconds) / 3600


@dataclass(frozen=True)
class Payment:
    """An amount, and its arithmetic in words."""

    amount: Decimal
    working: str


def to_watts(value_kw: float) -> Decimal:
    """kW rounded to the watt, which is the figure that is paid on and printed."""
    return _rounded(Decimal(str(value_kw)), WATT)


def payment(terms: Terms, performance: Performance) -> Payment:
    """Raises NoResult when the terms need a figure that the facility lacks."""
    price = _firm_level if terms.basis is Basis.FIRM_LEVEL else _reduction
    amount, working = price(terms, performance)
    if amount < terms.floor:
        amount, working = terms.floor, f"{working}, raised to the floor of {terms.floor:.2f}"
    elif terms.cap is not None and amount > terms.cap:
        amount, working = terms.cap, f"{working}, held to the cap of {terms.cap:.2f}"
    return Payment(_rounded(amount, CENT), working)


def _reduction(terms: Terms, performance: Performance) -> tuple[Decimal, str]:
    shed_kw, note = performance.shed_kw, ""
    if terms.min_shed_pct is not None and 0 <= shed_kw < _nominated(performance) * terms.min_shed_pct / 100:
        return ZERO, f"{_plain(shed_kw)} kW is under {_plain(terms.min_shed_pct)}% of the nominated kW"
    if terms.max_shed_pct is not None:
        limit_kw = _nominated(performance) * terms.max_shed_pct / 100
        if shed_kw > limit_kw:
            shed_kw, note = limit_kw, f" ({_plain(terms.max_shed_pct)}% of nominated)"
    shed, rate = f"{_plain(shed_kw)} kW{note}", _plain(terms.rate)
    if terms.basis is Basis.CAPACITY:
        return shed_kw * terms.rate, f"{shed} × {rate} per kW"
    # Dividing last keeps an exact half cent exact when the hours are a recurring decimal.
    amount = shed_kw * terms.rate * performance.seconds / 3600
    return amount, f"{shed} × {_plain(performance.hours)} h × {rate} per kWh"


def _firm_level(terms: Terms, performance: Performance) -> tuple[Decimal, str]:
    if performance.firm_level_kw is None:
        raise NoResult("no_firm_level", "The facility has no firm level.", "Set one on its enrolment.")
    if performance.actual_kw is None:
        raise NoResult("no_actual", "A firm level needs the metered load.", "Choose other payment terms.")
    nominated_kw = _nominated(performance)
    amount, working = nominated_kw * terms.rate, f"{_plain(nominated_kw)} kW × {_plain(terms.rate)} per kW"
    excess_kw = performance.actual_kw - performance.firm_level_kw
    if excess_kw <= 0:
        return amount, f"{working}, firm level kept"
    return (
        amount - excess_kw * terms.excess_rate * performance.seconds / 3600,
        f"{working}, less {_plain(excess_kw)} kW over the firm level × {_plain(performance.hours)} h "
        f"× {_plain(terms.excess_rate)} per kWh",
    )


def _nominated(performance: Performance) -> Decimal:
    if performance.nominated_kw is None:
        raise NoResult("no_nomination", "The terms need a nominated kW.", "Set one on the enrolment.")
    return performance.nominated_kw


def _rounded(value: Decimal, step: Decimal) -> Decimal:
    # Adding zero turns -0.00 into 0.00.
    return value.quantize(step, ROUND_HALF_UP) + ZERO


def _plain(value: Decimal) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
