import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import pyarrow as pa
import pytest

from epimine import EventSequence, InputError, OptionError, SequenceBuilder, _core
from epimine.stream._sequence import log_of, sequence_of


def holding(*rows, **options):
    builder = SequenceBuilder(**options)
    builder.extend(rows)
    return builder


def test_an_empty_builder():
    builder = pickle.loads(pickle.dumps(SequenceBuilder(resolution="1s")))
    builder.forget_before(3)
    sequence = pickle.loads(pickle.dumps(builder.finalize()))
    assert (sequence.tick_count, sequence.event_count, sequence.event_supports()) == (0, 0, {})


def test_a_snapshot_does_not_change_and_finalize_closes():
    builder = holding(("a", 2))
    snapshot = builder.snapshot()
    builder.add("b", 1)
    assert builder.finalize().event_supports() == {"a": 1, "b": 1}
    assert snapshot.event_supports() == {"a": 1}
    for use in (
        builder.finalize,
        builder.snapshot,
        lambda: builder.add("a", 3),
        lambda: holding().merge(builder),
    ):
        with pytest.raises(OptionError, match="finalized"):
            use()


def test_a_generator_may_use_the_builder_and_fail():
    builder, seen = SequenceBuilder(), []

    def rows():
        for time in range(3):
            yield "a", time
            seen.append(builder.snapshot().tick_count)
        raise KeyError("source")

    with pytest.raises(KeyError, match="source"):
        builder.extend(rows())
    builder.add("b", 9)
    assert (seen, builder.finalize().event_supports()) == ([1, 2, 3], {"a": 3, "b": 1})


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ((1, 2), {}),
        (("a", 2, "x"), {}),
        ("a", {}),
        (("a", "2024-01-01"), {}),
        (("a", 2), {"debounce": 5}),
    ],
)
def test_a_refused_merge_changes_nothing(row, options, content):
    builder = holding(("a", 1))
    with pytest.raises((InputError, OptionError)):
        builder.merge(holding(row, **options))
    builder.merge(builder)
    assert content(builder.finalize()) == [(None, 1, "a")]


def test_forgetting_frees_labels_too():
    builder, sizes = SequenceBuilder(), []
    for start in range(0, 20_000, 1000):
        builder.extend((f"e{time}", time, f"g{time}") for time in range(start, start + 1000))
        builder.forget_before(start + 499.5)
        sizes.append(len(pickle.dumps(builder)))
    assert max(sizes) < 3 * sizes[0]
    assert set(builder.finalize().event_supports()) == {f"e{t}" for t in range(19_500, 20_000)}


def test_threads_share_a_builder(batch_of):
    builder, size = SequenceBuilder(), 100_000

    def work(worker):
        rows = [(f"{worker}/{time % 300}", -time) for time in range(size)]
        for start in range(0, size, 5000):
            part = rows[start : start + 5000]
            builder.extend(part) if worker % 2 else builder.add_batch(batch_of(part))
            assert builder.snapshot().event_count >= start + 5000

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    sequence = builder.finalize()
    assert (sequence.tick_count, sequence.event_count) == (size, 4 * size)


def test_a_stop_leaves_the_builder_whole():
    times = random.Random(0).sample(range(100_000), 100_000)
    batch = pa.record_batch({"time": times, "event": times})
    builder, stopped = holding(batch), _core.Control(timeout=0)
    with pytest.raises(_core.Stopped):
        builder._add_batch(pa.record_batch({"time": [-1], "event": [1]}), None, stopped)
    with pytest.raises(_core.Stopped):
        holding()._extend((("a", time) for time in count()), _core.Control(timeout=0.01))
    # Each try gets further, so stops fall in every phase.
    for attempt in count():
        try:
            sequence = builder._finalize(_core.Control(timeout=attempt * 2e-4))
            break
        except _core.Stopped:
            continue
    assert attempt > 0
    assert sequence.__getstate__() == holding(batch).finalize().__getstate__()


def test_keeping_frequent_events(content):
    sequence = holding(("a", 1, "x"), ("b", 2, "y"), ("a", 3, "z"), ("c", 4, "z")).finalize()

    def keep(min_support):
        return sequence_of(log_of(sequence).keep_frequent(min_support))

    assert content(keep(2)) == [("x", 1, "a"), ("z", 3, "a")]
    assert content(pickle.loads(pickle.dumps(keep(3)))) == []


@pytest.mark.parametrize("kind", [SequenceBuilder, EventSequence])
def test_damaged_state_is_refused(kind):
    builder = holding(("a", 1, "x"), (["a", "é"], 300, "y"))
    states = {
        SequenceBuilder: builder.__getstate__(),
        EventSequence: builder.snapshot().__getstate__(),
    }
    state = states.pop(kind)
    cut = [state[:size] for size in range(len(state))]
    flipped = [start + bytes([state[len(start)] ^ 1]) + state[len(start) + 1 :] for start in cut]
    for damaged in [*cut, *flipped, *states.values(), state + b"\0", {"not": "bytes"}]:
        with pytest.raises(InputError, match="pickled state"):
            kind.__new__(kind).__setstate__(damaged)


@pytest.mark.parametrize(("name", "arguments"), [("from_generator", []), ("rolling_hour", ["3"])])
def test_examples_find_what_they_plant(name, arguments):
    script = Path(__file__).parents[2] / "examples" / f"{name}.py"
    output = subprocess.check_output([sys.executable, script, *arguments], text=True)
    assert "disk_full -> write_failed -> restart" in output
