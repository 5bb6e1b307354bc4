"""Lengths of time as people write them."""

import re

_DURATION_UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def duration_s(text: str, bare_unit_s: int | None = None) -> int | None:
    """Seconds in “PT1H30M”, “1:30”, “90 min” or, given its unit, a bare number."""
    text = text.strip().lower().replace(",", ".")[:40]
    if clock := re.fullmatch(r"(\d{1,3}):(\d\d)(?::(\d\d))?", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
    if re.fullmatch(r"\d{1,9}(\.\d+)?", text):
        return round(float(text) * bare_unit_s) if bare_unit_s else None
    part = r"(\d{1,9}(?:\.\d+)?) ?([smhd])(?:ec|in|ours?|rs?|ays?)?(?:onds?|utes?|s)?"
    if not re.fullmatch(rf"p?(?:t?{part} ?)+", text):
        return None
    return round(sum(float(number) * _DURATION_UNITS_S[unit] for number, unit in re.findall(part, text)))
