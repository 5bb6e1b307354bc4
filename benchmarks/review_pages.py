"""Queries and CPU time of the staff's pages at 20 and at 2,000 facilities, on a throwaway SQLite database.

Run as `python -m benchmarks.review_pages`. The facilities are copies of one simulated office with 12 events.
"""

import os
import time
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import django

REPEATS = 5
EVENTS = 12


def main() -> None:
    os.environ.pop("DATABASE_URL", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.core.management import call_command
    from django.test import Client

    from dr_portal.jobs.models import Priority
    from dr_portal.jobs.runner import run_all
    from dr_portal.settlement.approving import approve
    from dr_portal.settlement.ledger import Ledger
    from tests import portal_world as world
    from tests.crowded_program import crowd
    from tests.simulated_building import Building

    call_command("migrate", verbosity=0)
    staff, site = world.make_people().staff, Building().site()
    windows = [world.afternoon(date(2023, 6, 7) + timedelta(weeks=week)) for week in range(EVENTS)]
    office = world.add_facility(
        "Office", world.with_sheds(site.load, windows), world.add_station(site.temperature)
    )
    program, events = world.add_program([office], windows)
    program.terms.create(rate=Decimal("0.5"))
    client = Client(headers={"host": "localhost"})
    client.force_login(staff, "django.contrib.auth.backends.ModelBackend")
    client.get(program.get_absolute_url())
    run_all(Priority.BULK)
    pages = {
        "Event review": f"/events/{events[-1].pk}/",
        "Event review, sorted and filtered": f"/events/{events[-1].pk}/?sort=-delivered&q=build",
        "Settle, all provisional": f"/events/{events[-1].pk}/settle/",
        "Settle, all approved": f"/events/{events[0].pk}/settle/",
        "Program overview": f"/programs/{program.pk}/",
        "Reliability": f"/programs/{program.pk}/reliability/",
        "Payments": f"/programs/{program.pk}/payments/",
        "Reconciliation": f"/programs/{program.pk}/reconciliation/",
    }
    print("facilities | page | queries | best CPU ms")
    for added, count in ((19, 20), (1980, 2000)):
        crowd(office, added)
        approve(program, staff, [line.token for line in Ledger(program, [e.pk for e in events[:-1]]).lines()])
        for name, path in pages.items():
            print(count, name, *_measure(client, path), sep=" | ")


def _measure(client: Any, path: str) -> tuple[int, int]:
    from django.db import connection, reset_queries
    from django.test.utils import CaptureQueriesContext

    reset_queries()
    with CaptureQueriesContext(connection) as captured:
        assert client.get(path).status_code == 200
    queries, times_s = len(captured), []
    for _ in range(REPEATS):
        began_s = time.process_time()
        client.get(path)
        times_s.append(time.process_time() - began_s)
    return queries, round(1000 * min(times_s))


if __name__ == "__main__":
    main()
