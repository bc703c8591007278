import random

import numpy as np
import oracle
import pyarrow as pa
import pytest
from random_logs import SHAPES, noise

import epimine


@pytest.mark.parametrize("shape", SHAPES)
def test_the_result_is_the_exact_one_of_the_threshold_chosen(shape):
    for seed in range(5):
        rows, window = shape(random.Random(seed))
        episodes = epimine.mine(rows, window, max_size=4)
        assert episodes.complete
        assert episodes.min_support >= 2
        assert list(episodes) == oracle.mine(rows, window, episodes.min_support, max_size=4)


def test_a_small_log_goes_down_to_two():
    assert epimine.mine(list("abcabcabc"), 3).min_support == 2


@pytest.mark.parametrize("options", [{}, {"kind": "frequent"}, {"starts_with": 1}])
def test_about_a_hundred_episodes_on_any_number_of_threads(options):
    sequence = epimine.read(noise(random.Random(4), 5000))
    results = [epimine.mine(sequence, 10, threads=threads, **options) for threads in (1, 2, 7)]
    assert 50 <= len(results[0]) <= 200
    assert len({(episodes.min_support, tuple(episodes)) for episodes in results}) == 1


def test_max_results_lowers_the_aim():
    assert 0 < len(epimine.mine(noise(random.Random(4)), 10, max_results=20)) <= 20


def test_too_many_episodes_are_better_than_none():
    with pytest.warns(UserWarning, match="above 3 there is none, and at 3 there are 300"):
        assert len(epimine.mine(list(range(300)) * 3, 1)) == 300


def test_polls_give_small_episodes_and_advice(monkeypatch):
    monkeypatch.setattr("epimine.stream._mining.probing._WORK", 3_000_000)
    rng = random.Random(0)
    rows = [(f"ping{n}", turn * 60 + rng.randrange(60)) for turn in range(99) for n in range(20)]
    with pytest.warns(UserWarning, match="max_size of .*'ping0'.*shorten window"):
        episodes = epimine.mine(rows, 300)
    assert episodes.complete
    assert len(episodes) > 0
    size = max(episodes.to_arrow()["size"].to_pylist())
    assert list(episodes) == list(epimine.mine(rows, 300, 99, max_size=size))


@pytest.mark.parametrize("drifts", [False, True])
def test_a_long_log_is_tried_on_a_sample(drifts):
    """If the log drifts, the sample misleads, and that costs only time."""
    rng, count = np.random.default_rng(0), 600_000
    events = rng.zipf(1.5, count) % 50 + drifts * (np.arange(count) // 100_000 * 50)
    sequence = epimine.read(pa.table({"time": np.arange(count), "event": events}))
    episodes = epimine.mine(sequence, 4)
    assert 50 <= len(episodes) <= 200
    assert list(episodes) == list(epimine.mine(sequence, 4, episodes.min_support, threads=1))
    assert epimine.mine(sequence, 4, threads=1).min_support == episodes.min_support


@pytest.mark.filterwarnings("ignore:no min_support gives")
def test_work_bounds_the_search_where_results_do_not(monkeypatch):
    monkeypatch.setattr("epimine.stream._mining.probing._WORK", 2_000_000)
    # No episode this long is frequent at a threshold that can be searched within the budget.
    sequence = epimine.read(noise(random.Random(5), labels=20))
    chosen = {
        epimine.mine(sequence, 60, max_size=30, contains=range(20), threads=t).min_support
        for t in (1, 2, 7)
    }
    assert len(chosen) == 1
    assert chosen.pop() > 2
