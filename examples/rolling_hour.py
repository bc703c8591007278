"""Every ten minutes, mine the last hour of an endless stream. Memory stays flat.

python examples/rolling_hour.py [HOURS]    without HOURS, it runs until Ctrl-C
"""

import random
import sys
from datetime import datetime, timedelta

import epimine

START = datetime(2025, 3, 1)


def endless_events():
    rng, now = random.Random(1), START
    while True:
        cascade = rng.random() < 0.02
        for label in (
            ("disk_full", "write_failed", "restart")
            if cascade
            else (f"notice_{rng.randrange(500)}",)
        ):
            now += timedelta(seconds=rng.uniform(0.1, 2))
            yield label, now


end = START + timedelta(hours=float(sys.argv[1])) if sys.argv[1:] else datetime.max
builder = epimine.SequenceBuilder()
due = START + timedelta(hours=1)
for label, time in endless_events():
    if time >= due:
        builder.forget_before(due - timedelta(hours=1))
        hour = builder.snapshot()
        for steps, support in epimine.mine(hour, window="10s", min_support=30)[:1]:
            episode = " -> ".join(" + ".join(step) for step in steps)
            print(f"{due:%a %H:%M}  {hour.event_count} events held  {support} x {episode}")
        due += timedelta(minutes=10)
    if time >= end:
        break
    builder.add(label, time)
