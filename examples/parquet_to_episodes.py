"""A batch job: a folder of Parquet files in, a Parquet file of episodes out.

    python examples/parquet_to_episodes.py [FOLDER [OUTPUT]]

FOLDER needs the columns `time`, `event` and `host`; `host` may be a Hive partition. Without a
FOLDER, the job runs on a small made-up log.
"""

import random
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import epimine


def write_sample(folder: Path) -> None:
    """On each of four hosts, one cascade among unrelated events."""
    chance = random.Random(1)
    for host in range(4):
        rows, now = [], datetime(2025, 1, 1)
        for _ in range(500):
            now += timedelta(minutes=chance.uniform(1, 30))
            cascade = ["disk_full", "write_failed", "restart"]
            events = cascade if chance.random() < 0.1 else [f"job_{chance.randrange(200)}"]
            rows += [
                {"time": now + timedelta(seconds=9 * i), "event": x} for i, x in enumerate(events)
            ]
        (folder / f"host=web{host}").mkdir(parents=True)
        pq.write_table(pa.Table.from_pylist(rows), folder / f"host=web{host}" / "part-0.parquet")


def run(folder: Path, output: Path) -> None:
    sequence = epimine.read(folder, time="time", event="event", group="host")
    epimine.mine(sequence, window="1min", min_support=100).write(output)
    for steps, support in epimine.read_episodes(output):
        print(support, " -> ".join(", ".join(map(str, step)) for step in steps))


if __name__ == "__main__":
    paths = [Path(argument) for argument in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as scratch:
        if not paths:
            paths.append(Path(scratch, "log"))
            write_sample(paths[0])
        run(paths[0], paths[1] if len(paths) > 1 else Path(scratch, "episodes.parquet"))
