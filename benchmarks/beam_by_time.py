"""`epimine beam --partition time` on two workers beside `epimine mine`, on frequent events only.

    python benchmarks/beam_by_time.py FOLDER [--rows N] [--only write|local|beam]

The log is written to FOLDER, which needs about 15 bytes a row, and is deleted at the end. With
--only, one step is run and the files stay; the results are compared once both are there.
Linux only.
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


def write_file(folder, index):
    """Noise in which the commonest event is 40 times the rarest, and cascades of 4 to 6 steps."""
    plan = np.random.default_rng(0)
    cascades = [plan.choice(LABELS, plan.integers(4, 7), replace=False) for _ in range(CASCADES)]
    rng = np.random.default_rng(index + 1)
    weights = 1 / np.arange(4, LABELS + 4)
    events = rng.choice(LABELS, FILE_ROWS, p=weights / weights.sum())
    hosts = rng.integers(HOSTS, size=FILE_ROWS)
    for steps in cascades:
        rows = rng.integers(FILE_ROWS - 200, size=FILE_ROWS // 1000)
        host = hosts[rows]
        for event in steps:
            events[rows], hosts[rows] = event, host
            rows = rows + rng.integers(1, 30, len(rows))
    times = 10 * (FILE_ROWS * index + np.arange(FILE_ROWS)) + rng.integers(10, size=FILE_ROWS)
    columns = {
        "time": pa.array(times, pa.timestamp("ms")),
        "event": pa.DictionaryArray.from_arrays(events, [f"alarm-{x}" for x in range(LABELS)]),
        "host": pa.DictionaryArray.from_arrays(hosts, [f"host-{x}" for x in range(HOSTS)]),
    }
    pq.write_table(pa.table(columns), folder / f"{index}.parquet", store_schema=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=50_000_000)
    parser.add_argument("--only", choices=["write", "local", "beam"])
    given = parser.parse_args()
    folder = given.folder / f"by-time-{given.rows}"
    (log := folder / "log").mkdir(parents=True, exist_ok=True)
    if shutil.disk_usage(folder).free < 15 * given.rows:
        parser.error(f"{folder} has too little free space")
    job = [log, "--group=host", f"--window={WINDOW}", f"--min-support={given.rows // 2500}"]
    outputs = [folder / "local.parquet", folder / "beam.parquet"]

    if given.only in (None, "write"):
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda index: write_file(log, index), range(given.rows // FILE_ROWS)))
    if given.only in (None, "local"):
        seconds, _, peaks = measure("mine", *job, "--threads=2", "-o", outputs[0])
        print(f"epimine mine  {seconds:.1f} s, peak {peaks[0]} MB")
    if given.only in (None, "beam"):
        flags = "--partition=time", "-o", outputs[1], "--", *TWO_WORKERS
        seconds, notes, (launcher, *workers) = measure("beam", *job, *flags)
        print(*re.findall(r"(?m)^(?:Read|Cut|A sample|Round) .*", notes), sep="\n")
        print(f"epimine beam  {seconds:.1f} s, peak {launcher} MB; workers {max(workers)} MB")
    if all(path.exists() for path in outputs):
        local, distributed = map(epimine.read_episodes, outputs)
        assert local and local == distributed, "the results differ"
        print(f"{given.rows:,} rows: both give the same {len(local):,} episodes")
    if given.only is None:
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
