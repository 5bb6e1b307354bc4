"""A digest of everything that one result was worked out from."""

import hashlib

import msgspec
import numpy as np

from analysis.events import Event
from analysis.settings import Settings
from analysis.site import Site
from dr_portal.facilities.changes import Span


def fingerprint(site: Site, event: Event, settings: Settings, span: Span) -> str:
    others = [one for one in site.events if one.end.timestamp() > span[0] and one.start.timestamp() < span[1]]
    load = site.load.window(*span)
    facts = [
        event,
        settings,
        others,
        str(site.zone),
        site.holidays,
        site.excluded,
        site.occupied,
        load.interval_s,
    ]
    digest = hashlib.sha256(msgspec.json.encode(facts))
    digest.update(np.where(np.isnan(load.load_kw), np.inf, load.load_kw).tobytes())
    for station in filter(None, (site.temperature, site.backup_temperature)):
        within = slice(*np.searchsorted(station.times_s, span))
        digest.update(station.times_s[within].tobytes() + station.temp_c[within].tobytes())
    return digest.hexdigest()
