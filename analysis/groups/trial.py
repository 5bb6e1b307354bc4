"""A panel of homes with its events, and who was called or held back in each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.errors import InputError, Notice
from analysis.events import Event
from analysis.groups.panel import Panel, build_panel
from analysis.series import Bools
from analysis.site import Site

# Told the share of the work that is done, from 0 to 1.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """For callers with nobody to tell."""


@dataclass(frozen=True, eq=False)
class Trial:
    """`called` and `control` are homes by events. A home that is neither says nothing about that event."""

    panel: Panel
    events: tuple[Event, ...]
    called: Bools
    control: Bools
    notices: tuple[Notice, ...] = ()

    @property
    def ever_called(self) -> Bools:
        return np.asarray(self.called.any(axis=1))

    def among(self, homes: Bools) -> "Trial":
        """The trial in which only these homes count."""
        return replace(
            self, panel=self.panel.among(homes), called=self.called[homes], control=self.control[homes]
        )

    def during(self, events: Bools) -> "Trial":
        """The trial of some events. The days of the others are still not normal days."""
        kept = tuple(event for event, chosen in zip(self.events, events, strict=True) if chosen)
        return replace(self, events=kept, called=self.called[:, events], control=self.control[:, events])


def build_trial(sites: Sequence[Site], treated: Sequence[bool]) -> Trial:
    """A trial with fixed groups, in which each treated home is called for its own events."""
    spans = [{(event.start, event.end) for event in site.events} for site in sites]
    called_spans = sorted(set().union(*(own for own, flag in zip(spans, treated, strict=True) if flag)))
    if not called_spans:
        raise InputError(
            "No event applies to a home in the treatment group. Check the events and the groups."
        )
    in_treatment = np.array(treated, dtype=bool)[:, None]
    called = np.array([[span in own for span in called_spans] for own in spans]) & in_treatment
    panel = build_panel(sites)
    events = tuple(Event(*span) for span in called_spans)
    return Trial(panel, events, called, np.broadcast_to(~in_treatment, called.shape), panel.notices)
