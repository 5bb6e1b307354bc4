"""Which meter each series of a file belongs to."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from analysis.readers import MeterReadings
from dr_portal.facilities.models import Facility, Meter, MeterKind
from dr_portal.readings.packing import Part
from dr_portal.readings.writing import write_load
from dr_portal.uploads.placement import LEAVE_OUT, Landing, Placement, Target, Undecided
from dr_portal.uploads.storing.common import Source, agrees, by_name, key, some, tidy, unused_name

# Whole names only: "Main Library" beside "AC Transit" is two facilities.
_AIR_CONDITIONER = re.compile(r"(central )?(a/?c|air.?con[a-z]*)[ _]?\d?", re.IGNORECASE)
_WHOLE = re.compile(r"use|usage|grid|mains?|total|whole.?(house|home|building)|house|net|load", re.IGNORECASE)


def parts_of(series: MeterReadings) -> list[Part]:
    return [Part(part, np.isin(part.starts_s, series.estimated_s)) for part in series.parts]


def match(source: Source, placement: Placement) -> list[Landing]:
    """A landing for each series, in order. What is new has no id yet."""
    portal, circuits = _Portal(), _circuits(source.contents.meters)
    landings = []
    for series in source.contents.meters:
        chosen = placement.targets.get(series.name, Target())
        target = Target(
            facility=chosen.facility or placement.facility or "",
            meter=chosen.meter or placement.meter or "",
            kind=chosen.kind or placement.meter_kind or circuits.get(series.name, ""),
        )
        if target.kind == LEAVE_OUT:
            landings.append(Landing(series.name))
            continue
        if not target.facility and (circuits or not series.named):
            found = Target(placement.if_unnamed) if placement.if_unnamed else portal.target_for_file(source)
            target = Target(found.facility, target.meter or found.meter, target.kind or found.kind)
        landing = portal.land(series, target)
        unwanted = placement.unmatched == LEAVE_OUT and landing.new_place and not target.facility
        landings.append(Landing(series.name) if unwanted else landing)
    _check(landings)
    return landings


class _Portal:
    """The facilities and meters that exist, by name."""

    def __init__(self) -> None:
        self.facilities = by_name(Facility)
        self.by_id = {one.pk: one for one in Facility.objects.only("name")}
        self.meters_named: dict[str, list[Meter]] = defaultdict(list)
        self.meters_in: dict[int | None, list[Meter]] = defaultdict(list)
        for meter in Meter.objects.all():
            self.meters_named[key(meter.name)].append(meter)
            self.meters_in[meter.facility_id].append(meter)

    def target_for_file(self, source: Source) -> Target:
        """For series that say nothing of whose they are. Only their readings can prove a match."""
        facility = self.facilities.get(key(source.stem))
        series = source.contents.meters[0]
        namesakes = {*self.meters_named[key(series.name)], *self.meters_in[facility.pk if facility else None]}
        candidates = dict.fromkeys([*namesakes, *source.earlier_meters], parts_of(series))
        same = [meter for meter, tally in write_load(candidates, dry_run=True).items() if agrees(tally)]
        if len(same) == 1:
            owner = self.by_id[same[0].facility_id].name
            return Target(owner) if series.named else Target(owner, same[0].name, same[0].kind)
        if namesakes:
            names = some({self.by_id[meter.facility_id].name for meter in namesakes})
            question = f"The file does not say which facility it is for. It may be {names}, or a new one."
            raise Undecided("facility", question)
        return Target(source.stem)

    def land(self, series: MeterReadings, target: Target) -> Landing:
        name = tidy(target.meter or series.name) or "Meter"
        alike = self.meters_named[key(name)] if series.named or target.meter else []
        namesakes = [one for one in alike if target.kind in ("", one.kind)]
        facility = self.facilities.get(key(target.facility or series.name))
        if target.facility or len(namesakes) > 1:
            here = [one for one in namesakes if facility and one.facility_id == facility.pk]
            if not (here or target.facility):
                owners = some(self.by_id[one.facility_id].name for one in namesakes)
                raise Undecided("facility", f"{owners} each have a meter named {name}. Which is this one?")
            namesakes = here
        kind = target.kind or MeterKind.WHOLE_BUILDING.value
        meters = self.meters_in[facility.pk if facility else None]
        # Such a series has no name that tells one of a facility's meters from another.
        anonymous = not target.meter and (not series.named or key(name) == key(target.facility or name))
        found = namesakes or [one for one in meters if anonymous and one.kind == kind]
        if len(found) > 1:
            choice = some(one.name for one in found)
            raise Undecided("meter", f"{facility} has the meters {choice}. Which is {name}?")
        if found:
            meter = found[0]
            owner = self.by_id[meter.facility_id]
            return Landing(series.name, owner.name, owner.pk, False, meter.name, meter.pk, False, meter.kind)
        name = unused_name(name, {key(one.name) for one in meters})
        if facility:
            return Landing(series.name, facility.name, facility.pk, False, name, None, True, kind)
        return Landing(series.name, tidy(target.facility) or name, None, True, name, None, True, kind)


def _circuits(meters: Sequence[MeterReadings]) -> dict[str, str]:
    """The kind of each series, if they are the circuits of one building, such as "use" and "AC"."""
    names = [meter.name for meter in meters]
    coolers = [name for name in names if _AIR_CONDITIONER.fullmatch(name)]
    whole = next((name for name in names if _WHOLE.fullmatch(name)), None)
    if not (coolers and whole):
        return {}
    kinds = dict.fromkeys(names, MeterKind.SUB_METER.value)
    return (
        kinds
        | dict.fromkeys(coolers, MeterKind.AIR_CONDITIONER.value)
        | {whole: MeterKind.WHOLE_BUILDING.value}
    )


def _check(landings: Sequence[Landing]) -> None:
    uses = Counter((key(one.place), key(one.meter)) for one in landings if one.place)
    if not uses:
        raise Undecided("unmatched", "Every series is left out, so there is nothing to import.")
    crowded, count = uses.most_common(1)[0]
    if count > 1:
        names = some(one.series for one in landings if (key(one.place), key(one.meter)) == crowded)
        raise Undecided("meter", f"{names} would all go to one meter. Give each a meter of its own.")
