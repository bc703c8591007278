"""How fast episodes and patterns are matched, in a whole log and by a watcher.

    python benchmarks/patterns.py [--events N] [--patterns N] [--beside PYTHON]

The stream is that of watching.py, with 100 episodes of 3 to 5 steps. `--beside` names the Python of
another release, whose plain episodes are timed in turns with this one's.
"""

import argparse
import json
import subprocess
import sys
import time

import numpy as np
import pyarrow as pa
from watching import EPISODES, LABELS, WINDOW, batches

import epimine

FORMS = {
    "plain episodes": None,
    "patterns with delays": "{}",
    "separate patterns with delays": "separate {}",
}
ROUNDS = 3


def timed(work):
    start = time.process_time()
    count = work()
    assert count
    return time.process_time() - start


def measure(count, patterns, form):
    """The seconds for listing each one's occurrences in the log, and for watching them all."""
    rng = np.random.default_rng(0)
    episodes = [rng.choice(LABELS, rng.integers(3, 6), replace=False) for _ in range(EPISODES)]
    watched = [[f"alarm-{event}" for event in episode] for episode in episodes[:patterns]]
    if form:
        watched = [epimine.Pattern(form.format(" -[0.5s..20s]-> ".join(x))) for x in watched]
    stream = list(batches(episodes, count, 0))
    log = epimine.read(pa.Table.from_batches(stream), group="host")
    watcher = epimine.Watcher(watched, WINDOW, group="host")
    return (
        timed(lambda: sum(len(log.occurrences(each, WINDOW)) for each in watched)),
        timed(lambda: sum(len(watcher.add_batch(batch)) for batch in stream)),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=2_000_000)
    parser.add_argument("--patterns", type=int, default=EPISODES, help="match only so many")
    parser.add_argument("--beside", metavar="PYTHON")
    parser.add_argument("--one", choices=FORMS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        print(json.dumps(measure(arguments.events, arguments.patterns, FORMS[arguments.one])))
        return
    jobs = [(name, name, sys.executable) for name in FORMS]
    if arguments.beside:
        jobs.insert(0, ("plain episodes, the other release", "plain episodes", arguments.beside))
    runs = {title: [] for title, _, _ in jobs}
    for _ in range(ROUNDS):
        for title, name, python in jobs:
            command = [python, __file__, *sys.argv[1:], "--one", name]
            runs[title].append(json.loads(subprocess.check_output(command)))
    print("| million events a second | in a log | in a watcher |\n|---|--:|--:|")
    for title, seconds in runs.items():
        rates = (f"{arguments.events / min(each) / 1e6:.2f}" for each in zip(*seconds, strict=True))
        print(f"| {title} | {' | '.join(rates)} |")


if __name__ == "__main__":
    main()
