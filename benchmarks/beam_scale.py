"""`epimine beam` on two workers beside `epimine mine`, on a large log of mostly infrequent events.

    python benchmarks/beam_scale.py FOLDER [--rows N]

The log is written to FOLDER once, and kept. Linux only.
"""

import argparse
import contextlib
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

import epimine

FILES, RARE, FREQUENT = 20, 1_000_000, 200
TWO_WORKERS = [
    "--runner=FnApiRunner",
    "--direct_running_mode=multi_processing",
    "--direct_num_workers=2",
]


def write_log(folder, rows):
    """A row every 10 ms or so. One in twenty is frequent, and some of those form cascades."""
    labels = pa.array([f"event-{number}" for number in range(FREQUENT + RARE)])
    size = rows // FILES
    for index in range(FILES):
        path = folder / f"log-{rows}-{index:02}.parquet"
        if path.exists():
            continue
        rng = np.random.default_rng(index)
        times = 20 * size * index + np.cumsum(rng.integers(1, 20, size))
        events = FREQUENT + rng.integers(RARE, size=size)
        events[rng.integers(size, size=size // 25)] = rng.integers(FREQUENT, size=size // 25)
        starts = rng.integers(size - 10, size=size // 300)
        for step in range(3):
            events[starts + 3 * step] = starts % 10 * 3 + step
        columns = {"time": pa.array(times, pa.timestamp("ms")), "event": labels.take(events)}
        pq.write_table(pa.table(columns), path)
    return str(folder / f"log-{rows}-*.parquet")


def measure(*arguments):
    """Seconds, standard error, and each process's peak memory in MB, the first one's first."""
    peaks = {}
    with tempfile.TemporaryFile("w+") as notes:
        start = time.perf_counter()
        process = psutil.Popen(
            [sys.executable, "-m", "epimine", *map(str, arguments)], stderr=notes
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error, OSError):
                for each in [process, *process.children(recursive=True)]:
                    status = Path(f"/proc/{each.pid}/status").read_text()
                    if peak := re.search(r"Name:\s*python.*VmHWM:\s*(\d+)", status, re.DOTALL):
                        peaks[each.pid] = int(peak[1]) * 1024 // 10**6
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        notes.seek(0)
        text = notes.read()
    if process.returncode:
        sys.exit(text)
    return seconds, text, list(peaks.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=100_000_000)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    job = [
        write_log(given.folder, given.rows),
        "--window=1s",
        f"--min-support={given.rows // 10_000}",
    ]
    outputs = [given.folder / "local.parquet", given.folder / "beam.parquet"]
    local_s, _, (local_mb,) = measure("mine", *job, "--threads=2", "-o", outputs[0])
    beam_s, notes, (driver_mb, *workers_mb) = measure(
        "beam", *job, "-o", outputs[1], "--", *TWO_WORKERS
    )
    local, distributed = (list(epimine.read_episodes(path)) for path in outputs)
    assert local and local == distributed, "the results differ"
    shuffled = int(re.search(r"([\d,]+) bytes", notes)[1].replace(",", ""))
    print(f"{given.rows:,} rows, {len(local)} episodes")
    print(f"epimine mine  {local_s:.1f} s, peak {local_mb} MB")
    print(f"epimine beam  {beam_s:.1f} s, {beam_s / local_s:.2f}x the local time")
    print(f"shuffled      {shuffled / given.rows:.2f} bytes a row")
    print(f"peak memory   workers {workers_mb} MB; driver, which holds the shuffle, {driver_mb} MB")


if __name__ == "__main__":
    main()
