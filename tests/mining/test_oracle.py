"""The oracle itself, against worked examples and the literal definition of support."""

import random
from itertools import product

import oracle
from random_logs import scattered

PAPER = [([1, 3], 1), ([1], 2), ([1, 2], 3), ([1], 6), ([1, 2], 7), ([3], 8), ([2], 9), ([4], 11)]


def test_the_papers_example():
    assert oracle.mine(PAPER, 2, 2) == [(((1,), (1, 2)), 2), (((3,),), 2)]


def test_a_rare_step():
    rows = [(["warn"], 1), (["warn"], 2), (["warn"], 3), (["fail"], 4)]
    assert oracle.mine(rows, 4, 2) == [((("warn",), ("warn",)), 2)]
    assert oracle.mine(rows, 4, 2, rare_steps=True) == [((("warn",), ("warn",), ("fail",)), 2)]


def test_growing_episodes_finds_what_trying_them_all_does():
    for seed in range(30):
        rows, _ = scattered(random.Random(seed))
        rows = [([event % 2 for event in events], *rest) for events, *rest in rows[:15]]
        episodes = [e for length in (1, 2, 3) for e in product([(0,), (1,), (0, 1)], repeat=length)]
        supports = {steps: oracle.support(rows, steps, 3) for steps in episodes}
        expected = {steps: count for steps, count in supports.items() if count >= 2}
        assert oracle.frequent(rows, 3, 2, rare_steps=True) == expected
