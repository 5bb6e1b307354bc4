"""Tables with a day in each row, whose headers name the times of day or number the intervals."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from analysis.readers import vocabulary
from analysis.readers.header import Row
from analysis.readers.log import Log
from analysis.readers.stamps import DAY_S, NONE, parse_stamps

_CLOCK = r"\d\d?[:.h]\d\d(?::\d\d)?(?: ?[ap]m)?|\d\d? ?[ap]m"
_TIMED = re.compile(
    rf"(?P<before>\D*?)(?P<slot>(?:{_CLOCK})(?: ?(?:-|–|to) ?(?:{_CLOCK}))?)(?P<after>\D*)", re.I
)
_NUMBERED = re.compile(r"(?P<before>\D*)(?P<slot>\d{1,4})(?P<after>\D*)")
_MINUTES_BY_COUNT = {24: 60, 48: 30, 96: 15, 144: 10, 288: 5}


@dataclass(frozen=True)
class Slots:
    """A run of columns through the day: where each starts after midnight, and the words they share."""

    columns: list[int]
    start_s: list[int]
    minutes: int
    label: str


def find_slots(names: Row, log: Log) -> list[Slots]:
    for pattern, reader in ((_TIMED, _timed), (_NUMBERED, _numbered)):
        runs: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for column, name in enumerate(names):
            if match := pattern.fullmatch(name):
                label = re.sub(r"[\W_]+|\b(dst|x)\b", " ", f"{match['before']} {match['after']}", flags=re.I)
                runs[" ".join(label.lower().split())].append((column, match["slot"]))
        for run in runs.values():
            if len(run) >= 23 and _runs_backwards([text for _, text in run]):
                run.reverse()
        found = [
            Slots([column for column, _ in run], *placed, label)
            for label, run in runs.items()
            if len(run) >= 23 and (placed := reader([text for _, text in run], label, log))
        ]
        if found:
            return found
    return []


def _runs_backwards(texts: list[str]) -> bool:
    numbers = [int(match[0]) for text in texts if (match := re.match(r"\d+", text))]
    return bool(np.sign(np.diff(numbers)).sum() < 0)


def _timed(texts: list[str], label: str, log: Log) -> tuple[list[int], int] | None:
    # 24:30 and 25:00, the extra columns of a long day, are not times that a clock shows.
    late = [re.fullmatch(r"(2[45]):(\d\d)(?::00)?", text) for text in texts]
    starts, ends = parse_stamps(texts, None)
    times_s = [
        int(match[1]) * 3600 + int(match[2]) * 60 if match else int(time_s)
        for match, time_s in zip(late, starts.time_s, strict=True)
    ]
    return None if NONE in times_s else _from_times(times_s, ends.time_s[0] != NONE, label, log)


def _from_times(times_s: list[int], ranges: bool, label: str, log: Log) -> tuple[list[int], int] | None:
    step_s = int(np.median(np.diff(times_s)))
    if step_s < 60 or 3600 % step_s:
        return None
    if times_s[0] and not ranges:
        times_s = [time_s or DAY_S for time_s in times_s]
    ending = (times_s[0] > 0 and DAY_S in times_s) or bool(vocabulary.words(label) & vocabulary.END)
    side = "start" if ranges else log.answer("stamps", "end" if ending else "start")
    log.settle(stamps=side)
    return [time_s - step_s * (side == "end") for time_s in times_s], step_s // 60


def _numbered(texts: list[str], label: str, log: Log) -> tuple[list[int], int] | None:
    numbers = [int(text) for text in texts]
    if max(numbers) >= 2300:
        return _from_times(
            [number // 100 * 3600 + number % 100 * 60 for number in numbers], False, label, log
        )
    first, count = numbers[0], len(set(numbers))
    if first > 1 or sorted(set(numbers)) != list(range(first, first + count)):
        return None
    for usual, minutes in _MINUTES_BY_COUNT.items():
        if count in (usual, usual + 60 // minutes):
            return [(number - first) * minutes * 60 for number in numbers], minutes
    return None
