"""Numbers as people write them: either decimal mark, grouped thousands, and many words for missing."""

import math
import re
import unicodedata
from collections.abc import Iterable

from analysis.readers.log import quoted
from analysis.readers.options import Unsettled

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "?", ".", "m", "na", "n/a", "#n/a", "nan", "null", "none", "missing"}
    | {"nil", "no data", "nodata", "unknown", "unavailable", "\\n", "<na>"}
)
_LOOKS_NUMERIC = re.compile(r"[-+−(]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?[-)]?")
_SUFFIXED = re.compile(r"[-+]?[\d.,]+\s*((?:[km]?wh?|°?\s?[cf]))", re.I)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}'’ ]\d{{2,3}})*[{group}'’ ]\d{{3}})"
        rf"(?:[{point}]\d*)?(?:e[-+]?\d+)?"
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PLAIN = {"point": str.maketrans("", "", ",'’ "), "comma": str.maketrans(",", ".", ".'’ ")}


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING


def looks_numeric(text: str) -> bool:
    return bool(_LOOKS_NUMERIC.fullmatch(text) or _SUFFIXED.fullmatch(text))


def unit_suffix(texts: Iterable[str]) -> str:
    """The unit written after a column's first number, as in “1.5 kWh”."""
    match = _SUFFIXED.fullmatch(next((text for text in texts if not is_missing(text)), ""))
    return match[1].lower() if match else ""


def parse_number(text: str, mark: str, suffix: str = "") -> float | None:
    """NaN for a missing value, and None for text that is not a finite number."""
    text = unicodedata.normalize("NFKC", text).strip().lower().replace("−", "-")
    if text in MISSING:
        return math.nan
    text = text.removesuffix(suffix).removeprefix("'").strip()
    if text[:1] + text[-1:] == "()" or text.endswith("-"):
        text = "-" + text.strip("()").removesuffix("-")
    if len(text) > 60 or not _PATTERNS[mark].fullmatch(text):
        return None
    try:
        value = float(text.translate(_TO_PLAIN[mark]))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def decimal_mark(texts: Iterable[str], separator: str, given: str | None) -> str | None:
    """The decimal mark that these cells prove, or else the one `given`; None if all are whole numbers."""
    votes = {"point": 0, "comma": 0}
    unclear, whole = [], False
    for text in filter(looks_numeric, texts):
        marks = [char for char in text if char in ".,"]
        if not marks:
            whole = whole or text.strip("0") != ""
        elif _EITHER_WAY.fullmatch(text):
            unclear.append(text)
        else:
            groups_only = len(marks) > 1 and len(set(marks)) == 1
            votes["point" if (marks[-1] == ".") != groups_only else "comma"] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if given or not unclear:
        return given
    if all("." in text for text in unclear) and not (whole and separator == ";"):
        return "point"
    if all("," in text for text in unclear) and separator == ";" and not whole:
        return "comma"
    raise Unsettled("decimal", f"In {quoted(unclear[0])}, the mark could be for decimals or for thousands.")
