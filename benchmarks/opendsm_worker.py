"""Runs in OpenDSM's own environment: reads jobs as JSON on standard input and fits drmeter to each."""

import json
import sys
import time
import warnings
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import pandas as pd
from opendsm.drmeter.models import caltrack


def fit_and_predict(train: pd.DataFrame, target: pd.DataFrame) -> tuple[pd.Series, float]:
    """Predicted kWh, and the CPU seconds of `fit` and `predict` alone."""
    baseline = caltrack.BaselineData(train.copy(), is_electricity_data=True)
    reporting = caltrack.ReportingData(target.copy(), is_electricity_data=True)
    began = time.process_time()
    predicted = caltrack.Model().fit(baseline).predict(reporting)["predicted"]
    return predicted, time.process_time() - began


def run(job: dict[str, Any]) -> dict[str, Any]:
    hours = pd.to_datetime(job["starts_s"], unit="s", utc=True).as_unit("ns").tz_convert(job["zone"])
    frame = pd.DataFrame({"observed": job["load_kwh"], "temperature": job["temp_f"]}, index=hours)
    predicted_kwh, cpu_s = np.full(len(frame), np.nan), 0.0
    for train, target in job["fits"]:
        rows = frame.iloc[slice(*target)]
        runs = [fit_and_predict(frame.iloc[slice(*train)], rows) for _ in range(job["repeats"])]
        predicted_kwh[slice(*target)] = runs[0][0].reindex(rows.index)
        cpu_s += min(seconds for _, seconds in runs)
    return {"predicted_kwh": predicted_kwh.tolist(), "cpu_s": cpu_s}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with redirect_stdout(sys.stderr):
        answers = [run(job) for job in json.load(sys.stdin)]
    json.dump(answers, sys.stdout)
