import random

import oracle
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
    assert len(epimine.mine(list(range(300)) * 3, 1)) == 300


def test_work_bounds_the_search_where_results_do_not(monkeypatch):
    monkeypatch.setattr("epimine.stream._mining.threshold._WORK", 2_000_000)
    # No episode this long is frequent at a threshold that can be searched within the budget.
    sequence = epimine.read(noise(random.Random(5), labels=20))
    chosen = {
        epimine.mine(sequence, 60, max_size=30, contains=range(20), threads=t).min_support
        for t in (1, 2, 7)
    }
    assert len(chosen) == 1
    assert chosen.pop() > 2
