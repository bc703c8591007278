"""Routines of the shapes that real systems have are found whole, and their sound runs counted."""

import random
import re

import planted
import pytest
from planted import timed

import epimine

RUNS, HOUR = 120, 3600


def outline(pattern):
    """The pattern without its lengths of time."""
    text = re.sub(r"-\[[^]]*\]->", "->", str(pattern))
    return re.sub(r"^separate | within \S+$|(?<=~)\d+", "", text)


def sorted_within(text):
    return re.sub(r"\((.*?)\)", lambda x: f"({' & '.join(sorted(x[1].split(' & ')))})", text)


def chattering(rng, run, least, most):
    return [
        (label, second + 10 * repeat + rng.uniform(0, 3))
        for label, second in run
        for repeat in range(rng.randint(least, most))
    ]


SHAPES = {
    "either order": (lambda rng: timed(rng, ["A", *rng.sample("BC", 2), "D"]), "A -> (B & C) -> D"),
    "any order": (
        lambda rng: timed(rng, ["A", *rng.sample("BCDE", 4), "F"]),
        "A -> (B & C & D & E) -> F",
    ),
    "any start": (lambda rng: timed(rng, [*rng.sample("ABC", 3), "D"]), "(A & B & C) -> D"),
    "shared timestamps": (lambda rng: timed(rng, "ABCD", 0.6), "A -> B -> C -> D"),
    "a retry": (lambda rng: timed(rng, "ABBBC"), "A -> B{3} -> C"),
    "an event that comes back": (lambda rng: timed(rng, "ABAC"), "A -> B -> A -> C"),
    "chatter": (lambda rng: chattering(rng, timed(rng, "ABC"), 1, 8), "A~ -> B~ -> C~"),
    "dense chatter": (lambda rng: chattering(rng, timed(rng, "ABC"), 8, 30), "A~ -> B~ -> C~"),
    "heavy tails": (lambda rng: timed(rng, "ABC", spread=2), "A -> B -> C"),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_one_family_with_few_breaks(shape, seed):
    rng, (make, expected) = random.Random(seed), SHAPES[shape]
    runs = [make(rng) for _ in range(RUNS)]
    findings = epimine.discover(planted.scattered(rng, runs) + planted.chance(rng, 3000))
    assert sorted_within(outline(findings.pattern(0))) == expected
    assert {findings.family(i) for i in range(len(findings))} == {0}
    assert 0.93 * RUNS <= findings[0].count <= RUNS
    assert len(findings.breaks(0)) <= 0.05 * RUNS


def test_steps_are_in_the_commonest_order():
    rng = random.Random(0)
    runs = [timed(rng, "ACBD" if turn % 4 else "ABCD") for turn in range(RUNS)]
    (finding,) = epimine.discover(planted.scattered(rng, runs) + planted.chance(rng))
    assert (finding.steps, finding.count) == ((("A",), ("C",), ("B",), ("D",)), RUNS)


def test_three_failures_and_a_lockout():
    rng = random.Random(1)
    runs = [timed(rng, labels, 5) for labels in 60 * ["FFFL", "F", "F", "FF"]]
    findings = epimine.discover(planted.scattered(rng, runs) + planted.chance(rng))
    assert [outline(findings.pattern(i)) for i in range(len(findings))] == ["F{3} -> L"]
    assert findings[0].steps == (("F",), ("F",), ("F",), ("L",))
    assert findings[0].reached == pytest.approx((240, 120, 60, 60), abs=2)
    assert len(findings.exceptions()) <= 2


def test_a_link_of_hours_is_found_among_hundreds_of_other_events():
    rng = random.Random(2)
    runs = [timed(rng, "ABC", 4 * HOUR, 0.3) for _ in range(30)]
    findings = epimine.discover(planted.scattered(rng, runs) + planted.chance(rng, 60_000))
    assert [(each.steps, each.count) for each in findings] == [((("A",), ("B",), ("C",)), 30)]


@pytest.mark.parametrize("late", [0, 5])
def test_a_cycle_that_is_the_whole_log(late):
    rng = random.Random(3)
    rows = [("ABCDEF"[turn % 6], 10 * turn + rng.randint(0, late)) for turn in range(1200)]
    (finding,) = epimine.discover(rows)
    assert sorted(finding.steps) == [(label,) for label in "ABCDEF"]
    assert finding.count >= 199


def test_cases_with_three_of_each_step():
    """As a file system writes a block: three copies, whose lines are mixed."""
    rng, rows = random.Random(4), []
    for case in range(400):
        labels = [*rng.sample("ARRR", 4), *rng.sample("WWWSSS", 6), *"DDD" * (case % 3 != 0)]
        rows += [(x, place, case) for place, x in enumerate(labels[: 2 if case < 8 else None])]
        rows += [(x, 20 + place, case) for place, x in enumerate(rng.sample(planted.LABELS, 6))]
    findings = epimine.discover(rows)
    assert sorted_within(outline(findings.pattern(0))).startswith("(A & R{3}) -> (S{3} & W{3})")
    assert set(findings.exceptions()["group"].to_pylist()) == set(range(8))


def test_one_simultaneous_step_starts_at_its_rarest_event():
    rng = random.Random(5)
    runs = 100 * [[("A", 0), ("B", 0)]] + 30 * [[("A", 0)]] + 200 * [[("B", 0)]]
    findings = epimine.discover(planted.scattered(rng, runs) + planted.chance(rng))
    assert [(x.steps, x.count, x.reached) for x in findings] == [((("A", "B"),), 100, (130,))]
    breaks = findings.breaks(0).select(["after_step", "missing"]).to_pylist()
    assert breaks == 30 * [{"after_step": 0, "missing": [["B"]]}]
