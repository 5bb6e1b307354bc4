"""Speed and accuracy of the fleet forecast.

python -m benchmarks.fleet [fit] [study] [coverage] [real] [events]
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from analysis.fleet.forecast import forecast_fleet
from analysis.fleet.model import Conditions, design_matrix
from analysis.fleet.tobit import fit_tobit
from tests.simulated_fleet import SimulatedFleet, afternoon_event, day, umass_air_conditioner

FIT_DAYS, REPEATS = 92, 15
# The paper's regions, with its estimates of ρ. Its loggers ran for about 45 days before the first forecast.
PAPER_REGIONS = {"PEPCO": (181, 0.19), "ACE": (72, 0.45), "Delmarva": (214, 0.26)}
PAPER_HISTORY_DAYS, PAPER_DAYS = 45, 48
COVERAGE_FLEETS = 40

R_SCRIPT = """
suppressMessages(library(AER))
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[1], header = FALSE)
y <- data[[1]]; x <- as.matrix(data[-1]); capacity <- as.numeric(arguments[2])
one_fit <- function() tobit(y ~ x - 1, left = 0, right = capacity)
times <- replicate(as.integer(arguments[3]), sum(system.time(one_fit())[1:2]))
fit <- one_fit()
cat(format(c(min(times), coef(fit), fit$scale), digits = 15))
"""


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def fit() -> None:
    fleet = SimulatedFleet(units=1, days=FIT_DAYS)
    x = design_matrix(Conditions.of(fleet.hour, fleet.temp_c), np.arange(24))
    y, capacity_kw = fleet.truth.load_kw[0], float(fleet.truth.capacity_kw[0])
    ours_s = min(cpu_seconds(lambda: fit_tobit(x, y, 0, capacity_kw)) for _ in range(REPEATS))
    print(f"One fit of {x.shape[0]:,} hours by {x.shape[1]} terms: {ours_s * 1000:.1f} ms")
    if not shutil.which("Rscript"):
        print("  Install R and AER (Debian: r-cran-aer) to compare.")
        return
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "data.csv"), Path(folder, "fit.R")
        np.savetxt(data, np.column_stack([y, x]), delimiter=",")
        script.write_text(R_SCRIPT)
        command = ["Rscript", str(script), str(data), repr(capacity_kw), str(REPEATS)]
        peer_s, *estimates = map(float, subprocess.check_output(command, text=True).split())
    ours = fit_tobit(x, y, 0, capacity_kw)
    gap = np.abs(np.append(ours.coefficients, ours.sigma) - estimates).max()
    print(f"  AER::tobit: {peer_s * 1000:.0f} ms, {peer_s / ours_s:.0f} times ours; agrees to {gap:.0e}")


def study() -> None:
    days = PAPER_HISTORY_DAYS + PAPER_DAYS
    regions = {
        name: SimulatedFleet(units, days, rho, seed=units, name=name).sites()
        for name, (units, rho) in PAPER_REGIONS.items()
    }
    began_s, began_cpu_s = time.perf_counter(), time.process_time()
    forecast = forecast_fleet(regions, day(PAPER_HISTORY_DAYS), day(days - 1))
    wall_s, cpu_s = time.perf_counter() - began_s, time.process_time() - began_cpu_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )
    print(f"{forecast.units.max()} units by {PAPER_DAYS} days with 1,000 draws")
    print(f"  {cpu_s:.0f} s of CPU, {wall_s:.0f} s elapsed, peak memory {peak_mb:.0f} MB")
    for region in forecast.regions:
        print(f"  true ρ {PAPER_REGIONS[region.name][1]}: {region.correlation}")
    print(f"  {forecast.accuracy}")


def coverage() -> None:
    print(f"{COVERAGE_FLEETS} fleets of 20 units with ρ = 0.25, forecast for 20 days after 25 of readings")
    for persistence in (0.0, 0.7):
        rows = []
        for seed in range(COVERAGE_FLEETS):
            sites = SimulatedFleet(20, 45, 0.25, seed, persistence).sites()
            forecast = forecast_fleet({"": sites}, day(25), day(44))
            estimate = forecast.regions[0].correlation
            assert estimate
            held = estimate.low <= 0.25 <= estimate.high
            rows.append([estimate.rho, held, *forecast.accuracy.coverage.values()])
        rho, held_share, *covered = np.mean(rows, axis=0)
        print(f"  shocks with hourly autocorrelation {persistence}: mean ρ {rho:.3f}, inside its interval in")
        print(f"    {held_share:.0%}; hours inside the 50, 90 and 95% intervals: {np.round(covered, 3)}")


def real() -> None:
    site, first_day, last_day = umass_air_conditioner()
    print(f"UMass Smart* air conditioner, {first_day} to {last_day}")
    print(f"  {forecast_fleet({'': [site]}, first_day, last_day).accuracy}")


def events() -> None:
    """Events in which nothing was removed, so every measured reduction is error."""
    days = range(26, 60, 3)
    for persistence in (0.0, 0.7):
        held = []
        for seed in range(COVERAGE_FLEETS // 2):
            fleet = SimulatedFleet(15, 60, 0.25, seed, persistence)
            sites = fleet.sites(events=[afternoon_event(number) for number in days])[:10] + fleet.sites()[10:]
            held += [
                one.low_kw <= 0 <= one.high_kw for one in forecast_fleet({"": sites}, day(25), day(59)).events
            ]
        print(
            f"Autocorrelation {persistence}: {np.mean(held):.0%} of {len(held)} events' 90% intervals held 0"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fit, study, coverage, real, events)}
    for name in sys.argv[1:] or ("fit", "study"):
        parts[name]()
