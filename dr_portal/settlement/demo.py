"""The demo's payment terms, its approved events and one dispute."""

from decimal import Decimal

from dr_portal.demo.loading import Demo
from dr_portal.settlement.approving import approve
from dr_portal.settlement.disputes import raise_dispute
from dr_portal.settlement.ledger import Ledger

LEFT_TO_APPROVE = 3


def finish(demo: Demo) -> None:
    program = demo.program
    program.terms.create(rate=Decimal("0.50"), max_shed_pct=Decimal(150))
    events = [event for event in program.events.all() if event.phase == "over"]
    settled = Ledger(program, [event.pk for event in events[:-LEFT_TO_APPROVE]])
    approve(program, demo.users["staff"], [line.token for line in settled.lines()])
    note = (
        "We ran an extra oven for a large order that afternoon, so the baseline looks too low. (Simulated.)"
    )
    raise_dispute(events[-1], demo.facilities["Bakery"], demo.users["manager"], note)
