"""Mid-size logs with structure, as tiny random ones barely reach the pruning.

They are too large for the oracle. The reference is the search for all frequent episodes, which
prunes by support alone, with maximality decided here and some supports counted by the oracle.
"""

import random

import oracle
import pytest

import epimine


def noisy_routines(rng):
    book = [[rng.sample(range(9), rng.choice([1, 1, 2])) for _ in range(n)] for n in (5, 7)]
    ticks = [tick for _ in range(70) for tick in rng.choice(book)]
    ticks = [[rng.randrange(12)] if rng.random() < 0.06 else tick for tick in ticks]
    return [(tick, time) for time, tick in enumerate(ticks)], 8, 12


def chatter(rng):
    """A cascade, among events that come again and again."""
    rows = [([rng.choice([0, 0, 1])], time) for time in range(0, 1500, 3) if rng.random() < 0.8]
    for start in range(0, 1500, 40):
        rows += [([2 + n], start + 4 * n + rng.randrange(2)) for n in range(4)]
    return rows, 17, 15


def bursts(rng):
    rows, time = [], 0
    for _ in range(40):
        for _ in range(rng.choice([1, 1, 2, 25])):
            time += 1
            rows.append(([time % 3 if rng.random() < 0.9 else rng.randrange(6)], time))
        time += rng.randrange(30)
    return rows, 11, 10


def baskets(rng):
    """Many steps, most of them rare."""
    weights = [1 / (1 + n) for n in range(60)]
    return [(rng.choices(range(60), weights, k=3), time) for time in range(2500)], 3, 14


@pytest.mark.parametrize("options", [{}, {"rare_steps": True}, {"repeats": False}], ids=str)
@pytest.mark.parametrize("shape", [noisy_routines, chatter, bursts, baskets])
def test_pruning_loses_and_adds_nothing(back_ends, shape, options):
    rng = random.Random(f"{shape.__name__} {options}")
    rows, window, min_support = shape(rng)
    job = {"source": epimine.read(rows), "window": window, "min_support": min_support} | options
    frequent = list(epimine.mine(**job, kind="frequent"))
    for steps, support in rng.sample(frequent, 3):
        assert oracle.support(rows, steps, window) == support
    included = {part for steps, _ in frequent for part in oracle.reductions(steps)}
    maximal = [episode for episode in frequent if episode.steps not in included]
    assert maximal
    for back_end in back_ends():
        assert list(epimine.mine(**job, threads=rng.choice([1, 3]))) == maximal, back_end
        assert list(epimine.mine(**job, kind="frequent")) == frequent, back_end


@pytest.mark.parametrize("measure", ["head", "non_overlapped", "windows"])
@pytest.mark.parametrize("shape", [noisy_routines, chatter, bursts, baskets])
def test_nor_for_closed_episodes_and_other_measures(back_ends, shape, measure):
    rng = random.Random(f"{shape.__name__} {measure}")
    rows, window, min_support = shape(rng)
    log, min_support = epimine.read(rows), min_support * (2 if measure == "windows" else 1)
    job = {"source": log, "window": window, "min_support": min_support, "measure": measure}
    frequent = dict(epimine.mine(**job, kind="frequent"))
    for steps in rng.sample(list(frequent), 20):
        assert log.support(steps, window, measure) == frequent[steps]
    included = {part for steps in frequent for part in oracle.reductions(steps)}
    maximal = {steps: count for steps, count in frequent.items() if steps not in included}
    closed = oracle.closed(frequent)
    for back_end in back_ends():
        assert dict(epimine.mine(**job, threads=rng.choice([1, 3]))) == maximal, back_end
        assert dict(epimine.mine(**job, kind="closed")) == closed, back_end


def test_the_logs_reach_lookahead_and_the_census(monkeypatch):
    assert epimine.mine(*baskets(random.Random(0))).stats["census"]
    monkeypatch.setenv("EPIMINE_CENSUS", "off")
    stats = epimine.mine(*noisy_routines(random.Random(0))).stats
    assert not stats["census"]
    assert stats["lookahead_steps"] > 100


def flapping(rng, beats):
    """Two alarms that come together in bursts, each missing now and then, amid noise."""
    rows = [([2 + rng.randrange(6)], rng.randrange(60_000)) for _ in range(1500)]
    for start in range(0, 60_000, 1000):
        times = range(start, start + 5 * rng.randrange(4 * beats), 5)
        rows += [([alarm], time) for time in times for alarm in (0, 1) if rng.random() > 0.03]
    return rows, 5 * beats, 20 * beats


def cascades(rng, length):
    """One cascade with a step missing now and then, in a long quiet log."""
    rows = [([length + rng.randrange(5)], rng.randrange(10**7)) for _ in range(30_000)]
    for start in range(0, 10**7, 10**5):
        rows += [([step], start + step) for step in range(length) if rng.random() > 0.04]
    return rows, 2 * length, 12


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "size"), [(flapping, 7), (cascades, 10)])
def test_a_census_that_prunes_loses_and_adds_nothing(shape, size):
    rows, window, min_support = shape(random.Random(0), size)
    rows += [([100 + time % 7], -1000 * time) for time in range(40_000)]
    job = {"source": epimine.read(rows), "window": window, "min_support": min_support}
    frequent = dict(epimine.mine(**job, kind="frequent"))
    included = {part for steps in frequent for part in oracle.reductions(steps)}
    maximal, closed = epimine.mine(**job), epimine.mine(**job, kind="closed")
    assert dict(maximal) == {steps: n for steps, n in frequent.items() if steps not in included}
    assert dict(closed) == oracle.closed(frequent)
    assert maximal.stats["census"] and closed.stats["census"]
    assert maximal.stats["lookahead_steps"] > 0
    assert maximal.stats["nodes"] < len(frequent) / 2


@pytest.mark.parametrize(("shape", "size"), [(flapping, 14), (cascades, 20)])
def test_the_parts_of_a_routine_are_not_visited(shape, size):
    rows, window, min_support = shape(random.Random(1), size)
    episodes = epimine.mine(rows, window, min_support)
    assert max(len(steps) for steps, _ in episodes) == size
    assert episodes.stats["nodes"] < 50_000
