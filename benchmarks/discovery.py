"""Times `epimine.discover` on public logs and on seeded ones of growing size.

    python benchmarks/discovery.py [--data FOLDER] [--rows 10000000]

Each public log is also run with its labels shuffled, which must give no finding. The smaller seeded
logs are also run on one thread.
"""

import argparse
import csv
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa

import epimine

CASCADES, STEPS = 40, 4


def seeded(rows: int, labels: int) -> pa.Table:
    """A fifth of the rows are in cascades, and the rest are chance. A device has 5,000 rows."""
    rng, span, devices = np.random.default_rng(1), 30 * 86_400, rows // 5000
    starts = rows // 5 // STEPS
    noise = rows - starts * STEPS
    weights = 1 / np.arange(2, labels + 2) ** 0.8
    steps = rng.permutation(labels)[: CASCADES * STEPS].reshape(CASCADES, STEPS)
    times = rng.integers(span, size=(starts, 1)) + rng.integers(5, 60, (starts, STEPS)).cumsum(1)
    parts = {
        "event": (
            steps[rng.integers(CASCADES, size=starts)],
            rng.choice(labels, noise, p=weights / weights.sum()),
        ),
        "time": (times, rng.integers(span, size=noise)),
        "device": (
            rng.integers(devices, size=starts).repeat(STEPS),
            rng.integers(devices, size=noise),
        ),
    }
    return pa.table({name: np.append(*pair).astype(np.int32) for name, pair in parts.items()})


def timed(
    log: epimine.EventSequence, turns: int, threads: int | None = None
) -> tuple[float, epimine.Findings]:
    seconds = []
    for _ in range(turns):
        start = time.perf_counter()
        findings = epimine.discover(log, threads=threads, progress=False)
        seconds.append(time.perf_counter() - start)
    return min(seconds), findings


def run_seeded(rows: int, labels: int, is_largest: bool) -> tuple[float, str]:
    log = epimine.read(seeded(rows, labels), group="device")
    seconds, findings = timed(log, 1 if is_largest else 3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    whole = sum(len(finding.steps) == STEPS for finding in findings[:CASCADES])
    gain = "" if is_largest else f", {timed(log, 3, 1)[0] / seconds:.2f}x as fast as one thread"
    return seconds, (
        f"{rows:>11,} rows, {labels:,} labels: {seconds:.2f} s, {peak:,.0f} MB with the generator, "
        f"{len(findings)} findings, {whole} of {CASCADES} cascades whole{gain}"
    )


def shuffled(log: epimine.EventSequence) -> epimine.EventSequence:
    """The same events, dealt anew to the same times and groups."""
    supports = log.event_supports()
    window = 1 if log._log.clock.is_numeric else "1s"
    places = pa.concat_tables(log.occurrences([[label]], window) for label in supports)
    labels = np.repeat(np.arange(len(supports)), list(supports.values()))
    table = places.append_column("event", pa.array(np.random.default_rng(1).permutation(labels)))
    group = None if table["group"].null_count else "group"
    return epimine.read(table, event="event", time="start", group=group)


def run_public(folder: Path) -> None:
    with (folder / "workloads.tsv").open() as file:
        jobs = {row["file"]: row for row in csv.DictReader(file, delimiter="\t")}
    for name, job in jobs.items():
        columns = {key: job[key] for key in ("time", "event", "group") if job[key]}
        log = epimine.read(folder / "data" / name, **columns)
        seconds, findings = timed(log, 3)
        print(
            f"{name:26}{log.event_count:>9,} events: {seconds:.3f} s, {len(findings):,} findings, "
            f"{len(timed(shuffled(log), 1)[1])} when shuffled"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder with workloads.tsv and data/")
    parser.add_argument("--rows", type=int, default=10_000_000)
    arguments = parser.parse_args()
    if arguments.data:
        run_public(arguments.data)
    seconds = []
    for rows, labels in ((75_000, 4000), (arguments.rows // 10, 500), (arguments.rows, 500)):
        # A process of its own has its own peak of memory.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            taken, line = pool.submit(run_seeded, rows, labels, rows == arguments.rows).result()
        seconds.append(taken)
        print(line, flush=True)
    print(f"ten times the rows take {seconds[-1] / seconds[-2]:.1f} times as long")


if __name__ == "__main__":
    main()
