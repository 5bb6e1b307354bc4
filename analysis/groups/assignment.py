"""Random groups, their rotation between events, and whether they look alike."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError, NoResult
from analysis.groups.panel import HOUR_S, Panel
from analysis.groups.statistics import mean_present
from analysis.series import Floats

BALANCE_LEVEL = 0.05
HOT_QUANTILE = 0.8
AFTERNOON_HOURS = (14, 20)


@dataclass(frozen=True)
class BalanceRow:
    """A trait's mean in each group (kW or a share), and the chance of such a gap between random groups."""

    trait: str
    is_share: bool
    means: tuple[float | None, ...]
    p_value: float


@dataclass(frozen=True)
class Balance:
    groups: tuple[str, ...]
    homes: tuple[int, ...]
    rows: tuple[BalanceRow, ...]

    @property
    def unbalanced(self) -> tuple[BalanceRow, ...]:
        """The traits that differ beyond chance, allowing for how many were tested (Bonferroni)."""
        return tuple(row for row in self.rows if row.p_value < BALANCE_LEVEL / len(self.rows))


def assign(blocks: Mapping[str, str], shares: Mapping[str, float], seed: int) -> dict[str, str]:
    """A group for each home, dealt so that every block (a stratum or region) is split in the same shares.

    Homes are shuffled by a hash of the seed and their name, so anyone can repeat the draw, whatever the
    order of the list and the version of any library.
    """
    total = sum(shares.values())
    if len(shares) < 2 or min(shares.values()) <= 0 or len(blocks) * min(shares.values()) / total < 2:
        raise InputError(
            f"{len(blocks)} homes cannot give each of these groups 2 homes. Use fewer or larger groups."
        )

    def draw(text: str) -> bytes:
        return hashlib.sha256(f"{seed}:{text}".encode()).digest()

    groups = sorted(shares, key=draw)
    dealt: Counter[str] = Counter()
    assigned = {}
    for count, name in enumerate(sorted(blocks, key=lambda name: (draw(blocks[name]), draw(name))), start=1):
        assigned[name] = max(groups, key=lambda group: count * shares[group] / total - dealt[group])
        dealt[assigned[name]] += 1
    return assigned


def rotate(groups: Sequence[str], events: int, last_held: str = "") -> list[str]:
    """The group held back in each of the next events: in turn, from the one after `last_held`."""
    order = sorted(groups)
    first = order.index(last_held) + 1 if last_held in order else 0
    return [order[(first + event) % len(order)] for event in range(events)]


def check_balance(panel: Panel, groups: Sequence[str], traits: Mapping[str, Sequence[str]]) -> Balance:
    """Compare the groups' load on days without an event, and their mix of each trait."""
    unique, member = np.unique(groups, return_inverse=True)
    if len(unique) < 2:
        raise NoResult("one_group", "All the homes are in one group.", "Assign them to groups first.")
    figures = [(name, False, values) for name, values in _usual_load(panel).items()]
    for trait, labels in traits.items():
        values = sorted(set(labels) - {""}) if len(set(labels)) > 1 else []
        figures += [(f"{trait}: {value}", True, (np.array(labels) == value) * 1.0) for value in values]
    rows = []
    for name, is_share, by_home in figures:
        samples = [by_home[(member == index) & np.isfinite(by_home)] for index in range(len(unique))]
        if (p_value := _p_value([sample for sample in samples if len(sample)])) is not None:
            means = tuple(float(sample.mean()) if len(sample) else None for sample in samples)
            rows.append(BalanceRow(name, is_share, means, p_value))
    return Balance(tuple(map(str, unique)), tuple(map(int, np.bincount(member))), tuple(rows))


def _usual_load(panel: Panel) -> dict[str, Floats]:
    normal = ~panel.event_day
    max_temp_c = panel.mean_max_temp_c
    known = normal & np.isfinite(max_temp_c)
    hot = known & (max_temp_c >= np.quantile(max_temp_c[known], HOT_QUANTILE)) if known.any() else known
    hour = panel.clock_s // HOUR_S % 24
    afternoon = (hour >= AFTERNOON_HOURS[0]) & (hour < AFTERNOON_HOURS[1])
    chosen = {
        "Load on days without an event": normal[panel.day_of],
        "Load from 14:00 to 20:00 on those days": normal[panel.day_of] & afternoon,
        "The same on the hottest fifth of them": hot[panel.day_of] & afternoon,
    }
    return {
        name: np.array([mean_present(home[when]) for home in panel.load_kw]) for name, when in chosen.items()
    }


def _p_value(samples: list[Floats]) -> float | None:
    """One-way analysis of variance; None where there is nothing to compare."""
    from scipy.stats import f_oneway

    if len(samples) < 2 or max(map(len, samples)) < 2 or not np.ptp(np.concatenate(samples)):
        return None
    return float(f_oneway(*samples).pvalue) if any(np.ptp(sample) for sample in samples) else 0.0
