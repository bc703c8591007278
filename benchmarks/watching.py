"""A watcher's speed and memory on a long stream, given in batches.

    python benchmarks/watching.py [--events N]

It watches 100 episodes of 3 to 5 steps over 1,000 groups. They draw on the stream's 200 labels, and
a fifth of the events are planted occurrences. Only the calls of `add_batch` are timed.
"""

import argparse
import time

import numpy as np
import psutil
import pyarrow as pa

import epimine

EPISODES, GROUPS, LABELS, BATCH = 100, 1000, 200, 100_000
# A thousand events a second, so that a window holds about 60 of each group.
WINDOW = "1min"


def batches(episodes, count, disorder_ms):
    rng = np.random.default_rng(1)
    labels = pa.array([f"alarm-{number}" for number in range(LABELS)])
    hosts = pa.array([f"host-{number}" for number in range(GROUPS)])
    for start in range(0, count, BATCH):
        events, groups = rng.integers(LABELS, size=BATCH), rng.integers(GROUPS, size=BATCH)
        for steps in episodes:
            firsts = rng.integers(BATCH - 5000, size=BATCH // 20 // EPISODES)
            for place, event in enumerate(steps):
                events[firsts + 997 * place], groups[firsts + 997 * place] = event, groups[firsts]
        times = start + np.arange(BATCH) - rng.integers(disorder_ms + 1, size=BATCH)
        yield pa.record_batch(
            {
                "time": pa.array(times, pa.timestamp("ms")),
                "event": labels.take(events),
                "host": hosts.take(groups),
            }
        )


def run(title, count, disorder_ms=0, **options):
    rng = np.random.default_rng(0)
    episodes = [rng.choice(LABELS, rng.integers(3, 6), replace=False) for _ in range(EPISODES)]
    steps = [[f"alarm-{event}" for event in episode] for episode in episodes]
    watcher = epimine.Watcher(steps, WINDOW, group="host", **options)
    seconds, notices, resident = 0, 0, []
    for batch in batches(episodes, count, disorder_ms):
        start = time.perf_counter()
        notices += len(watcher.add_batch(batch))
        seconds += time.perf_counter() - start
        resident.append(psutil.Process().memory_info().rss / 1e6)
    assert notices and not watcher.late_rows
    print(
        f"{title:<28} {count:>12,} events {count / seconds / 1e6:5.1f} M/s {notices:>12,} notices, "
        f"{watcher.open_windows:,} open windows; {resident[len(resident) // 10]:.0f} MB after a "
        f"tenth, {resident[-1]:.0f} MB at the end"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=100_000_000)
    count = parser.parse_args().events
    run("all notices", count)
    run("completed only", count // 10, notices="completed")
    run("all, 5 s out of order", count // 10, 5000, lateness="5s")


if __name__ == "__main__":
    main()
