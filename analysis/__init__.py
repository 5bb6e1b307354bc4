"""The maths and the file readers of DR Portal. Nothing here needs Django or a database.

The names below are the public interface, described in docs/api.md. The modules are internal.
"""

from analysis.errors import InputError
from analysis.evaluation import evaluate
from analysis.events import Event, PricePeriod
from analysis.readers import ReadOptions, read_file
from analysis.series import LoadSeries, TemperatureSeries
from analysis.settings import Settings
from analysis.site import Site

__all__ = [
    "Event",
    "InputError",
    "LoadSeries",
    "PricePeriod",
    "ReadOptions",
    "Settings",
    "Site",
    "TemperatureSeries",
    "evaluate",
    "read_file",
]
