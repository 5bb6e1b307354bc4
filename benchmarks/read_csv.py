"""Times the table reader against pandas.read_csv. With --portfolio, reads 22 million readings as well."""

import argparse
import io
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.readers import ReadOptions, read_file

ROWS = 1_000_000
METERS, HOURS = 2_000, 11_000
REPEATS = 9
OPTIONS = ReadOptions(timezone="America/Los_Angeles", unit="kwh")


def local_stamps(count: int, step: str) -> pd.Index:
    times = pd.date_range("2020-01-01", periods=count, freq=step, tz=OPTIONS.timezone)
    return times.tz_localize(None).astype(str)


def plain_csv(rows: int) -> bytes:
    """One meter by the minute, on a local clock with its changes."""
    load_kw = np.random.default_rng(1).uniform(0, 500, rows).round(3)
    return pd.DataFrame({"time": local_stamps(rows, "min"), "load": load_kw}).to_csv(index=False).encode()


def best_cpu_s(*works: Callable[[], object]) -> list[float]:
    """The works take turns, so that a busy spell slows them all alike."""
    runs = [
        [timeit.timeit(work, timer=time.process_time, number=1) for work in works] for _ in range(REPEATS)
    ]
    return list(np.min(runs, axis=0))


def compare_with_pandas() -> None:
    data, tenth = plain_csv(ROWS), plain_csv(ROWS // 10)
    if read_file(data, "load.csv", OPTIONS).meters[0].load.readings != ROWS:
        raise SystemExit("Readings were lost, which would flatter the time.")
    pandas_s, ours_s, tenth_s = best_cpu_s(
        lambda: pd.read_csv(io.BytesIO(data), parse_dates=["time"]),
        lambda: read_file(data, "load.csv", OPTIONS),
        lambda: read_file(tenth, "load.csv", OPTIONS),
    )
    print(f"Best of {REPEATS} runs, in CPU time")
    print(f"{ROWS:,} rows: reader {ours_s:.2f} s, pandas {pandas_s:.2f} s, ratio {ours_s / pandas_s:.2f}")
    print(f"{ROWS // 10:,} rows: reader {tenth_s:.3f} s; ten times the rows: {ours_s / tenth_s:.1f} times")


def write_portfolio(path: Path, wide: bool) -> None:
    names = [f"M{number:05}" for number in range(METERS)]
    cells = np.array([f"{number / 1000:.3f}" for number in range(20_000)], object)
    random = np.random.default_rng(1)
    with path.open("w") as file:
        file.write(",".join(["time", *names]) + "\n" if wide else "meter,time,kWh\n")
        for stamp in local_stamps(HOURS, "h"):
            row = random.choice(cells, METERS)
            if wide:
                file.write(",".join([stamp, *row]) + "\n")
            else:
                file.writelines(f"{name},{stamp},{cell}\n" for name, cell in zip(names, row, strict=True))


def read_and_measure(path: Path) -> None:
    readings = sum(meter.load.readings for meter in read_file(path, path.name, OPTIONS).meters)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    size = f"{path.stat().st_size / 1e6:.0f} MB, {readings:,} readings"
    print(f"{path.stem} ({size}): {time.process_time():.0f} s of CPU, peak memory {peak_mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--portfolio", action="store_true")
    parser.add_argument("--file", type=Path, help="measure the reading of this file alone")
    arguments = parser.parse_args()
    if arguments.file:
        read_and_measure(arguments.file)
        return
    for layout in ("wide", "long") if arguments.portfolio else ():
        with tempfile.TemporaryDirectory() as folder:
            write_portfolio(path := Path(folder) / f"{layout}.csv", wide=layout == "wide")
            subprocess.run([sys.executable, "-m", "benchmarks.read_csv", "--file", path], check=True)
    compare_with_pandas()


if __name__ == "__main__":
    main()
