"""Time and memory of building a sequence, beside pyarrow's read and a bare generator. Linux only.

python benchmarks/ingest.py [--rows 10e6 100e6] [--labels 200 1e6] [--orders sorted shuffled]
"""

import argparse
import collections
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from suite.measure import PeakMemory, median

import epimine

GROUP_ROWS = 1_000_000
TUPLES = 3_000_000


def write_log(path, rows, labels, order):
    """Each row has a time of its own, which is the most that a sequence can have to hold."""
    rng = np.random.default_rng(0)
    times = 1_700_000_000_000 + np.cumsum(rng.integers(1, 20, rows))
    if order == "shuffled":
        rng.shuffle(times)
    names = pa.array([f"event_{number}" for number in range(labels)])
    with pq.ParquetWriter(path, pa.schema({"time": pa.int64(), "event": pa.string()})) as writer:
        for start in range(0, rows, GROUP_ROWS):
            part = times[start : start + GROUP_ROWS]
            writer.write(
                pa.table({"time": part, "event": names.take(rng.integers(0, labels, len(part)))})
            )


def read_with_pyarrow(path):
    return pq.read_table(path, columns=["time", "event"]).num_rows


def read_with_epimine(path):
    return epimine.read(path).tick_count


def measure(read, path, small, rows):
    """Seconds and added peak bytes of one read, with the imports done by reading `small`."""
    read(small)
    memory, start = PeakMemory(), time.perf_counter()
    assert read(path) == rows
    return time.perf_counter() - start, memory.added()


def in_new_process(*call):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(*call).result()


def parquet_table(options, folder):
    print("| order | labels | rows | pyarrow s | epimine s | ratio | bytes an event | growth |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    path, small = folder / "log.parquet", folder / "small.parquet"
    write_log(small, 1000, 10, "sorted")
    for order, labels in product(options.orders, options.labels):
        before = None
        for rows in options.rows:
            write_log(path, rows, labels, order)
            runs = [
                [
                    in_new_process(measure, read, path, small, rows)
                    for read in (read_with_pyarrow, read_with_epimine)
                ]
                for _ in range(options.repeats)
            ]
            (theirs, _), (ours, peak) = map(median, zip(*runs, strict=True))
            growth = f"{ours / before:.1f}×" if before else ""
            print(
                f"| {order} | {labels:,} | {rows:,} | {theirs:.2f} | {ours:.2f} "
                f"| {ours / theirs:.2f}× | {peak / rows:.1f} | {growth} |",
                flush=True,
            )
            before = ours


def generator_table(repeats):
    """The generators do next to nothing, which is the hardest case for the ratio."""
    names, start = [f"event_{number}" for number in range(200)], datetime(2025, 1, 1)
    step = timedelta(seconds=1)
    generators = {
        "int, int": lambda: ((i * 7 % 200, i) for i in range(TUPLES)),
        "str, int": lambda: ((names[i * 7 % 200], i) for i in range(TUPLES)),
        "list of 2 int, int": lambda: (([i % 100, 100 + i % 7], i) for i in range(TUPLES)),
        "str, float": lambda: ((names[i * 7 % 200], i / 1000) for i in range(TUPLES)),
        "str, datetime": lambda: ((names[i * 7 % 200], start + i * step) for i in range(TUPLES)),
    }
    print("| tuple | drained, ns a row | built, ns a row | ratio |\n|---|--:|--:|--:|")
    for name, generate in generators.items():
        runs = []
        for _ in range(repeats):
            first = time.perf_counter()
            collections.deque(generate(), maxlen=0)
            second = time.perf_counter()
            assert epimine.read(generate()).tick_count == TUPLES
            runs.append((second - first, time.perf_counter() - second))
        drained, built = (median(times) / TUPLES * 1e9 for times in zip(*runs, strict=True))
        print(f"| {name} | {drained:.0f} | {built:.0f} | {built / drained:.2f}× |", flush=True)


def main():
    def count(text):
        return int(float(text))

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=count, nargs="+", default=[10**7, 10**8])
    parser.add_argument("--labels", type=count, nargs="+", default=[200, 10**6])
    parser.add_argument(
        "--orders", choices=["sorted", "shuffled"], nargs="+", default=["sorted", "shuffled"]
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=["parquet", "generator"])
    options = parser.parse_args()
    if options.only != "parquet":
        generator_table(options.repeats)
        print()
    if options.only != "generator":
        with tempfile.TemporaryDirectory() as folder:
            parquet_table(options, Path(folder))


if __name__ == "__main__":
    main()
