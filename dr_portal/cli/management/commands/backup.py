from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from dr_portal.backups.saving import save
from dr_portal.cli import command, database


class Command(command.Command):
    help = "Write everything in the portal, uploads included, to one file. The portal can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, nargs="?", help="a new file (dr-portal-DATE-TIME.zip)")

    def handle(self, *, file: Path | None, **_: Any) -> None:
        database.connect()
        file = file or Path(f"dr-portal-{timezone.now():%Y%m%d-%H%M%S}.zip")
        manifest = save(file)
        self.stdout.write(f"Backed up {sum(manifest.rows.values()):,} rows to {file}")
