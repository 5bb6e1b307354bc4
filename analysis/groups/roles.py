"""Which homes are called for events and which are held back, from the words people use for the groups."""

import re

from analysis.errors import InputError

_CONTROL = frozenset(
    {"control", "controls", "ctrl", "ctl", "c", "comparison", "reference", "holdout", "heldback", "untreated"}
    | {"nottreated", "notreatment", "nonparticipant", "nonparticipants"}
)
_TREATMENT = frozenset(
    {"treatment", "treatments", "treated", "treat", "trt", "t", "test", "experimental", "intervention"}
    | {"curtailed", "called", "participant", "participants"}
)
_YES = frozenset({"1", "true", "yes", "y", "t"})
_NO = frozenset({"0", "false", "no", "n", "f"})


def _word(text: str) -> str:
    return re.sub(r"[\W_]|group", "", text.casefold().strip().removesuffix(".0"))


def is_control(group: str) -> bool:
    return _word(group) in _CONTROL


def names_a_role(text: str) -> bool:
    return _word(text) in _CONTROL | _TREATMENT


def yes_or_no(text: str) -> bool | None:
    word = "" if text.strip().startswith("-") else _word(text)
    return word in _YES if word in _YES | _NO else None


def is_treated(group: str, heading: str = "") -> bool:
    """Whether a home is in the treatment group. Yes and no count only under a heading that names a group."""
    answer = yes_or_no(group)
    column = _word(heading).removeprefix("is")
    if answer is not None and names_a_role(column):
        return answer != is_control(column)
    if names_a_role(group):
        return not is_control(group)
    raise InputError(
        f"The group {group!r} does not say whether the home was called for events. "
        "Write treatment or control, or use 1 and 0 in a column headed treated."
    )
