from argparse import ArgumentParser
from typing import Any

from dr_portal.accounts import links
from dr_portal.cli import command, database, server


class Command(command.Command):
    help = "Bring the database up to date and serve the portal."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (127.0.0.1)")
        parser.add_argument("--port", type=int, default=8000, help="the port to listen on (8000)")

    def handle(self, *, host: str, port: int, **_: Any) -> None:
        database.migrate()
        server.serve(host, port, self.announce)

    def announce(self, address: str) -> None:
        lines = [f"DR Portal is at {address}/"]
        if links.needs_admin():
            lines.append(f"Create the first admin with this one-time link: {address}{links.setup_path()}")
        self.stdout.write("\n".join(lines))
