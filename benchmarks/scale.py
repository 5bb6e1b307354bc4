"""A utility-sized portal on PostgreSQL, Redis and real workers.

    DATABASE_URL=postgres:///postgres REDIS_URL=redis://127.0.0.1:6379/0 python -m benchmarks.scale

It makes a database of its own on that server, and drops it afterwards. Memory is read from /proc.
"""

import argparse
import json
import os
import random
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from urllib.request import Request

import numpy as np
import pandas as pd

from tests.services.portal import PENDING, Portal, until
from tests.services.visitor import Visitor, first_admin
from tests.simulated_building import ZONE, varied

HOURS = 11_000
FIRST_DAY = date(2023, 7, 1)
EVENT_DAYS = [date(2024, 6, 4) + timedelta(weeks=week) for week in range(12)]
CLIENTS = 20
REPEATED = 500
PATIENCE_S = 1800


def write_files(folder: Path, meters: int) -> None:
    """Hourly kWh with a column for each meter: 40 simulated buildings, scaled and with noise of their own."""
    sites = [varied(seed, first_day=FIRST_DAY, days=459, interval_s=3600).site() for seed in range(40)]
    stamps = pd.Index(
        pd.to_datetime(sites[0].load.starts_s[:HOURS], unit="s", utc=True), name="interval start"
    )
    noise = np.random.default_rng(0)
    columns = {
        f"Meter {number:04}": sites[number % 40].load.load_kw[:HOURS]
        * noise.normal(noise.uniform(0.3, 3), 0.02, HOURS)
        for number in range(meters)
    }
    pd.DataFrame(columns, stamps).round(2).add_suffix(" (kWh)").to_csv(folder / "load.csv")
    pd.DataFrame({"temp_c": sites[0].temperature.temp_c[:HOURS].round(1)}, stamps).to_csv(
        folder / "weather.csv"
    )
    lines = [f"{day} 12:00,{day} 18:00" for day in EVENT_DAYS]
    (folder / "events.csv").write_text("\n".join(["start,end", *lines]))


@contextmanager
def largest_process(portal: Portal) -> Iterator[list[float]]:
    """Keeps the highest resident memory, in MB, of any of the portal's processes."""
    peak_mb, stop = [0.0], threading.Event()

    def watch() -> None:
        while not stop.wait(0.25):
            groups = {process.pid for process in portal.processes}
            for status in Path("/proc").glob("[0-9]*/status"):
                with suppress(OSError, TypeError):
                    if os.getpgid(int(status.parent.name)) in groups:
                        peak_mb[0] = max(
                            peak_mb[0], int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1000
                        )

    threading.Thread(target=watch, daemon=True).start()
    yield peak_mb
    time.sleep(0.5)
    stop.set()


def seconds_until_idle(portal: Portal, begin: Callable[[], object]) -> float:
    began = time.perf_counter()
    begin()
    until(lambda: not portal.count(PENDING), "the jobs", PATIENCE_S, 0.25)
    assert not portal.count("jobs_job WHERE state = 'failed'")
    return time.perf_counter() - began


def drop_background_jobs(portal: Portal) -> None:
    portal.sql("DELETE FROM jobs_job WHERE priority = 2 AND state = 'queued' RETURNING id")


def measure_import(portal: Portal, admin: Visitor, meters: int) -> None:
    began = time.perf_counter()
    pd.read_csv(portal.folder / "load.csv", parse_dates=[0])
    peer_s = time.perf_counter() - began
    with largest_process(portal) as peak_mb:
        preview_s = seconds_until_idle(portal, lambda: admin.upload(portal.folder / "load.csv"))
        portal.sql(
            f"UPDATE uploads_upload SET choices = '{json.dumps({'facility_zone': ZONE.key})}' RETURNING id"
        )
        import_s = seconds_until_idle(portal, lambda: admin.post("/uploads/import/"))
    drop_background_jobs(portal)
    readings = portal.sql("SELECT sum(readings) FROM readings_month")[0][0]
    assert readings == meters * HOURS
    ((stored,),) = portal.sql(
        "SELECT pg_database_size(current_database()) - pg_total_relation_size('uploads_chunk')"
    )
    total_s = preview_s + import_s
    print(
        f"Import of {readings:,} readings: {preview_s:.0f} s to send and preview, {import_s:.0f} s to store"
    )
    print(f"  {total_s / peer_s:.0f} times pandas.read_csv; largest process {peak_mb[0]:,.0f} MB")
    print(f"  {stored / readings:.1f} bytes of database a reading, beyond the upload")


def recompute_some(portal: Portal) -> None:
    """Queue the season again for the last `REPEATED` facilities."""
    chosen = f"SELECT id FROM facilities_facility ORDER BY id DESC LIMIT {REPEATED}"
    portal.sql(f"UPDATE results_result SET wanted = wanted + 1 WHERE facility_id IN ({chosen}) RETURNING id")
    portal.sql(
        "UPDATE jobs_job SET state = 'queued', attempts = 0, priority = 1 WHERE id IN "
        "(SELECT max(id) FROM jobs_job WHERE task LIKE '%evaluate_facility' "
        f"AND (arguments ->> 0)::int IN ({chosen}) GROUP BY key) RETURNING id"
    )


def pages(portal: Portal) -> dict[str, Callable[[], str]]:
    results = portal.sql("SELECT facility_id, event_id FROM results_result")
    program = portal.sql("SELECT id FROM programs_program")[0][0]
    list_pages = portal.count("facilities_facility") // 50

    def any_of(path: str) -> Callable[[], str]:
        return lambda: path.format(*random.choice(results))

    return {
        "facility list": lambda: f"/?page={random.randint(1, list_pages)}",
        "a facility's events": any_of("/facilities/{0}/events/"),
        "event page": any_of("/facilities/{0}/events/{1}/"),
        "event chart": any_of("/facilities/{0}/events/{1}/load/"),
        "program's events": lambda: f"/programs/{program}/events/",
        "event review": any_of("/events/{1}/"),
    }


def timed(visitor: Visitor, path: str) -> float:
    began = time.perf_counter()
    visitor.get(path)
    return time.perf_counter() - began


def measure_under_load(portal: Portal, admin: Visitor) -> None:
    """Clients that each ask for a page every two seconds or so, during a bulk run."""
    visitors = [Visitor(portal.address).sign_in() for _ in range(CLIENTS)]
    paths, stop, times_s, errors = list(pages(portal).values()), threading.Event(), [], []
    meter, facility = portal.sql("SELECT id, facility_id FROM facilities_meter ORDER BY id DESC")[0]

    def browse(visitor: Visitor) -> None:
        while not stop.wait(random.uniform(1, 3)):
            try:
                times_s.append(timed(visitor, random.choice(paths)()))
            except OSError as error:
                errors.append(error)

    def begin() -> None:
        recompute_some(portal)
        for visitor in visitors:
            threading.Thread(target=browse, args=[visitor], daemon=True).start()
        until(lambda: portal.count("jobs_job WHERE state = 'running'"), "the run")
        began = time.perf_counter()
        admin.post(f"/meters/{meter}/edit/", name="Renamed", kind="whole")
        until(
            lambda: not portal.count(f"results_result WHERE facility_id = {facility} AND computed < wanted"),
            "a small job",
        )
        print(f"One facility's change, during a bulk run: {time.perf_counter() - began:.1f} s")

    run_s = seconds_until_idle(portal, begin)
    stop.set()
    print(f"With {CLIENTS} clients: {run_s:.0f} s, {len(times_s):,} requests, {len(errors)} errors")
    print(f"  95th percentile {1000 * np.percentile(times_s, 95):.0f} ms")


def measure_pushes(portal: Portal, admin: Visitor) -> None:
    secret = re.search(r"drp_[\w-]+", admin.post("/accounts/tokens/", name="Benchmark", scopes="readings"))[0]
    meter = portal.sql("SELECT min(id) FROM facilities_meter")[0][0]
    for what, day in {"after the season": "2024-12-02", "within the season": "2024-09-16"}.items():
        last_job = portal.sql("SELECT max(id) FROM jobs_job")[0][0]
        since = portal.sql("SELECT now()")[0][0]
        for hour in range(24):
            body = {
                "interval_minutes": 60,
                "unit": "kwh",
                "readings": [{"start": f"{day}T{hour:02}:00:00Z", "value": 99}],
            }
            headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
            admin.opener.open(
                Request(
                    f"{portal.address}/api/v1/meters/{meter}/readings", json.dumps(body).encode(), headers
                )
            ).close()
        seconds_until_idle(portal, lambda: None)
        jobs = portal.count(f"jobs_job WHERE id > {last_job} AND task LIKE '%evaluate_facility'")
        results = portal.count(f"results_result WHERE computed_at > '{since}'")
        print(f"24 pushes for one meter, {what}: {jobs} recomputation, of {results} results")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=2000)
    meters = parser.parse_args().meters
    variables = {
        "REDIS_URL": os.environ["REDIS_URL"],
        "DR_PORTAL_JOB_SWEEP_S": "1",
        "DR_PORTAL_LOG_LEVEL": "WARNING",
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        Portal(Path(folder), os.environ["DATABASE_URL"], **variables) as portal,
    ):
        write_files(portal.folder, meters)
        portal.start_web()
        portal.start_scheduler()
        workers = [portal.start_worker(), portal.start_worker()]
        admin = first_admin(portal)
        measure_import(portal, admin, meters)
        portal.command("import", "weather.csv")
        drop_background_jobs(portal)
        two_s = seconds_until_idle(
            portal, lambda: portal.command("import", "events.csv", "--timezone", ZONE.key)
        )
        drop_background_jobs(portal)
        done = portal.count("results_result WHERE status = 'ok'")
        print(f"A season of {done:,} results, from importing the events: {two_s:.0f} s with two workers")
        measure_under_load(portal, admin)
        for name, path in pages(portal).items():
            print(
                f"Idle, {name}: {1000 * np.percentile([timed(admin, path()) for _ in range(60)], 95):.0f} ms"
            )
        measure_pushes(portal, admin)
        seconds_until_idle(portal, lambda: None)
        two_s = seconds_until_idle(portal, lambda: recompute_some(portal))
        portal.kill(workers[1])
        one_s = seconds_until_idle(portal, lambda: recompute_some(portal))
        print(f"Again: {two_s:.0f} s with two workers, {one_s:.0f} s with one, {one_s / two_s:.2f} times")


if __name__ == "__main__":
    main()
