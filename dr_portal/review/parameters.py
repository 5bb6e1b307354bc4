"""The DR parameters whose variability is judged, under the labels that pages use."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.results import Estimate, Parameters
from analysis.variability import SeasonVariability, Variability

SHED = "Shed"
_AFTER_SHEDS = ("Rebound", "Daily peak", "Daily energy")

VERDICTS = {
    "varies": "Really varies",
    "unclear": "May vary",
    "steady": "Steady",
    "too_steady": "Steadier than its error",
    "none": "Too little to tell",
}


@dataclass(frozen=True)
class Judged:
    """`points` holds each event's estimate and standard deviation, smallest estimate first."""

    label: str
    variability: Variability
    points: tuple[tuple[float, float], ...]


def judged(found: SeasonVariability, events: Sequence[Parameters]) -> list[Judged]:
    by_period = [
        _one(f"{SHED}, {name}", of, [p.shed_kw for event in events for p in event.periods if p.name == name])
        for name, of in found.periods.items()
    ]
    rebound, peak, energy = _AFTER_SHEDS
    return [
        _one(SHED, found.shed, [event.shed_kw for event in events]),
        *by_period,
        _one(rebound, found.rebound, [event.rebound_kw for event in events]),
        _one(peak, found.daily_peak, [event.daily_peak_kw for event in events]),
        _one(energy, found.daily_energy, [event.daily_energy_kwh for event in events]),
    ]


def in_order(labels: Sequence[str]) -> list[str]:
    """Distinct labels, the sheds first."""
    return sorted(dict.fromkeys(labels), key=lambda label: label in _AFTER_SHEDS)


def unit_of(label: str) -> str:
    return "kWh" if label == _AFTER_SHEDS[-1] else "kW"


def _one(label: str, variability: Variability, estimates: Sequence[Estimate | None]) -> Judged:
    return Judged(label, variability, tuple(sorted((one.value, one.sd or 0.0) for one in estimates if one)))
