"""One brute force holds the batch matcher and the watcher, over random patterns."""

import pickle
import random
import warnings

import pytest
from pattern_oracle import occurrences, outline, random_rows, random_shape, starts

import epimine


def with_late_rows(rng, rows, lateness):
    """The rows out of order, and those of them that a watcher can use."""
    stream = sorted(
        rows, key=lambda row: row[1] + rng.uniform(0, lateness + 2 * (rng.random() < 0.1))
    )
    used, newest = [], 0
    for row in stream:
        newest = max(newest, row[1])
        used += [row] * (row[1] >= newest - lateness)
    return stream, used


def watched(rng, watcher, stream):
    """The notices, in calls of any size, from a watcher that is pickled now and then."""
    notices = []
    with warnings.catch_warnings(action="ignore"):
        while stream:
            size = rng.choice([1, 2, 10, 40])
            notices += watcher.extend(stream[:size])
            stream = stream[size:]
            if rng.random() < 0.2:
                watcher = pickle.loads(pickle.dumps(watcher))
    notices += watcher.close()
    assert watcher.open_windows == 0
    return notices


@pytest.mark.parametrize(
    "block", [0, 1, *(pytest.param(x, marks=pytest.mark.slow) for x in range(2, 8))]
)
def test_a_log_and_a_watcher_match_as_the_brute_force_does(block):
    completed = 0
    for seed in range(30 * block, 30 * block + 30):
        completed += check(seed)
    assert completed > 100


def check(seed):
    rng = random.Random(seed)
    shape, lateness = random_shape(rng), rng.choice([0, 0, 3])
    stream, rows = with_late_rows(rng, random_rows(rng), lateness)
    pattern, where = epimine.Pattern(shape.text), (seed, shape.text)
    assert epimine.Pattern(str(pattern)) == pattern

    log = epimine.read(rows)
    found = [(x["group"], x["step_times"]) for x in log.occurrences(pattern).to_pylist()]
    assert [(x, times[0]) for x, times in found] == sorted((x, times[0]) for x, times in found)
    assert sorted((x, outline(shape, times)) for x, times in found) == occurrences(shape, rows), (
        where
    )
    assert log.support(pattern) == len(found)

    kinds = rng.choice([None, None, "completed"])
    notices = watched(rng, epimine.Watcher([pattern], lateness=lateness, notices=kinds), stream)
    told = {
        kind: sorted((x.group, x.step_times) for x in notices if x.kind == kind)
        for kind in ("completed", "expired")
    }
    assert told["completed"] == sorted(found), where
    stopped = [
        (group, start, outline(shape, times))
        for (group, start), outcomes in starts(shape, rows).items()
        for completes, times in outcomes
        if not completes and not kinds
    ]
    expired = [(group, times[0], outline(shape, times)) for group, times in told["expired"]]
    if shape.forbidden_after:
        # A start that an event has spoiled shows the last choice that was tried.
        expired, stopped = ([(*x[:2], len(x[2])) for x in each] for each in (expired, stopped))
    assert sorted(expired) == sorted(stopped), where
    return len(found)


@pytest.mark.parametrize("seed", range(30))
def test_the_other_measures_count_by_their_definitions(seed):
    rng = random.Random(seed)
    shape, rows = random_shape(rng, separate=False), random_rows(rng, groups=1)
    spans = {(steps[0][0], steps[-1][1]) for _, steps in occurrences(shape, rows)}
    minimal = [x for x in spans if not any(y != x and x[0] <= y[0] <= y[1] <= x[1] for y in spans)]
    apart, after = 0, -1
    for start, end in sorted(spans, key=lambda span: span[1]):
        if start > after:
            apart, after = apart + 1, end
    windows = {t for start, end in spans for t in range(end - shape.window + 1, start + 1)}
    log, pattern = epimine.read(rows), epimine.Pattern(shape.text)
    counts = [log.support(pattern, measure=x) for x in ("minimal", "non_overlapped", "windows")]
    assert counts == [len(minimal), apart, len(windows)]


@pytest.mark.parametrize(
    ("text", "support"),
    [
        ("a -[..2000]-> a -[..2000]-> a -[..2000]-> b", 5_998),
        ("a -> a -[..2]-> b", 49_999),
        ("(a & b{2}) -> c", 50_000),
        ("separate a -[..50000]-> b", 2),
    ],
)
def test_a_pattern_with_countless_choices_is_matched(text, support):
    log = epimine.read(["a"] * 50_000 + ["b", "b", "c"])
    assert log.support(epimine.Pattern(text), window=10**5) == support
