"""Lists of homes that people keep in spreadsheets: who is in which group, and who joined a program."""

from collections.abc import Callable
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.groups.roles import is_treated, names_a_role, yes_or_no
from analysis.readers import Table

NAME_HEADINGS = (
    *("meter", "meter id", "meter name", "facility", "facility id", "facility name", "home", "home id"),
    *("household", "household id", "customer", "customer id", "account", "site", "lclid", "name", "id"),
)
GROUP_HEADINGS = (
    *("group", "group name", "arm", "assignment", "role", "treatment group", "treated", "is treated"),
    *("treatment", "is treatment", "control group", "control", "is control"),
)
JOINED_HEADINGS = ("joined", "participant", "participates", "enrolled", "opted in")


@dataclass(frozen=True)
class Customers:
    """Eligible customers. `joined` is None when the list does not say who joined."""

    names: tuple[str, ...]
    joined: tuple[bool, ...] | None
    traits: dict[str, tuple[str, ...]]


def read_groups(table: Table, key: Callable[[str], str]) -> dict[str, bool]:
    """Whether each home, by the `key` of its name, is in the treatment group."""
    column = _group_column(table)
    unnamed = table.find(*NAME_HEADINGS) is None and names_a_role(table.header[column])
    if unnamed and yes_or_no(table.rows[0][column]) is None:
        raise InputError("The first line is a meter, not a header. Put the line meter,group above it.")
    found: dict[str, bool] = {}
    rows = zip(table.lines, table.texts(_name_column(table, column)), table.texts(column), strict=True)
    for line, name, group in rows:
        try:
            if not name.strip():
                raise InputError("The meter has no name. Add it, or remove the line.")
            treated = is_treated(group, table.header[column])
            if found.setdefault(key(name), treated) != treated:
                raise InputError(f"{name} is in both groups. Keep one of its lines.")
        except InputError as error:
            raise InputError(f"Line {line}: {error}") from error
    return found


def read_customers(table: Table) -> Customers:
    """Every column but the name and whether the customer joined is a trait."""
    joined_column = table.find(*JOINED_HEADINGS)
    name_column = _name_column(table, joined_column)
    names = [name.strip() for name in table.texts(name_column)]
    seen: set[str] = set()
    for line, name in zip(table.lines, names, strict=True):
        if not name or name.casefold() in seen:
            raise InputError(f"Line {line}: the name {name!r} is empty or repeated. List each customer once.")
        seen.add(name.casefold())
    traits = {
        heading: tuple(table.texts(column))
        for column, heading in enumerate(table.header)
        if column not in (name_column, joined_column) and heading and any(table.texts(column))
    }
    if not traits:
        raise InputError(
            "The list has no traits. Add columns such as floor area, or whether an offer was sent."
        )
    return Customers(tuple(names), None if joined_column is None else _answers(table, joined_column), traits)


def _answers(table: Table, column: int) -> tuple[bool, ...]:
    answers = [yes_or_no(text) for text in table.texts(column)]
    if None in answers:
        line = table.lines[answers.index(None)]
        raise InputError(f"Line {line}: write yes or no under {table.header[column]}.")
    return tuple(map(bool, answers))


def _group_column(table: Table) -> int:
    if (named := table.find(*GROUP_HEADINGS)) is not None:
        return named
    by_content = [at for at in range(len(table.header)) if all(map(names_a_role, table.texts(at)))]
    return by_content[0] if len(by_content) == 1 else table.require(*GROUP_HEADINGS)


def _name_column(table: Table, taken: int | None) -> int:
    if (column := table.find(*NAME_HEADINGS)) is not None:
        return column
    if len(table.header) == 2 and taken is not None:
        return 1 - taken
    return table.require(*NAME_HEADINGS)
