"""Where each facility stands in each event: what was approved, and what today's data and terms would pay."""

import hashlib
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import msgspec

from analysis.payments import ZERO
from dr_portal.settlement.sources import Measurement

# A shed that moves by less than this, and leaves the amount as it was, is not worth a revision.
NOTABLE_KW = 0.1

STATUSES = {
    "provisional": "Provisional",
    "revision": "Revision due",
    "approved": "Approved",
    "blocked": "No figure",
}


class Approved(NamedTuple):
    """The latest approval of a line."""

    event_id: int
    facility_id: int
    revision: int
    facility_name: str
    shed_kw: float | None
    amount: Decimal
    currency: str
    approved_by: str
    approved_at: datetime
    start: datetime
    end: datetime


class Figure(NamedTuple):
    """What could be approved now. Without a measurement, it withdraws an earlier payment."""

    amount: Decimal
    currency: str
    working: str
    measurement: Measurement | None = None
    # Rounded to the watt, as it is paid on.
    shed_kw: float | None = None
    nominated_kw: Decimal | None = None


class Line(NamedTuple):
    """`note` says why there is no figure. `deleted` means that the event or the facility is gone."""

    event_id: int
    facility_id: int
    name: str
    start: datetime
    end: datetime
    approved: Approved | None
    figure: Figure | None
    note: str = ""
    dispute_id: int | None = None
    deleted: bool = False

    @property
    def due(self) -> Figure | None:
        """The figure, if it awaits approval."""
        figure, approved = self.figure, self.approved
        if figure is None or approved is None or figure.amount != approved.amount:
            return figure
        return figure if abs((figure.shed_kw or 0) - (approved.shed_kw or 0)) >= NOTABLE_KW else None

    @property
    def status(self) -> str:
        if self.approved:
            return "revision" if self.due else "approved"
        return "provisional" if self.figure else "blocked"

    @property
    def disputable(self) -> bool:
        withdrawn = self.figure is not None and self.figure.measurement is None
        return not (self.dispute_id or withdrawn)

    @property
    def revision(self) -> int:
        """The number that its next approval takes."""
        return self.approved.revision + 1 if self.approved else 0

    @property
    def difference(self) -> Decimal | None:
        due = self.due
        return due.amount - (self.approved.amount if self.approved else ZERO) if due else None

    @property
    def shed_kw(self) -> float | None:
        shown = self.due or self.approved
        return shown.shed_kw if shown else None

    @property
    def amount(self) -> Decimal | None:
        shown = self.approved or self.figure
        return shown.amount if shown else None

    @property
    def token(self) -> str:
        """Names the line as a reviewer saw it. Any change to what would be approved changes the token."""
        seen = msgspec.msgpack.encode((self.revision, self.start, self.end, self.figure, self.dispute_id))
        return f"{self.event_id}.{self.facility_id}.{hashlib.sha256(seen).hexdigest()[:16]}"
