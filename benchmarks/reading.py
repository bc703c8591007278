"""Reading clean files, and starting the command line, beside another installation of epimine.

python benchmarks/reading.py OTHER_PYTHON [--rows 5e6]

The two take turns, each time in a new process. A ratio below 1 means that this one is faster.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

# Reading the small file first does the imports.
READ = """
import sys, time, epimine
epimine.read(sys.argv[1])
start = time.perf_counter()
epimine.read(sys.argv[2])
print(time.perf_counter() - start)
"""


def write_logs(folder, name, rows):
    """One row in five has the time of the row before it."""
    rng = np.random.default_rng(0)
    times = pa.array(1_700_000_000_000 + np.cumsum(rng.integers(0, 5, rows)), pa.timestamp("ms"))
    labels = pa.array([f"event_{number}" for number in range(200)])
    table = pa.table({"time": times, "event": labels.take(rng.integers(0, 200, rows))})
    table = table.append_column("host", labels.take(rng.integers(0, 9, rows)))
    pq.write_table(table, folder / f"{name}.parquet")
    csv.write_csv(table, folder / f"{name}.csv", csv.WriteOptions(quoting_style="none"))


def output_of(python, folder, *arguments):
    return subprocess.run([python, *arguments], cwd=folder, check=True, capture_output=True).stdout


def reading(ending):
    files = f"small.{ending}", f"large.{ending}"
    return lambda python, folder: float(output_of(python, folder, "-c", READ, *files))


def command(*arguments):
    def seconds(python, folder):
        start = time.perf_counter()
        output_of(python, folder, "-m", "epimine", *arguments)
        return time.perf_counter() - start

    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other_python")
    parser.add_argument("--rows", type=float, default=5e6)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    mine = ("--window", "20ms", "--min-support", "5")
    jobs = {
        "read Parquet": reading("parquet"),
        "read CSV": reading("csv"),
        "mine --help": command("mine", "--help"),
        "mine 1,000 rows of Parquet": command("mine", "small.parquet", *mine),
        "mine 1,000 rows of CSV": command("mine", "small.csv", *mine),
    }
    pythons = Path(options.other_python).absolute(), sys.executable
    print("| job | other, ms | this, ms | ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        write_logs(Path(folder), "small", 1000)
        write_logs(Path(folder), "large", int(options.rows))
        for name, job in jobs.items():
            runs = [[job(python, folder) for python in pythons] for _ in range(options.repeats)]
            other, this = (median(seconds) * 1000 for seconds in zip(*runs, strict=True))
            print(f"| {name} | {other:.0f} | {this:.0f} | {this / other:.2f}× |", flush=True)


if __name__ == "__main__":
    main()
