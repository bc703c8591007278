"""The public workloads give their known results."""

import csv
from functools import cache

import pytest
from suite.digest import digest

import epimine

WORKLOADS = 25


@cache
def log(path, time, event, group):
    return epimine.read(path, time=time or None, event=event or None, group=group or None)


@pytest.mark.parametrize("index", range(WORKLOADS))
def test_count_and_digest(shared, index):
    with (shared / "workloads.tsv").open(newline="") as lines:
        row = list(csv.DictReader(lines, delimiter="\t"))[index]
    sequence = log(shared / "data" / row["file"], row["time"], row["event"], row["group"])
    window = int(row["window"]) if row["window"].isdigit() else row["window"]
    episodes = epimine.mine(sequence, window=window, min_support=int(row["min_support"]))
    assert (len(episodes), digest(episodes)) == (int(row["episodes"]), row["digest"]), row
