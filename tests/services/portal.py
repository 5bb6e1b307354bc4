"""A portal made of real processes, with a database, a broker and a data folder of its own."""

import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
import uuid
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis

ROOT = Path(__file__).parents[2]
PATIENCE_S = 90
# Jobs of priority 2 only keep reports ready, behind everything else.
PENDING = "jobs_job WHERE state IN ('queued', 'running') AND priority < 2"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, what, patience_s=PATIENCE_S, every_s=0.02):
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(every_s)
    return found


class Portal:
    """On SQLite with the embedded worker, or, given a PostgreSQL server's URL, on a new database there."""

    def __init__(self, folder, server_url=None, **variables):
        self.folder, self.server_url, self.processes = folder, server_url, []
        self.name = f"test_dr_portal_{uuid.uuid4().hex[:12]}"
        self.port = free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        folder.mkdir(parents=True, exist_ok=True)
        inherited = {
            key: value for key, value in os.environ.items() if key not in ("DATABASE_URL", "REDIS_URL")
        }
        self.env = inherited | {
            "DJANGO_SETTINGS_MODULE": "dr_portal.settings",
            "DR_PORTAL_DATA_DIR": str(folder),
            "DR_PORTAL_QUEUE": self.name,
            "DR_PORTAL_LOG_LEVEL": "INFO",
            **variables,
        }
        if server_url:
            self._on_server(f"CREATE DATABASE {self.name}")
            parts = urlsplit(server_url)
            self.env["DATABASE_URL"] = f"{parts.scheme}://{parts.netloc}/{self.name}?{parts.query}"

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        for process in self.processes:
            self.kill(process)
        if failure:
            print(self.log())
        if self.server_url:
            self._on_server(f"DROP DATABASE {self.name} WITH (FORCE)")
        if url := self.env.get("REDIS_URL"):
            with suppress(redis.ConnectionError), redis.Redis.from_url(url) as broker:
                broker.delete(self.name, f"_kombu.binding.{self.name}")

    def command(self, *arguments, check=True):
        done = subprocess.run(
            [sys.executable, ROOT / "manage.py", *map(str, arguments)],
            env=self.env,
            capture_output=True,
            text=True,
            cwd=self.folder,
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    def start(self, *arguments):
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                list(map(str, arguments)),
                env=self.env,
                stdout=log,
                stderr=log,
                cwd=self.folder,
                start_new_session=True,
            )
        self.processes.append(process)
        return process

    def start_web(self, command="serve", *arguments):
        announced = self.log().count(f"is at {self.address}")
        web = self.start(sys.executable, ROOT / "manage.py", command, "--port", self.port, *arguments)
        until(lambda: self.log().count(f"is at {self.address}") > announced or web.poll(), "the web server")
        assert web.poll() is None
        return web

    def start_worker(self, concurrency=1):
        options = ["--concurrency", concurrency, "--without-mingle", "--without-gossip"]
        name = f"{uuid.uuid4().hex}@%h"
        return self.start(sys.executable, "-m", "celery", "-A", "dr_portal", "worker", "-n", name, *options)

    def start_scheduler(self):
        return self.start(sys.executable, "-m", "celery", "-A", "dr_portal", "beat")

    def start_own_redis(self):
        """A Redis that keeps nothing, on the same port each time."""
        url = self.env.setdefault("REDIS_URL", f"redis://127.0.0.1:{free_port()}/0")
        server = self.start(
            shutil.which("redis-server"), "--bind", "127.0.0.1", "--port", urlsplit(url).port, "--save", ""
        )

        def answers():
            with suppress(OSError), socket.create_connection(("127.0.0.1", urlsplit(url).port)):
                return True

        until(answers, "Redis")
        return server

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def connect(self):
        if self.server_url:
            return psycopg.connect(self.env["DATABASE_URL"], autocommit=True)
        return sqlite3.connect(self.folder / "portal.sqlite3", timeout=PATIENCE_S, isolation_level=None)

    def sql(self, query):
        with closing(self.connect()) as connection:
            return connection.execute(query).fetchall()

    def count(self, rows):
        return self.sql(f"SELECT count(*) FROM {rows}")[0][0]

    def log(self):
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""

    def _on_server(self, statement):
        with psycopg.connect(self.server_url, autocommit=True) as connection:
            connection.execute(statement)
