"""How a heavy search spreads over Beam workers.

    python benchmarks/beam_search.py [--ticks N] [--window W] [--min-support N]

Times the job on one and on two one-thread workers, then each of its 256 parts alone.
"""

import argparse
import heapq
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from beam_scale import TWO_WORKERS, measure
from suite.synthetic import baskets

import epimine
from epimine.stream._mining.options import MiningOptions
from epimine.stream._mining.prepared import PreparedSearch
from epimine.stream._sequence import log_of

PARTS = 256


def time_parts(sequence, window, min_support):
    """The seconds of preparing, which every worker spends, and of each part; and the episodes."""
    search = PreparedSearch(log_of(sequence), MiningOptions(window, threads=1), min_support)
    seconds, found = [], 0
    for part in [0, *range(PARTS)]:
        start = time.perf_counter()
        table = search.run_part(part, PARTS)
        seconds.append(time.perf_counter() - start)
        found += len(table) if len(seconds) > 1 else 0
    return max(seconds[0] - seconds[1], 0), seconds[1:], found


def finish_time(seconds, workers):
    """When the last part ends, if each goes in turn to the first worker that is free."""
    free = [0.0] * workers
    for part in seconds:
        heapq.heapreplace(free, free[0] + part)
    return max(free)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=1_000_000)
    parser.add_argument("--window", type=int, default=20)
    parser.add_argument("--min-support", type=int, default=20_000)
    given = parser.parse_args()
    table = pa.table(baskets(np.random.default_rng(0), given.ticks, 2_000, 3))
    with tempfile.TemporaryDirectory() as folder:
        log, output = Path(folder, "log.parquet"), Path(folder, "episodes.parquet")
        pq.write_table(table, log)
        job = [log, f"--window={given.window}", f"--min-support={given.min_support}", "-o", output]
        seconds, results = [], []
        for workers in (1, 2):
            flags = [*TWO_WORKERS[:-1], f"--direct_num_workers={workers}"]
            seconds.append(measure("beam", *job, "--", *flags)[0])
            results.append(epimine.read_episodes(output).to_arrow())
    prepare, parts, found = time_parts(epimine.read(table), given.window, given.min_support)
    assert results[0].equals(results[1]) and found == len(results[0]), "the results differ"
    one, two = seconds
    print(f"{found:,} episodes; one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f}x")
    print(f"{PARTS} parts: {sum(parts):.1f} s, the largest {max(parts) / sum(parts):.2%} of it")
    print(f"preparing, on every worker: {prepare:.2f} s")
    for workers in (16, 64):
        gain = (prepare + sum(parts)) / (prepare + finish_time(parts, workers))
        print(f"projected search speed-up on {workers} workers: {gain:.1f}x")


if __name__ == "__main__":
    main()
