"""Simulated meter, weather and event files that need no further answers."""

import pandas as pd

from tests.portal_world import EVENT_DAYS, afternoon, with_sheds
from tests.simulated_building import ZONE, Building

SITE = Building(days=92, interval_s=3600).site()
WINDOWS = [afternoon(day) for day in EVENT_DAYS]
READINGS = len(SITE.load.load_kw)


def _stamps(times_s):
    return pd.Index(pd.to_datetime(times_s, unit="s", utc=True).tz_convert(ZONE), name="interval start")


def load_file(path, names, extra_kw=0, rows=slice(None)):
    load_kw = with_sheds(SITE.load, WINDOWS).load_kw.round(2) + extra_kw
    pd.DataFrame({f"{name} (kW)": load_kw for name in names}, _stamps(SITE.load.starts_s))[rows].to_csv(path)
    return path


def weather_file(path):
    pd.DataFrame({"temp_c": SITE.temperature.temp_c.round(1)}, _stamps(SITE.temperature.times_s)).to_csv(path)
    return path


def events_file(path):
    pd.DataFrame(WINDOWS, columns=["start", "end"]).to_csv(path, index=False)
    return path
