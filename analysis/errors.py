"""The two ways in which work stops short, and the warning that lets it go on."""

from dataclasses import dataclass, field


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the fix, in words for a user."""


class NoResult(Exception):
    """The input is valid but does not support this result; other results are unaffected."""

    def __init__(self, code: str, reason: str, remedy: str) -> None:
        super().__init__(f"{reason} {remedy}")
        self.code = code
        self.reason = reason
        self.remedy = remedy


@dataclass(frozen=True)
class Notice:
    """A warning as data: a stable code, a sentence for a user, and the numbers behind it."""

    code: str
    message: str
    numbers: dict[str, float] = field(default_factory=dict)
