"""Looks for jobs that the census or a later release has made slower.

    python benchmarks/sweep.py FOLDER OTHER_PYTHON

FOLDER has workloads.tsv and data/, and OTHER_PYTHON has an earlier epimine. Each log, public or
seeded, is mined on one thread at several windows and thresholds around those of its job. The search
as it is, the search without a census and the earlier release take turns, and the best times count.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from math import ceil, inf
from pathlib import Path
from statistics import geometric_mean

from suite.synthetic import synthetic_workloads
from suite.timeline import timeline_of
from suite.workloads import read_workloads

WINDOWS = (0.5, 1, 2)
THRESHOLDS = (8, 4, 2, 1.4, 1, 0.7, 0.5)
SHORTEST_S, LONGEST_S, TIMEOUT_S = 0.02, 0.25, 2
TARGET = 1.15
# A job that seems to miss the target takes more turns, as single times are noisy.
MOST_TURNS = 7

MINER = """
import json, os, sys, time, epimine
logs = {}
for line in sys.stdin:
    path, census, options = json.loads(line)
    if path not in logs:
        logs = {path: epimine.read(path, time="time", event="event")}
    os.environ["EPIMINE_CENSUS"] = census
    start = time.perf_counter()
    try:
        count = len(epimine.mine(logs[path], threads=1, progress=False, **options))
        print(json.dumps([time.perf_counter() - start, count]), flush=True)
    except epimine.SearchLimitError:
        print("[Infinity, null]", flush=True)
"""


def miner(python):
    pipe = subprocess.PIPE
    return subprocess.Popen([python, "-Wignore", "-c", MINER], stdin=pipe, stdout=pipe, text=True)


def ask(process, *job):
    print(json.dumps(job), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def best_times(contenders, path, window, min_support):
    """Infinity for a search that was stopped. A far slower rival is not waited for."""
    best, counts = [inf] * len(contenders), set()
    for _ in range(MOST_TURNS):
        for index, (process, census) in enumerate(contenders):
            timeout = min(TIMEOUT_S, 3 * best[0]) if index else TIMEOUT_S
            options = {"window": window, "min_support": min_support, "timeout": timeout}
            seconds, count = ask(process, str(path), census, options)
            best[index] = min(best[index], seconds)
            counts.add(count)
        if best[0] <= max(SHORTEST_S, TARGET * min(best)):
            break
    if len(counts - {None}) > 1:
        sys.exit(f"{path.stem} {min_support}/{window}: the numbers of episodes differ")
    return best


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("other_python")
    arguments = parser.parse_args()
    jobs = {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        miner(sys.executable) as ours,
        miner(arguments.other_python) as earlier,
    ):
        contenders = [(ours, "auto"), (ours, "off"), (earlier, "auto")]
        workloads = read_workloads(arguments.folder) + synthetic_workloads(Path(scratch))
        by_log = {w.name.split()[0]: w for w in reversed(workloads) if w.set != "stress"}
        for log, workload in sorted(by_log.items()):
            timeline, path = timeline_of(workload), Path(scratch) / f"swept-{log}.parquet"
            timeline.write_parquet(path)
            for window in (ceil(timeline.window * x) for x in WINDOWS):
                for support in (int(workload.min_support * x) for x in THRESHOLDS):
                    times = best_times(contenders, path, window, support)
                    if times[0] > SHORTEST_S and min(times) < inf:
                        jobs[f"{log} {support}/{window}"] = times
                        print(f"{log} {support}/{window}", *(f"{x:.3f}" for x in times), flush=True)
                    if times[0] > LONGEST_S:
                        break
    for index, rival in enumerate(("without a census", "the earlier release"), 1):
        ratios = {name: max(1 / 3, t[0] / t[index]) for name, t in jobs.items() if t[0] < inf}
        over = [f"{name}: {ratio:.2f}" for name, ratio in ratios.items() if ratio > TARGET]
        over += [f"{name}: stopped" for name, t in jobs.items() if t[0] == inf > t[index]]
        print(
            f"Over the time of {rival}, {len(ratios)} jobs: at most {max(ratios.values()):.2f}, "
            f"geometric mean at most {geometric_mean(ratios.values()):.2f}. Over {TARGET}: {over}"
        )


if __name__ == "__main__":
    main()
