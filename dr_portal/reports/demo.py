"""The demo's tariffs, strategies and notes, all made up."""

from datetime import date, time

from dr_portal.demo.loading import Demo
from dr_portal.reports.models import Tariff

STRATEGIES = {
    "County Office": [
        ("Raise setpoints", date(2025, 5, 1)),
        ("Raise setpoints, dim lights", date(2026, 5, 1)),
    ],
    "Furniture Store": [("Switch off half the rooftop units", date(2025, 5, 1))],
    "Bakery": [("Pause the pan washer", date(2025, 5, 1))],
}


def load(demo: Demo) -> None:
    for facility in demo.users["manager"].facilities.all():
        tariff = Tariff.objects.create(
            facility=facility, price=0.14, demand_charge=16, period_prices={"Moderate": 0.6, "High": 1.0}
        )
        tariff.periods.create(price=0.2, start=time(12), end=time(18), first_month=5, last_month=10)
    for name, strategies in STRATEGIES.items():
        for strategy, first_day in strategies:
            demo.facilities[name].strategies.create(name=strategy, first_day=first_day)
    demo.facilities["County Office"].notes.create(
        day=date(2026, 6, 10), text="Power cut across the block.", author=demo.users["manager"]
    )
