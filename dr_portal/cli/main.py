"""The entry point of `dr-portal` and `manage.py`."""

import io
import os
import sys
from contextlib import suppress

from django.core.management import execute_from_command_line

from dr_portal import data_dir

# These work on files alone, and leave no data folder behind.
FILE_COMMANDS = {"inspect", "evaluate", "shapes", "backtest", "forecast", "impact", "help", "--help", "-h"}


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
    execute_from_command_line(sys.argv)
