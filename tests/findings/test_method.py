"""Discovery finds what was planted, and tells the background apart."""

import random
from datetime import datetime, timedelta

import planted
import pytest

import epimine


def steps_of(findings):
    return [finding.steps for finding in findings]


def test_planted_cascades_come_first_and_alone():
    found = right = listed = wanted = 0
    for seed, noise in enumerate(3 * list(planted.NOISES)):
        rows, cascades = planted.make(seed, noise)
        steps = steps_of(epimine.discover(rows))
        found += len(set(steps[: len(cascades)]) & set(cascades))
        right += len(set(steps) & set(cascades))
        listed, wanted = listed + len(steps), wanted + len(cascades)
    assert found >= 0.97 * wanted
    assert right >= 0.97 * listed


def test_the_background_says_what_quiets_it():
    rng = random.Random(2)
    rows = planted.chance(rng) + planted.chatter(rng, "flap") + planted.beat(rng, "tick", 900)
    tick, flap = epimine.discover(rows).background.to_pylist()
    assert (tick["kind"], tick["period"], tick["remedy"]) == ("beat", 900, "exclude='tick'")
    assert (flap["event"], flap["kind"]) == ("flap", "chatter")
    assert 25 < flap["burst_length"] < 45
    assert flap["remedy"] == f"debounce={flap['burst_gap']}"
    quiet = epimine.discover(rows, debounce=flap["burst_gap"], exclude="tick")
    assert len(quiet.background) == 0


def test_the_rotations_of_a_cycle_are_one_finding():
    rng, rows, second = random.Random(3), [], 0
    for _ in range(60):
        second += rng.randrange(1000, 9000)
        first = rng.randrange(4)
        for turn in range(first, first + rng.randint(8, 20)):
            second += rng.randint(3, 9)
            rows.append(("wxyz"[turn % 4], second, 0))
    findings = epimine.discover(rows + planted.chance(rng))
    assert [sorted(step[0] for step in steps) for steps in steps_of(findings)] == [list("wxyz")]


def test_a_common_shortcut_is_not_folded_into_the_whole_routine():
    rng, rows = random.Random(5), []
    whole = ["ask", "check", "review", "sign", "file", "stamp", "refuse"]
    for turn, second in enumerate(rng.sample(range(0, planted.SPAN, 100), 250)):
        steps = whole if turn < 100 else ["ask", "refuse"]
        rows += [(label, second + 3 * step, 0) for step, label in enumerate(steps)]
    findings = epimine.discover(rows + planted.chance(rng))
    assert {(len(finding.steps), finding.count) for finding in findings} == {(7, 100), (2, 150)}


def test_a_common_event_within_a_routine_does_not_break_it():
    rng, rows = random.Random(4), []
    for _ in range(80):
        rows += rng.choices(["poll", "poll", *planted.LABELS[:6]], k=rng.randint(10, 60))
        rows += ["open", *["poll"] * rng.randint(1, 4), "close", "done"]
    best = epimine.discover(rows)[0]
    assert (best.steps[0], best.steps[-1], best.count) == (("open",), ("done",), 80)


def test_threads_row_order_and_the_type_of_time_change_nothing():
    rows, _ = planted.make(5, "all")
    expected = epimine.discover(rows, threads=1)
    random.Random(0).shuffle(rows)
    for threads in (2, 7):
        findings = epimine.discover(rows, threads=threads)
        assert findings == expected
        assert findings.background == expected.background
    start = datetime(2024, 1, 1)
    timed = epimine.discover([(x, start + timedelta(seconds=t), g) for x, t, g in rows])
    assert [each[:4] for each in timed] == [each[:4] for each in expected]
    assert [x.total_seconds() for x in timed[0].delays] == list(expected[0].delays)


@pytest.mark.parametrize(
    "rows",
    [
        [],
        ["a"],
        ["a"] * 500,
        [(label, 0) for label in range(3000)],
        [("ab"[n % 2], n, n) for n in range(500)],
        [("a", -(2**63)), ("b", 2**63 - 1), ("a", 0), ("b", 1), ("a", 5), ("b", 6)],
    ],
    ids=["empty", "one row", "one event", "one tick", "a group a row", "far times"],
)
def test_logs_without_contrast(rows):
    assert list(epimine.discover(rows)) == []
