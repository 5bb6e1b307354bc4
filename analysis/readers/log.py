"""The running account of one read: the user's answers, and what was noticed, rejected and settled."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import tzinfo
from typing import Any

from analysis.errors import InputError, Notice
from analysis.readers import limits
from analysis.readers.contents import BadRow, BadRows, Understanding
from analysis.readers.options import CHOICES, ReadOptions, Unsettled
from analysis.zones import parse_zone


class Log:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.understood = Understanding()
        self.causes: dict[int, str] = {}
        self._messages: dict[str, str] = {}
        self._counts: dict[str, int] = {}

    def warn(self, code: str, message: str) -> None:
        self._messages.setdefault(code, message)

    def tally(self, code: str, count: Any, message: str) -> None:
        """A warning whose count adds up over the whole file."""
        if count:
            self.warn(code, message)
            self._counts[code] = self._counts.get(code, 0) + int(count)

    def reject(self, line: Any, cause: str) -> None:
        self.causes.setdefault(int(line), cause)
        if len(self.causes) > limits.MAX_BAD_ROWS:
            raise self.too_bad(f"Over {limits.MAX_BAD_ROWS:,} rows cannot be used.")

    def reject_all(self, lines: Iterable[Any], cause: str) -> None:
        for line in lines:
            self.reject(line, cause)

    def too_bad(self, finding: str) -> InputError:
        """The error for a file that leaving out bad rows would not save."""
        first = "".join(f" Line {line}: {self.causes[line]}." for line in sorted(self.causes)[:3])
        return InputError(f"{finding}{first} Check that it is the right file, and whole.")

    def bad_rows(self, most: int) -> tuple[BadRow, ...]:
        return tuple(BadRow(line, self.causes[line]) for line in sorted(self.causes)[:most])

    def require_clean(self) -> None:
        if self.causes:
            raise BadRows(self.bad_rows(3), len(self.causes))

    def settle(self, **findings: Any) -> None:
        self.understood = replace(self.understood, **findings)

    def answer(self, option: str, stated: str | None) -> Any:
        """The user's answer, or else what the file states. A contradiction is warned of."""
        given = getattr(self.options, option)
        if given and stated and given != stated:
            said, used = CHOICES[option][stated], CHOICES[option][given]
            self.warn(f"{option}_overruled", f"The file says “{said}”, but “{used}” was used as you asked.")
        return given or stated

    def zone(self) -> tzinfo:
        """The zone of stamps that name none."""
        name = self.understood.timezone or self.options.timezone
        if not name:
            raise Unsettled("timezone", "The file does not say which time zone its times are in.")
        self.settle(timezone=name)
        return parse_zone(name)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(
            Notice(code, f"{message} Count: {self._counts[code]:,}.", {"count": float(self._counts[code])})
            if code in self._counts
            else Notice(code, message)
            for code, message in self._messages.items()
        )


def quoted(text: object) -> str:
    """A cell as a message shows it."""
    short = " ".join(str(text).split())
    return f"“{short[:60]}…”" if len(short) > 60 else f"“{short}”"


def listed(names: Iterable[str], most: int = 6) -> str:
    every = [quoted(name) for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")
