"""Health in sentences and tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

from analysis.health.checks import Fault, Health
from dr_portal.accounts.access import visible
from dr_portal.accounts.models import User
from dr_portal.facilities.models import Meter
from dr_portal.health.models import Checkup
from dr_portal.uploads.wording import listed
from dr_portal.web import text
from dr_portal.web.tables import Table
from dr_portal.web.text import counted

# With a smaller share of its readings, a meter needs a look.
COMPLETE_ENOUGH = 0.9

FAULTS = {
    "gap": "Gap",
    "spike": "Spike",
    "stuck": "Stuck value",
    "outage": "Outage",
    "estimated": "Estimated",
}


@dataclass(frozen=True)
class Summary:
    sentence: str
    needs_a_look: bool


def summary(checkups: Sequence[Checkup]) -> Summary:
    """One line on all the meters of a facility."""
    shares = [one.share_present for one in checkups if one.share_present is not None]
    if not shares:
        return Summary("There are no readings yet.", False)
    days = sum(one.faulty_days for one in checkups)
    grave = [
        words
        for words, found in (
            ("the time zone or unit may be wrong", any(one.doubt for one in checkups)),
            ("a meter repeats another", any(one.twin_id for one in checkups)),
        )
        if found
    ]
    faults = [f"{counted(days, 'day')} {'has' if days == 1 else 'have'} a spike, an outage or a stuck value"]
    present = f"{_percent(sum(shares) / len(shares))} of readings are present"
    clauses = [present, *faults * bool(days), *grave]
    sentence = f"{present}, and none looks wrong." if len(clauses) == 1 else f"{'; '.join(clauses)}."
    return Summary(sentence, bool(grave) or min(shares) < COMPLETE_ENOUGH)


def finding(health: Health, zone: tzinfo, noun: str = "reading") -> str:
    first, last = (text.day(text.local(moment, zone)) for moment in (health.start_s, health.end_s - 1))
    found = [
        counted(count, FAULTS[kind].lower()) for kind, count in health.counts.items() if kind != "estimated"
    ]
    found += [f"{_length(health.estimated_hours)} of estimated readings"] * bool(health.estimated_hours)
    faults = f"Found: {listed(found)}." if found else "There are no gaps, spikes or stuck values."
    held = counted(health.readings, noun)
    return f"{held} from {first} to {last}, {_percent(health.share_present)} complete. {faults}"


def twin_warning(checkup: Checkup, user: User) -> str:
    """Names the other meter only to those who may see it."""
    if not checkup.twin_id:
        return ""
    twin = visible(user, Meter).filter(pk=checkup.twin_id).select_related("facility").first()
    other = f"the meter {twin} of {twin.facility}" if twin else "a meter of another facility"
    same_sum = twin and twin.facility_id == checkup.meter.facility_id and twin.kind == checkup.meter.kind
    harm = "The facility's load counts it twice." if same_sum else "One file may have been imported twice."
    days = counted(checkup.twin_days, "day")
    return f"On {days} it has the same readings, or a multiple of them, as {other}. {harm}"


def fault_table(faults: Sequence[Fault], zone: tzinfo, temp_unit: str | None = None) -> Table:
    """Give `temp_unit` for a station."""
    rows = [
        [
            FAULTS[one.kind],
            text.local(one.start_s, zone),
            _length((one.end_s - one.start_s) / 3600),
            _value(one, temp_unit),
        ]
        for one in faults
    ]
    return Table(["Fault", "From", "Lasts", "Reading"], rows)


def _value(fault: Fault, temp_unit: str | None) -> str:
    if fault.value is None:
        return ""
    return text.temperature(fault.value, temp_unit) if temp_unit else f"{text.number(fault.value)} kW"


def _length(hours: float) -> str:
    if hours < 1:
        return f"{hours * 60:.0f} min" if hours * 60 >= 1 else "One reading"
    return f"{hours:.3g} h" if hours < 48 else f"{hours / 24:,.0f} days"


def _percent(share: float) -> str:
    """Never 100% while something is missing."""
    return "100%" if share >= 1 else f"{min(share * 100, 99.9):.1f}%"
