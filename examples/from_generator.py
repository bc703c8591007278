"""Mine a generator. It is read once, and no Python object is kept for its rows."""

import random
from datetime import datetime, timedelta

import epimine


def events():
    """A day of (label, time, host) tuples, one host after the other: any order will do."""
    rng = random.Random(1)
    for host in ("web-1", "web-2", "db-1"):
        for minute in range(24 * 60):
            now = datetime(2025, 3, 1) + timedelta(minutes=minute, seconds=rng.randrange(40))
            yield f"notice_{rng.randrange(200)}", now, host
            if rng.random() < 0.03:
                for label in ("disk_full", "write_failed", "restart"):
                    now += timedelta(seconds=rng.randint(1, 5))
                    yield label, now, host


sequence = epimine.read(events())
print(sequence)
for steps, support in epimine.mine(sequence, window="30s", min_support=50):
    print(support, " -> ".join(" + ".join(step) for step in steps))
