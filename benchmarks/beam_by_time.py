"""`epimine beam --partition time` on two workers beside `epimine mine`, on frequent events only.

    python benchmarks/beam_by_time.py FOLDER [--rows N] [--copies K] [--only write|local|beam]

Beam mines K copies of a log of N rows, one after another in time, at K times the threshold. That
must give the local result of one copy with K times the supports, which checks a size that local
mining has no memory for. FOLDER needs about 20 bytes a row, and is emptied at the end. With --only,
one step is run and the files stay; the results are compared once both are there. Linux only.
"""

import argparse
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from beam_scale import TWO_WORKERS, measure

import epimine

FILE_ROWS, LABELS, HOSTS, CASCADES = 5_000_000, 150, 20, 30
# A row every 10 ms, so that a window has about 5 more rows of its host.
WINDOW = "1s"
PAUSE_MS = 60_000


def write_files(folder, index, rows, copies):
    """Noise in which the commonest event is 40 times the rarest, and cascades of 4 to 6 steps."""
    plan = np.random.default_rng(0)
    cascades = [plan.choice(LABELS, plan.integers(4, 7), replace=False) for _ in range(CASCADES)]
    rng = np.random.default_rng(index + 1)
    weights = 1 / np.arange(4, LABELS + 4)
    events = rng.choice(LABELS, FILE_ROWS, p=weights / weights.sum())
    hosts = rng.integers(HOSTS, size=FILE_ROWS)
    for steps in cascades:
        at = rng.integers(FILE_ROWS - 200, size=FILE_ROWS // 1000)
        host = hosts[at]
        for event in steps:
            events[at], hosts[at] = event, host
            at = at + rng.integers(1, 30, len(at))
    times = 10 * (FILE_ROWS * index + np.arange(FILE_ROWS)) + rng.integers(10, size=FILE_ROWS)
    columns = {
        "event": pa.DictionaryArray.from_arrays(events, [f"alarm-{x}" for x in range(LABELS)]),
        "host": pa.DictionaryArray.from_arrays(hosts, [f"host-{x}" for x in range(HOSTS)]),
    }
    for copy in range(copies):
        shifted = pa.array(times + copy * (10 * rows + PAUSE_MS), pa.timestamp("ms"))
        table = pa.table({"time": shifted, **columns})
        pq.write_table(table, folder / f"{copy}-{index}.parquet", store_schema=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=50_000_000)
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--only", choices=["write", "local", "beam"])
    given = parser.parse_args()
    rows, copies = given.rows, given.copies
    folder = given.folder / f"by-time-{rows}"
    (log := folder / "log").mkdir(parents=True, exist_ok=True)
    if shutil.disk_usage(folder).free < 20 * rows * copies:
        parser.error(f"{folder} has too little free space")
    outputs = [folder / "local.parquet", folder / f"beam-{copies}.parquet"]

    def job(copies):
        files = [log / f"{copy}-*.parquet" for copy in range(copies)]
        return (
            *files,
            "--group=host",
            f"--window={WINDOW}",
            f"--min-support={rows // 2500 * copies}",
        )

    if given.only in (None, "write"):
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda x: write_files(log, x, rows, copies), range(rows // FILE_ROWS)))
    if given.only in (None, "local"):
        seconds, _, peaks = measure("mine", *job(1), "--threads=2", "-o", outputs[0])
        print(f"epimine mine  {rows:,} rows, {seconds:.1f} s, peak {peaks[0]} MB")
    if given.only in (None, "beam"):
        flags = "--partition=time", "-o", outputs[1], "--", *TWO_WORKERS
        seconds, notes, (launcher, *workers) = measure("beam", *job(copies), *flags)
        print(*re.findall(r"(?m)^(?:Read|Cut|A sample|Round) .*", notes), sep="\n")
        print(f"epimine beam  {seconds:.1f} s, peak {launcher} MB; workers {max(workers)} MB")
    if all(path.exists() for path in outputs):
        local, distributed = map(epimine.read_episodes, outputs)
        expected = [(steps, support * copies) for steps, support in local]
        assert expected and distributed == expected, "the results differ"
        print(f"both give the same {len(local):,} episodes")
    if given.only is None:
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
