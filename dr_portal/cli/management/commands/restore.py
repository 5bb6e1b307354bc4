from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from dr_portal.backups.restoring import restore
from dr_portal.cli import command, database


class Command(command.Command):
    help = "Fill an empty SQLite or PostgreSQL database from a backup of this or an earlier release."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file from `dr-portal backup`")

    def handle(self, *, file: Path, **_: Any) -> None:
        database.connect()
        manifest = restore(file)
        self.stdout.write(
            f"Restored {sum(manifest.rows.values()):,} rows, as of {manifest.made_at:%Y-%m-%d %H:%M} UTC."
        )
