"""Ordinary logs of awkward shapes cost work in proportion to their size and their result."""

import random
import subprocess
import sys

import pytest

import epimine

CASCADE = [(event, turn * 280 + step * 3) for turn in range(30) for step, event in enumerate("abc")]
STORM = CASCADE + [(f"x{n}", 50) for n in range(100)]
ROUTINE = [(f"s{step:03}", turn * 1000 + step) for turn in range(20) for step in range(100)]


def many_labels(size):
    return [
        (label, time)
        for time, label in enumerate(random.Random(0).choices(range(size), k=3 * size))
    ]


SHAPES = {
    "one event": lambda size: [("a", time * 1000) for time in range(size)],
    "one tick": lambda size: [(n, 0) for n in range(size)],
    "a wide tick twice": lambda size: [(n, time) for time in (0, 700) for n in range(size)],
    "one group per row": lambda size: [(n % 7, n, n) for n in range(size)],
    "heartbeats": lambda size: [("beat", time) for time in range(size)],
    "many labels": many_labels,
}
CALLS = {
    "given": lambda rows: epimine.mine(rows, 50, 3),
    "twice": lambda rows: epimine.mine(rows, 10, 2),
    "auto": lambda rows: epimine.mine(rows, 10),
    "top k": lambda rows: epimine.top_k(rows, 10, 10),
}


@pytest.mark.filterwarnings("ignore:no min_support gives")
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("shape", SHAPES)
def test_work_is_linear(shape, call):
    small, large = (CALLS[call](SHAPES[shape](size)) for size in (2000, 20_000))
    assert large.stats["work"] <= 15 * small.stats["work"]
    if call != "given":
        assert (len(large) > 0) == (shape != "one tick" or call == "top k")


def test_a_long_window_over_heartbeats_costs_what_a_short_one_does():
    beats = epimine.read([("beat", time) for time in range(30_000)])
    short, long = (epimine.mine(beats, window, 30_000).stats["work"] for window in (10, 3000))
    assert long < 2 * short


@pytest.mark.parametrize("repeats", [True, False])
@pytest.mark.parametrize(("rows", "window", "threshold"), [(STORM, 10, 1), (ROUTINE, 200, 20)])
def test_countless_ties_are_not_listed(rows, window, threshold, repeats):
    found = epimine.top_k(rows, 1000, window, repeats=repeats, threads=1)
    assert (len(found), found.min_support) == (1000, threshold)
    assert max(found.to_arrow()["size"].to_pylist()) == 100
    assert found.stats["work"] < 50_000_000


def test_rare_steps_do_not_admit_every_set_of_a_dense_log():
    """Each of 30 events is in every tick of one half of the log, but for one of its own."""
    rows = [
        (["all", *(f"e{n}" for n in range(30) if time < 100 and n != time)], time)
        for time in range(200)
    ]
    found = epimine.top_k(rows, 5, 10, rare_steps=True)
    assert [support for _, support in found] == [200, 199, 198, 197, 196]
    assert found.stats["sets"] == 1


def test_a_one_off_is_no_highlight(tmp_path):
    path = tmp_path / "storm.csv"
    path.write_text("event,time\n" + "".join(f"{event},{time}\n" for event, time in STORM))
    command = [sys.executable, "-m", "epimine", "mine", path, "--window=10", "--highlights=3"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "a -> b -> c" in shown
    assert "x1" not in shown
