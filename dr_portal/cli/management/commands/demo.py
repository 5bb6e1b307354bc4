import secrets
from argparse import ArgumentParser
from typing import Any

from dr_portal.cli import command, database, server
from dr_portal.demo import loading


class Command(command.Command):
    help = "Serve a portal with simulated data, on this machine only."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="the port to listen on (8000)")
        parser.add_argument("--password", help="the password of the three users (random)")

    def handle(self, *, port: int, password: str | None, **_: Any) -> None:
        password = password or secrets.token_urlsafe(9)
        database.migrate()
        loading.load_once()

        def announce(address: str) -> None:
            loading.set_password(password)
            self.stdout.write(f"The demo, with simulated data, is at {address}/")
            self.stdout.write(f"Users: manager, staff, admin\nPassword: {password}")

        server.serve("127.0.0.1", port, announce)
