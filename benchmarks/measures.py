"""Times the other measures against head support, and closed mining against frequent mining.

    python benchmarks/measures.py FOLDER

FOLDER has workloads.tsv and data/. Each job of the set `race` runs on one thread, at its own
threshold. A frequent search that is stopped counts with the time that it had taken.
"""

import argparse
import csv
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import epimine

RUNS = {
    "head": {},
    "non_overlapped": {"measure": "non_overlapped"},
    "frequent": {"kind": "frequent"},
    "closed": {"kind": "closed"},
}
# The first of each pair may take this many times as long as the second.
TARGETS = {("non_overlapped", "head"): 3, ("closed", "frequent"): 1.5}
SECONDS = 2


def timed(log: epimine.EventSequence, **options: Any) -> tuple[float, str]:
    """The best time of up to three runs, and the number of episodes."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 0.6:
        start = time.perf_counter()
        try:
            count = f"{len(epimine.mine(log, threads=1, timeout=SECONDS, **options)):,}"
        except epimine.SearchLimitError:
            count = "stopped"
        times.append(time.perf_counter() - start)
    return min(times), count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with (folder / "workloads.tsv").open() as file:
        jobs = [row for row in csv.DictReader(file, delimiter="\t") if row["set"] == "race"]
    print(f"{'milliseconds (episodes)':38}", *(f"{name:>21}" for name in RUNS))
    rows = []
    for job in jobs:
        columns = {key: job[key] for key in ("time", "event", "group") if job[key]}
        log = epimine.read(folder / "data" / job["file"], **columns)
        window = int(job["window"]) if job["window"].isdigit() else job["window"]
        options = {"window": window, "min_support": int(job["min_support"]), "progress": False}
        row = {name: timed(log, **options, **more) for name, more in RUNS.items()}
        cells = (f"{1000 * seconds:,.0f} ({count})" for seconds, count in row.values())
        name = f"{job['file']} {job['min_support']}/{window}"
        print(f"{name:38}", *(f"{cell:>21}" for cell in cells), flush=True)
        rows.append(row)
    for (first, second), target in TARGETS.items():
        ratios = [row[first][0] / row[second][0] for row in rows]
        print(
            f"{first} / {second}: {geometric_mean(ratios):.2f} (geometric mean; at most {target} "
            f"is the target), from {min(ratios):.3f} to {max(ratios):.2f}"
        )


if __name__ == "__main__":
    main()
