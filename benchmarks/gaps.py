"""Times gap limits and hierarchies against the same jobs without them.

    python benchmarks/gaps.py FOLDER

FOLDER has workloads.tsv and data/. Each job of the set `race` runs on one thread. The two sides of
a ratio take turns, and the best time of each counts.
"""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from suite.table import Ratio, Table, duration
from suite.timeline import timeline_of
from suite.workloads import read_workloads

import epimine

READING = {"time": "time", "event": "event", "time_unit": "ns"}
CHILDREN = 3
SECONDS = 0.3
TURNS = 5


def timed(*jobs):
    """For each job, its best time and its number of episodes."""
    runs = [[] for _ in jobs]
    for _ in range(TURNS):
        for job, own in zip(jobs, runs, strict=True):
            start = time.perf_counter()
            count = len(job(threads=1, progress=False))
            own.append((time.perf_counter() - start, count))
    return [min(own) for own in runs]


def cell(run):
    return f"{duration(run[0])} ({run[1]:,})"


def table_of(times, events):
    return pa.table({"time": times, "event": events})


def gaps(workload, log, window):
    job = partial(epimine.mine, log, min_support=workload.min_support)
    plain, limited = timed(partial(job, window), partial(job, window, max_gap=window // 4))
    return {"plain": cell(plain), "max_gap": cell(limited), "time": Ratio(limited[0], plain[0])}


def long_window(workload, log, window):
    job = partial(epimine.mine, log, 10 * window, workload.min_support)
    return {"mining": cell(*timed(partial(job, max_gap=window // 4, max_size=6)))}


def hierarchy(workload, log, timeline):
    """Every three events have a parent. The threshold rises until the job is quick."""
    labels, numbers = np.unique(timeline.event, return_inverse=True)
    parents = labels[-1] + 1 + np.arange(len(labels)) // CHILDREN
    by_child = dict(zip(labels.tolist(), parents.tolist(), strict=True))
    rows = table_of(timeline.time, timeline.event)
    written_rows = table_of(
        np.repeat(timeline.time, 2), np.column_stack([timeline.event, parents[numbers]]).ravel()
    )
    written_out = epimine.read(written_rows, **READING)
    support = workload.min_support
    while True:
        job = partial(epimine.mine, window=timeline.window, min_support=support)
        try:
            job(written_out, threads=1, timeout=SECONDS, progress=False)
            break
        except epimine.SearchLimitError:
            support = min(support * 3 // 2, (support + len(np.unique(timeline.time)) + 1) // 2)
    written, given, all_written, all_given = timed(
        partial(job, written_out),
        partial(job, log, hierarchy=by_child),
        partial(job, written_rows, **READING),
        partial(job, rows, hierarchy=by_child, **READING),
    )
    if written[1] != given[1]:
        raise SystemExit(f"{workload.name}: the numbers of episodes differ")
    cells = {"threshold": f"{support:,}", "written out": cell(written), "hierarchy": cell(given)}
    cells["time"] = Ratio(given[0], written[0])
    return cells | {"with reading": Ratio(all_given[0], all_written[0])}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    races = [w for w in read_workloads(parser.parse_args().folder) if w.set == "race"]
    timelines = {workload: timeline_of(workload) for workload in races}
    logs = {
        workload: epimine.read(table_of(t.time, t.event), **READING)
        for workload, t in timelines.items()
    }
    with Table("max_gap at a quarter of the window") as table:
        for workload in races:
            table.add(workload, gaps(workload, logs[workload], timelines[workload].window))
    with Table("That gap, ten times the window, and max_size=6") as table:
        for workload in (w for w in races if w.name.startswith("alarms")):
            table.add(workload, long_window(workload, logs[workload], timelines[workload].window))
    with Table("A hierarchy, beside the log with its ancestors written out") as table:
        for workload in races:
            table.add(workload, hierarchy(workload, logs[workload], timelines[workload]))


if __name__ == "__main__":
    main()
