"""Time and size of every report page and figure, for three years of 15-minute readings and 36 events.

python -m benchmarks.report_pages [--repeats 20]

Requests go through the whole Django stack, in this process, to a throwaway SQLite database. The peer is
Plotly drawing the same readings unthinned, as a script would.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any

import django
import numpy as np

MOST_MS, MOST_KB = 300, 500
PAGES = ["", "shapes/", "parameters/", "unusual/", "periods/", "baseline/", "opportunities/", "strategies/"]
PAGES += ["costs/", "report/", "compare/", "compare/shapes/", "days/2025-07-08/"]
ZOOMED = "charts/history/?zoom_from=2024-07-01&zoom_to=2024-07-21"


def timed(action: Callable[[], Any], repeats: int) -> tuple[float, float, Any]:
    """The 95th percentiles of elapsed and of CPU time, in ms, after one run to warm up."""
    answer, times = action(), []
    for _ in range(repeats):
        began = time.perf_counter(), time.process_time()
        action()
        times.append((time.perf_counter() - began[0], time.process_time() - began[1]))
    elapsed_ms, cpu_ms = 1000 * np.quantile(times, 0.95, axis=0)
    return elapsed_ms, cpu_ms, answer


def portal() -> tuple[Any, Any, Any]:
    """A signed-in client, its facility with everything computed, and the site behind it."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    os.environ.pop("DATABASE_URL", None)
    django.setup()
    from django.core.management import call_command
    from django.test import Client
    from django.test.utils import setup_test_environment

    from dr_portal.jobs.runner import run_all
    from dr_portal.reports.models import Tariff
    from tests import portal_world as world
    from tests.simulated_building import Building

    setup_test_environment()
    call_command("migrate", verbosity=0)
    site = Building(first_day=date(2022, 10, 1), days=1096, later=lambda day: 1.5 * (day > 800)).site()
    days = [date(year, 6, 20) + timedelta(weeks=week) for year in (2023, 2024, 2025) for week in range(12)]
    windows = [world.afternoon(day) for day in days]
    site = replace(site, load=world.with_sheds(site.load, windows))
    manager = world.make_people().manager
    facility = world.add_facility("Office", site.load, world.add_station(site.temperature), manager)
    world.add_program([facility], windows)
    Tariff.objects.create(facility=facility, price=0.14, demand_charge=16, event_price=0.7)
    run_all()
    client = Client()
    client.force_login(manager, "django.contrib.auth.backends.ModelBackend")
    return client, facility, site


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=20)
    repeats = parser.parse_args().repeats
    client, facility, site = portal()
    import plotly.graph_objects as go

    from analysis.report.facility import facility_report
    from dr_portal.reports.views.exports import CHARTS

    def unthinned() -> str:
        times = site.load.starts_s.astype("datetime64[s]")
        return go.Figure(
            [go.Scatter(x=times, y=y) for y in (site.load.load_kw, site.temperature.temp_c)]
        ).to_json()

    _, peer_ms, peer = timed(unthinned, 5)
    print(f"Peer: {peer_ms:.0f} ms of CPU, {len(peer) / 1000:,.0f} kB")
    print(f"Working out the report: {timed(partial(facility_report, site), 5)[1]:.0f} ms of CPU")
    print(f"{'':58} p95 ms  CPU ms  of peer      kB")
    over = []
    for path in [*PAGES, *(f"charts/{part}/?day=2025-07-08" for part in CHARTS), ZOOMED]:
        elapsed_ms, cpu_ms, response = timed(partial(client.get, facility.get_absolute_url() + path), repeats)
        size_kb = len(response.content) / 1000
        if (
            response.status_code != 200
            or b'"empty"' in response.content
            or b"notice waiting" in response.content
        ):
            sys.exit(f"{path} has nothing to show.")
        print(
            f"/{path:57} {elapsed_ms:6.0f} {cpu_ms:7.0f} {cpu_ms / peer_ms:8.2f} {size_kb:7.0f}", flush=True
        )
        if cpu_ms > MOST_MS or size_kb > MOST_KB:
            over.append(path)
    if over:
        sys.exit(f"Over {MOST_MS} ms of CPU or {MOST_KB} kB: {', '.join(over)}")


if __name__ == "__main__":
    main()
