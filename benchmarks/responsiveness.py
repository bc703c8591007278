"""Times the automatic threshold on each workload's log, and how soon a timeout ends a search.

python benchmarks/responsiveness.py --data FOLDER
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

from suite.workloads import read_workloads

import epimine

TIMEOUT = 2.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a folder with workloads.tsv")
    workloads = read_workloads(parser.parse_args().data)
    chess, alarms = (
        next(workload for workload in workloads if workload.name.startswith(name))
        for name in ("chess", "alarms-microwave")
    )
    by_device = alarms.columns | {"group": "device_id"}
    endless = [
        replace(chess, min_support=100, window=10),
        replace(alarms, min_support=1500, window=600, columns=by_device),
    ]

    print("| log | window | threshold | episodes | seconds |\n|---|---|---|---|---|")
    for job in {(w.file(), w.window): w for w in [*workloads, *endless]}.values():
        sequence = epimine.read(job.file(), **job.columns)
        start = time.perf_counter()
        episodes = epimine.mine(sequence, job.window, progress=False)
        seconds = time.perf_counter() - start
        choice = f"{episodes.min_support} | {len(episodes)}"
        print(f"| {job.file().name} | {job.window} | {choice} | {seconds:.2f} |")

    print("\n| log | kind | episodes | seconds past the timeout |\n|---|---|---|---|")
    for job in endless:
        sequence = epimine.read(job.file(), **job.columns)
        for kind in ("maximal", "frequent"):
            options = {"kind": kind, "timeout": TIMEOUT, "max_results": None, "progress": False}
            start = time.perf_counter()
            try:
                epimine.mine(sequence, job.window, job.min_support, **options)
            except epimine.SearchLimitError as error:
                late = time.perf_counter() - start - TIMEOUT
                print(f"| {job.file().name} | {kind} | {len(error.partial):,} | {late:.2f} |")
            else:
                raise SystemExit(f"{job.file().name} was expected to need more than {TIMEOUT} s")


if __name__ == "__main__":
    main()
