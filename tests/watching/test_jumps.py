"""Rows from a wrong clock, against true jumps of time."""

import pickle
from pathlib import Path

import pytest

import epimine

pytestmark = pytest.mark.filterwarnings("ignore:a row")
FAR = 10**9


def pairs(start, count, group="x"):
    return [
        (label, start + 10 * n + k, group) for n in range(count) for k, label in enumerate("ab")
    ]


def watch(rows, each_call):
    watcher, notices = epimine.Watcher("a -> b", 5, notices="completed", max_jump=1000), []
    for row in rows:
        notices += watcher.add(*row)
        watcher = each_call(watcher)
    notices += watcher.close()
    return len(notices), watcher.jumped_rows, watcher.late_rows


@pytest.mark.parametrize("each_call", [lambda x: x, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("a", 0, "x"), ("other", FAR, "bad"), ("b", 1, "x")], (1, 1, 0)),
        ([("a", 0, "x"), *pairs(FAR, 4, "bad"), ("b", 1, "x")], (1, 8, 0)),
        ([*pairs(0, 1), ("a", FAR, "bad")], (1, 1, 0)),
        ([*pairs(0, 1), *pairs(FAR, 1)], (2, 0, 0)),
        ([*pairs(0, 1), *pairs(FAR, 8)], (9, 0, 0)),
        ([*pairs(0, 1), ("a", 2 * FAR, "bad"), *pairs(FAR, 3)], (4, 1, 0)),
        ([("a", FAR, "bad"), *pairs(0, 3)], (3, 1, 0)),
        ([*pairs(FAR, 3), ("a", 0, "bad"), *pairs(FAR + 50, 1)], (4, 0, 1)),
        ([x for n in range(6) for x in pairs(5000 * n, 1)], (6, 0, 0)),
    ],
    ids=["one", "burst", "last", "short jump", "jump", "both", "first", "behind", "sparse"],
)
def test_a_jump_is_followed_only_if_later_rows_bear_it_out(rows, expected, each_call):
    assert watch(rows, each_call) == expected


def test_advance_bears_out_a_row_that_it_reaches():
    watcher = epimine.Watcher("a", 5, max_jump=1000)
    watcher.add("a", 0)
    assert not watcher.add("a", FAR) and not watcher.advance(500)
    assert [x.step_times for x in watcher.advance(FAR + 1)] == [[FAR]]


def stored_watcher():
    """What watcher-version-2.pickle holds."""
    texts = ["a -> b", "a -[..4]-> (b & c{2}) -> !d", "separate a~1 -[0..2..9]-> c{2}"]
    watcher = epimine.Watcher(list(map(epimine.Pattern, texts)), 20, max_jump=1000)
    watcher.extend([("a", 0), ("a", 1), ("c", 2), ("a", 3), ("c", 3), ("d", FAR)])
    return watcher


def test_a_watcher_of_version_2_goes_on():
    stored = pickle.loads(Path(__file__).with_name("watcher-version-2.pickle").read_bytes())
    told = [[*x.extend([("b", 4), ("c", 5)]), *x.close()] for x in (stored, stored_watcher())]
    assert told[0] == told[1] and stored.jumped_rows == 1
    assert [x.step_times for x in told[0] if x.kind == "completed"] == [
        [0, 2, 3],
        [0, 4],
        [1, 4],
        [3, 4],
        [0, 2, 3, 4],
        [1, 2, 3, 4],
    ]
