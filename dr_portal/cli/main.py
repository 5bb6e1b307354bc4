"""The entry point of `dr-portal` and `manage.py`."""

import io
import os
import sys
from contextlib import suppress

from django.core.management import ManagementUtility, get_commands, load_command_class
from django.core.management.base import BaseCommand

from dr_portal import data_dir

# These work on files alone, and leave no data folder behind.
FILE_COMMANDS = {"inspect", "evaluate", "shapes", "backtest", "forecast", "impact", "help", "--help", "-h"}
_OURS = "dr_portal.cli"


class CommandLine(ManagementUtility):
    """Django's command line, leading with the portal's own commands."""

    def main_help_text(self, commands_only: bool = False) -> str:
        if commands_only:
            return super().main_help_text(commands_only)
        ours = sorted(name for name, app in get_commands().items() if app == _OURS)
        lines = [f"  {name:10}{load_command_class(_OURS, name).help}" for name in ours]
        more = f"`{self.prog_name} COMMAND --help` gives its flags. Django's own commands work too."
        return "\n".join([f"usage: {self.prog_name} COMMAND", "", *lines, "", more])

    def fetch_command(self, subcommand: str) -> BaseCommand:
        if subcommand not in get_commands():
            sys.stderr.write(f"{subcommand!r} is not a command. `{self.prog_name} help` lists them.\n")
            sys.exit(2)
        return super().fetch_command(subcommand)


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dr_portal.settings")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name or a degree sign must not stop an ASCII terminal.
            stream.reconfigure(errors="backslashreplace")
    if sys.argv[1:2] == ["demo"]:
        os.environ.setdefault("DR_PORTAL_DATA_DIR", str(data_dir.default_data_dir() / "demo"))
    if sys.argv[1:] and sys.argv[1] not in FILE_COMMANDS:
        with suppress(OSError):  # Opening the database then fails, with a message that names the folder.
            data_dir.create(data_dir.chosen_data_dir())
    CommandLine(sys.argv).execute()
