"""The paths that only a large job takes: wide blocks, several chunks, and heads shared by parts."""

import random
from itertools import product

import oracle
import pytest
from random_logs import noise, repetitive

import epimine
from epimine.stream._mining.options import MiningOptions
from epimine.stream._mining.prepared import PreparedSearch
from epimine.stream._sequence import log_of


def check(back_ends, rows, threads, **options):
    expected = oracle.mine(rows, **options)
    assert max(len(steps) for steps, _ in expected) > 2
    sequence = epimine.read(rows)
    for back_end in back_ends():
        assert list(epimine.mine(sequence, threads=threads, **options)) == expected, back_end


@pytest.mark.parametrize("lanes", [2047, 2048, 2049])
def test_wide_blocks(back_ends, lanes):
    """Event 0 has `lanes` different windows, a few of them heavy, with events before it."""
    rng = random.Random(lanes)
    ticks = [[1], [2], [3], [1, 2]]
    windows = rng.sample([w for n in (3, 5, 6) for w in product(ticks, repeat=n)], lanes)
    windows += rng.choices(windows[:20], k=200)
    rows = [
        (events, time, group)
        for group, window in enumerate(windows)
        for time, events in enumerate([*rng.choices(ticks, k=rng.randrange(3)), [0], *window])
    ]
    check(back_ends, rows, 2, window=7, min_support=1500)


@pytest.mark.parametrize("rare_steps", [False, True])
def test_windows_that_cross_chunks_and_are_folded(back_ends, rare_steps):
    """Over 65,536 ticks with no pause. One window lost or counted twice changes a support."""
    rng = random.Random(rare_steps)
    routine = [[0], [1, 2], [0], [3], [2]]
    rows = [
        (routine[time % 5] if rng.random() < 0.99 else [rng.randrange(5)], time)
        for time in range(67_000)
    ]
    check(back_ends, rows, 7, window=3, min_support=100, rare_steps=rare_steps)


def noisy_routine(rng):
    routine = [events for events, _, _ in repetitive(rng)[0]][:7]
    return [(events, time) for time, events in enumerate(routine * 60) if rng.random() < 0.8]


@pytest.mark.parametrize(
    ("log", "window", "min_support"),
    [(lambda rng: noise(rng, 600, 4), 20, 30), (noisy_routine, 17, 12)],
    ids=["noise", "routine"],
)
def test_parts_that_share_a_head(log, window, min_support):
    sequence = epimine.read(log(random.Random(0)))
    whole = epimine.mine(sequence, window=window, min_support=min_support)
    search = PreparedSearch(log_of(sequence), MiningOptions(window, threads=2), min_support)
    parts = [search.run_part(part, 32).to_pylist() for part in range(32)]
    assert sum(map(bool, parts)) > whole.stats["heads"]
    found = [(tuple(map(tuple, row["steps"])), row["support"]) for part in parts for row in part]
    assert sorted(found) == sorted(whole)
