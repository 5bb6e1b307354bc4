"""What every command shares: input that cannot be used ends in one message and exit status 2."""

from typing import Any

from django.core.management.base import BaseCommand, CommandError

from analysis.errors import InputError, NoResult


class Command(BaseCommand):
    requires_system_checks = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except (InputError, NoResult) as error:
            raise CommandError(str(error), returncode=2) from error
