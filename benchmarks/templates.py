"""The accuracy and the speed of templates, on Loghub's samples.

python benchmarks/templates.py LOGHUB [--lines 2e6]

LOGHUB has a NAME.csv.gz with the columns Content and EventId for each log, and raw/NAME.log.gz.
Each timed message gets an identifier in hex, so that its template is made anew. The timed lines are
plain copies, which are quicker.
The exit status is 1 if a target is missed.
"""

import argparse
import gzip
import random
import re
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import mean, median

import pyarrow as pa
from pyarrow import csv

import epimine
from epimine.stream._log.selection.templates import templates_of

ACCURACY_TARGET = 0.90
LINES_A_SECOND_TARGET = 1e6
# These have two-digit years, which leave the order of a date's parts open.
TIME_FORMATS = {"hdfs": "%y%m%d %H%M%S", "spark": "%y/%m/%d %H:%M:%S"}


def grouping_accuracy(labels, truth):
    """The share of lines whose label has exactly the lines of their true event."""
    ours, theirs = Counter(labels), Counter(truth)
    pairs = Counter(zip(labels, truth, strict=True))
    return sum(n for (a, b), n in pairs.items() if n == ours[a] == theirs[b]) / len(truth)


def masked_simply(message):
    return re.sub(r"\S*[\d/]\S*", "<*>", message)


def rate(source, lines, repeats, **options):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        sequence = epimine.read(source, **options)
        seconds.append(time.perf_counter() - start)
        assert sequence.event_count
    return lines / median(seconds)


def measure(parsed, options, folder):
    name = parsed.name.partition(".")[0]
    table = csv.read_csv(parsed)
    messages, truth = table["Content"].combine_chunks(), table["EventId"].to_pylist()
    first, ours = (
        grouping_accuracy(templates_of(messages, version=x).to_pylist(), truth) for x in (1, 2)
    )
    simple = grouping_accuracy(list(map(masked_simply, messages.to_pylist())), truth)
    copies = max(1, int(options.lines) // len(truth))
    lines = copies * len(truth)
    chance = random.Random(0)
    distinct = [f"{x} {chance.getrandbits(64):#x}" for x in messages.to_pylist() * copies]
    column = pa.table({"event": distinct})
    in_memory = rate(column, lines, options.repeats, time=False, templates=True)
    text = gzip.decompress((parsed.parent / "raw" / f"{name}.log.gz").read_bytes())
    raw = folder / "raw.log"
    raw.write_bytes((text.rstrip() + b"\n") * copies)
    from_file = rate(raw, lines, options.repeats, time_format=TIME_FORMATS.get(name))
    return name, (simple, first, ours, in_memory, from_file)


def show(name, figures):
    simple, first, ours, in_memory, from_file = figures
    speeds = f"{in_memory / 1e6:.2f} | {from_file / 1e6:.2f}"
    print(f"| {name} | {simple:.3f} | {first:.3f} | {ours:.3f} | {speeds} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("loghub", type=Path)
    parser.add_argument("--lines", type=float, default=1e6)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not (files := sorted(options.loghub.glob("*.csv.gz"))):
        parser.error(f"{options.loghub} has no NAME.csv.gz")
    speeds = "million messages a second | million lines a second"
    print(f"| log | simple masking | version 1 | version 2 | {speeds} |")
    print("|---|--:|--:|--:|--:|--:|")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for parsed in files:
            name, figures = measure(parsed, options, Path(folder))
            show(name, figures)
            rows.append(figures)
    means = list(map(mean, zip(*rows, strict=True)))
    show("**mean**", means)
    return means[2] < ACCURACY_TARGET or means[3] < LINES_A_SECOND_TARGET


if __name__ == "__main__":
    sys.exit(main())
