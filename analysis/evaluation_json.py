"""An evaluation in the shape that `dr-portal evaluate --json` prints. Scripts rely on these keys."""

import dataclasses
import math
from collections.abc import Mapping
from datetime import date
from enum import Enum
from typing import Any

import numpy as np

from analysis.results import (
    AverageEvent,
    Estimate,
    EventResult,
    FacilityEvaluation,
    MatchedDay,
    ModelSummary,
    Parameters,
    PeriodParameters,
)
from analysis.variability import season_variability

Json = dict[str, Any]

_SHAPE = ("intrashed_sd_kw", "ramp_minutes")
_WHOLE_DAY = ("rebound_kw", "daily_peak_kw", "daily_peak_pct", "daily_energy_kwh", "daily_energy_pct")


def plain(value: Any) -> Any:
    """In the types that JSON has: None for an unknown number, ISO 8601 for a time, a dict for a dataclass."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Enum):
        return value.value
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def facility_json(evaluation: FacilityEvaluation) -> Json:
    return {
        "name": evaluation.name,
        "method": evaluation.method,
        "models": [model_json(model) for model in evaluation.models],
        "events": [event_json(result) for result in evaluation.events],
        "average_events": [_average(average) for average in evaluation.averages],
        "variability": season_variability(evaluation),
    }


def model_json(model: ModelSummary) -> Json:
    return {
        "training_days": model.training_days,
        "supporting_days": model.supporting_days,
        "excluded_days": [
            {"date": one.day, "code": one.code, "reason": one.reason} for one in model.excluded_days
        ],
        "knots_c": model.knots_c,
        "cv_rmse": model.cv_rmse,
        "occupied_minutes": model.occupied.spans if model.occupied else None,
    }


def event_json(result: EventResult) -> Json:
    return {
        "start": result.start,
        "end": result.end,
        "status": result.status,
        "code": result.code,
        "reason": result.reason,
        "remedy": result.remedy,
        "model": result.model,
        "warnings": result.warnings,
        **_parameters(result.parameters),
        "adjustment": result.adjustment,
        "matching": [_matching(matched) for matched in result.matching],
    }


def _average(average: AverageEvent) -> Json:
    return {
        "first_day": average.season.first_day,
        "last_day": average.season.last_day,
        "events": average.events,
        **_parameters(average.parameters),
    }


def _parameters(parameters: Parameters | None) -> Json:
    return {
        "verdict": parameters.verdict if parameters else None,
        **_figures(parameters, (*_SHAPE, *_WHOLE_DAY)),
        "periods": [
            {"name": period.name, "start": period.start, "end": period.end, **_figures(period, _SHAPE)}
            for period in (parameters.periods if parameters else ())
        ],
    }


def _figures(source: Parameters | PeriodParameters | None, names: tuple[str, ...]) -> Json:
    """Values at the top level, and each one's standard deviation and 90% interval under `errors`."""
    found: dict[str, Estimate | None] = {name: getattr(source, name, None) for name in ("shed_kw", *names)}
    errors = {
        name: {part: getattr(one, part, None) for part in ("sd", "low", "high")}
        for name, one in found.items()
    }
    return {
        **{name: getattr(source, name, None) for name in ("baseline_kw", "actual_kw")},
        **{name: one.value if one else None for name, one in found.items()},
        **{f"shed_{part}_kw": value for part, value in errors["shed_kw"].items()},
        "errors": errors,
    }


def _matching(matched: MatchedDay) -> Json:
    shown = ("chosen", "reason", "event_hours_kw", "adjustment_hours_kw", "daily_kwh", "max_temp_c")
    return {
        "date": matched.day,
        "considered": [
            {"date": one.day, **{name: getattr(one, name) for name in shown}} for one in matched.considered
        ],
    }
