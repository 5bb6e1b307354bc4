"""How well the forecasts did, and how much each term of the model matters (the paper's section 4)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from analysis.errors import NoResult
from analysis.fleet.correlation import COVERAGES
from analysis.fleet.model import t_statistics
from analysis.fleet.results import Accuracy, TQuartiles
from analysis.fleet.rolling import LEVELS, RegionForecaster
from analysis.series import Bools, Floats


def score(
    forecast_kw: Floats, quantiles_kw: Floats, cbl_kw: Floats, actual_kw: Floats, undisturbed: Bools
) -> Accuracy:
    """Table 4 of the paper, on fleet totals. `quantiles_kw` has a column for each of LEVELS."""
    known = undisturbed & np.isfinite(forecast_kw + actual_kw)
    if not known.any():
        return Accuracy(0, None, None, {})
    compared = known & np.isfinite(cbl_kw)
    coverage = {}
    for share in COVERAGES:
        low_kw, high_kw = at_levels(quantiles_kw, [(1 - share) / 2, (1 + share) / 2]).T
        coverage[f"{share:.0%}"] = float(((low_kw <= actual_kw) & (actual_kw <= high_kw))[known].mean())
    return Accuracy(
        hours=int(known.sum()),
        mse=float(np.mean((forecast_kw - actual_kw)[known] ** 2)),
        cbl_mse=float(np.mean((cbl_kw - actual_kw)[compared] ** 2)) if compared.any() else None,
        coverage=coverage,
    )


def at_levels(quantiles_kw: Floats, levels: Sequence[float]) -> Floats:
    return quantiles_kw[:, np.abs(np.subtract.outer(LEVELS, levels)).argmin(axis=0)]


def t_quartiles(forecasters: Sequence[RegionForecaster]) -> TQuartiles | None:
    """Figures 1 to 3 of the paper, from each unit's last training days with its event days put back."""
    t = np.array([row for forecaster in forecasters for row in _t_statistics(forecaster)])
    if not len(t):
        return None
    known = np.isfinite(t).any(axis=0)
    quartiles = np.full((3, t.shape[1]), np.nan)
    quartiles[:, known] = np.nanquantile(t[:, known], [0.25, 0.5, 0.75], axis=0)
    return TQuartiles(quartiles[:, :24], quartiles[:, 24:48], quartiles[:, 48:])


def _t_statistics(forecaster: RegionForecaster) -> Iterator[Floats]:
    region, fitted = forecaster.region, forecaster.fitted
    if fitted is None:
        return
    hours = fitted.training
    conditions = region.conditions[hours]
    for row, unit in zip(fitted.rows, fitted.cleaned, strict=True):
        events = region.event_hours[row]
        put_back = events.disturbed[hours] & np.isfinite(conditions.heat_f)
        load_kw = np.where(put_back, region.load_kw[row, hours], unit.load_kw)
        with suppress(NoResult):
            yield t_statistics(
                conditions, load_kw, unit.low_kw, unit.high_kw, events.during[hours], events.after[hours]
            )
