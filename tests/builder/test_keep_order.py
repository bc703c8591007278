"""Rows that share a time keep their order, and spans are still judged on the times shown."""

import pickle
import random
from datetime import datetime, timedelta

import pyarrow as pa
import pytest

import epimine

START = datetime(2024, 3, 1, 8)
# For each form: the time of the number n, and a span of n.
FORMS = {
    "small": (lambda n: n - 5, lambda n: n),
    "epoch ms": (lambda n: 1_700_000_000_000 + n, lambda n: n),
    "floats": (lambda n: n / 8, lambda n: n / 8),
    "seconds": (lambda n: START + timedelta(seconds=n), lambda n: timedelta(seconds=n)),
    "finer later": (
        lambda n: START + timedelta(microseconds=2500 * n),
        lambda n: timedelta(microseconds=2500 * n),
    ),
}


def random_rows(rng, disorder):
    rows, now = [], 0
    for _ in range(60):
        now += rng.choice([0, 0, 0, 1, 2])
        events = rng.sample("abc", rng.choice([1, 1, 1, 2]))
        rows.append((events, max(0, now - rng.randint(0, disorder)), rng.choice("xy")))
    return rows


def brute_force(rows, steps, window):
    found = []
    for group in "xy":
        ticks = sorted((row for row in rows if row[2] == group), key=lambda row: row[1])
        for start, (events, first, _) in enumerate(ticks):
            times = [first] if set(steps[0]) <= set(events) else []
            for events, time, _ in ticks[start + 1 :] if times else ():
                if len(times) < len(steps) and set(steps[len(times)]) <= set(events):
                    times.append(time)
            if len(times) == len(steps) and times[-1] - first < window:
                found.append((group, times))
    return sorted(found)


def fed_in_pieces(target, rows, rng):
    """Also gives what each call returned."""
    results = []
    while rows:
        size = rng.randint(1, 9)
        piece, rows = rows[:size], rows[size:]
        if rng.random() < 0.5:
            results.append(target.extend(piece))
        else:
            columns = list(map(list, zip(*piece, strict=True)))
            results.append(target.add_batch(pa.table(columns, ["event", "time", "group"])))
        if rng.random() < 0.3:
            target = pickle.loads(pickle.dumps(target))
    return target, results


@pytest.mark.parametrize("form", FORMS)
def test_builders_and_watchers_match_brute_force(form):
    time_of, span_of = FORMS[form]
    options = {"keep_order": True, "time": "time", "event": "event", "group": "group"}
    for seed in range(8):
        rng = random.Random(seed)
        disorder, window = rng.choice([0, 2]), rng.randint(1, 4)
        numbered = random_rows(rng, disorder)
        rows = [(events, time_of(n), group) for events, n, group in numbered]
        steps = rng.choice([[["a"], ["b"]], [["a"], ["a"], ["c"]], [["a", "b"], ["c"]]])
        expected = [(x, list(map(time_of, ns))) for x, ns in brute_force(numbered, steps, window)]

        builder = fed_in_pieces(epimine.SequenceBuilder(**options), rows[:30], rng)[0]
        builder.snapshot()
        builder.merge(fed_in_pieces(epimine.SequenceBuilder(**options), rows[30:], rng)[0])
        log = pickle.loads(pickle.dumps(builder.finalize()))
        assert log.tick_count == len(rows)
        found = log.occurrences(steps, span_of(window)).to_pylist()
        assert sorted((row["group"], row["step_times"]) for row in found) == expected

        watcher = epimine.Watcher(
            [steps], span_of(window), span_of(disorder), notices="completed", **options
        )
        watcher, calls = fed_in_pieces(watcher, rows, rng)
        notices = [notice for call in [*calls, watcher.close()] for notice in call]
        assert sorted((x.group, x.step_times) for x in notices) == expected
        assert watcher.late_rows == 0


def test_a_watcher_tells_at_once_and_expires_on_shown_times():
    watcher = epimine.Watcher(["a -> b"], 5, keep_order=True, notices="completed,expired")
    watcher.extend([("c", 1, "y"), ("c", 1, "y"), ("a", 1, "x")])
    assert [x.step_times for x in watcher.add("b", 1, "x")] == [[1, 1]]
    watcher.add("a", 1, "y")
    assert not watcher.advance(5)
    assert [x.kind for x in watcher.advance(6)] == ["expired"]


@pytest.mark.parametrize(
    ("delay", "starts"), [("2..5", [10, 20]), ("..2", [10, 40]), ("5..", [20, 30]), ("0..0", [40])]
)
def test_both_ends_of_a_delay_are_judged_on_shown_times(delay, starts):
    rows = [("x", 10), ("a", 10), ("b", 12), ("a", 20), ("x", 25), ("b", 25), ("a", 30), ("b", 36)]
    rows += [("a", 40), ("b", 40)]
    pattern = epimine.Pattern(f"a -[{delay}]-> b within 7")
    log = epimine.read(rows, keep_order=True)
    assert log.occurrences(pattern)["start"].to_pylist() == starts
    watcher = epimine.Watcher([pattern], keep_order=True, notices="completed")
    assert [x.step_times[0] for x in [*watcher.extend(rows), *watcher.close()]] == starts


def test_resolution_and_debounce_go_by_shown_times():
    rows = [("b", 13), ("a", 11), ("a", 12), ("a", 25), ("a", 49)]
    log = epimine.read(rows, resolution=10, debounce=20, keep_order=True)
    assert log.event_supports() == {"a": 2, "b": 1}
    assert log.occurrences("b -> a", 10)["step_times"].to_pylist() == [[10, 10]]


def test_forgetting_leaves_the_events_of_a_row_together():
    builder = epimine.SequenceBuilder(keep_order=True)
    builder.extend([(["a", "b"], 1), ("c", 5), (["a", "b"], 5), ("c", 1), (["a", "b"], 5)])
    builder.forget_before(2)
    log = builder.finalize()
    assert (log.tick_count, log.support("c -> {a, b} -> {a, b}", 1)) == (3, 1)


def test_times_without_room_are_refused():
    now = 1_700_000_000_123_456_789
    with pytest.raises(epimine.InputError, match="resolution"):
        epimine.read([("b", now), ("a", now)], keep_order=True)
    log = epimine.read([("b", now), ("a", now)], keep_order=True, resolution=1000)
    assert log.support("b -> a", 1000) == 1

    watcher = epimine.Watcher(["b -> a"], 5, keep_order=True, notices="completed")
    watcher.add("b", now)
    with pytest.raises(epimine.InputError, match="resolution"):
        watcher.add("a", now)
    assert len(watcher.add("a", now + 1)) == 1


def test_a_stream_that_outgrows_its_digits_is_refused():
    watcher = epimine.Watcher(["a -> b"], 5, keep_order=True)
    watcher.add("a", 1)
    with pytest.raises(epimine.InputError, match="too many digits"):
        watcher.add("a", 10**15)


def test_builders_must_agree():
    other = epimine.SequenceBuilder()
    other.add("a", 1)
    with pytest.raises(epimine.OptionError, match="keep_order"):
        epimine.SequenceBuilder(keep_order=True).merge(other)
