"""Row order, batch boundaries, merging and pickling never change a sequence."""

import pickle
import random

import numpy as np
import pyarrow as pa
import pytest

from epimine import InputError, SequenceBuilder

LOW, HIGH = -(2**63), 2**63 - 1


def by_definition(rows, resolution, debounce):
    step = resolution or 1
    ticks = sorted({(row[2] if row[2:] else None, row[1] // step * step, row[0]) for row in rows})
    kept, last = [], {}
    for group, time, label in ticks:
        if (group, label) not in last or time - last[group, label] >= (debounce or 1):
            kept.append((group, time, label))
        last[group, label] = time
    return kept


@pytest.mark.parametrize("seed", range(120))
def test_any_split_matches_the_definition(seed, content, batch_of):
    rng = random.Random(seed)
    labels = rng.choice([["a", "b", "é", "", "a long label of many bytes"], [-1, 0, 7, LOW, HIGH]])
    groups = rng.choice([None, ["x", "y", "z"], range(300)])
    options = {"resolution": rng.choice([None, 1, 3, 10]), "debounce": rng.choice([None, 2, 7])}
    base, spread = rng.choice([-20, LOW + 10, HIGH - 1000]), rng.choice([5, 60, 1000])
    rows = [
        (
            rng.choice(labels),
            base + rng.randrange(spread),
            *([rng.choice(groups)] if groups else []),
        )
        for _ in range(rng.choice([1, 63, 64, 65, 400]))
    ]
    if seed % 3 == 0:
        rows.sort(key=lambda row: row[1])
    builders = [SequenceBuilder(group=groups and "group", **options) for _ in range(3)]
    left = rows
    while left:
        size = rng.randint(1, 60)
        part, left = left[:size], left[size:]
        builder = rng.choice(builders)
        match rng.randrange(4):
            case 0:
                builder.extend(iter(part))
            case 1:
                builder.add_batch(batch_of(part))
            case 2:
                builder.extend(batch_of(part).to_pylist())
            case 3:
                builder.snapshot()
                for row in part:
                    builder.add(*row)
    whole = pickle.loads(pickle.dumps(builders[0]))
    for other in builders[1:]:
        whole.merge(other)
    assert content(whole.snapshot()) == by_definition(rows, **options)
    horizon = base + spread // 2
    whole.forget_before(horizon)
    expected = by_definition([row for row in rows if row[1] >= horizon], **options)
    assert content(pickle.loads(pickle.dumps(whole.finalize()))) == expected


@pytest.mark.parametrize("groups", [1, 3, 70_000])
@pytest.mark.parametrize("spread", ["even", "extreme", "bursts"])
def test_logs_longer_than_the_cache(groups, spread):
    rng, size = np.random.default_rng(1), 200_000
    time = {
        "even": rng.integers(0, size, size),
        "extreme": rng.integers(LOW, HIGH, size, endpoint=True),
        "bursts": (1 << rng.integers(0, 62, size)) * rng.integers(0, 2, size)
        + rng.integers(0, 99, size),
    }[spread]
    event = np.where(rng.random(size) < 0.5, 0, rng.integers(0, 10**6, size))
    group = rng.integers(0, groups, size)
    builder = SequenceBuilder(group="group")
    builder.extend(pa.table({"time": time, "event": event, "group": group}).to_batches(30_000))
    sequence = builder.finalize()
    triples = set(zip(group.tolist(), time.tolist(), event.tolist(), strict=True))
    assert sequence.event_count == len(triples)
    assert sequence.tick_count == len({triple[:2] for triple in triples})
    found = sequence.occurrences([[0]], window=1).to_pydict()
    expected = sorted(triple[:2] for triple in triples if triple[2] == 0)
    assert sorted(zip(found["group"], found["start"], strict=True)) == expected


@pytest.mark.parametrize("times", [[1, 1.5, 2.25, 3], [2.25, 3, 1, 1.5], [3, 1, 1.5, 2.25]])
def test_whole_and_fractional_times_mix(times, content):
    one, merged = SequenceBuilder(), SequenceBuilder()
    for time in times:
        one.add("a", time)
        part = SequenceBuilder()
        part.add("a", time)
        merged.merge(part)
    expected = [(None, time, "a") for time in sorted(times)]
    assert content(one.finalize()) == content(merged.finalize()) == expected


def test_positions_follow_on_across_calls_and_merges(content):
    first, second = SequenceBuilder(time=False), SequenceBuilder(time=False)
    first.extend(["a", [], {"b", "c"}])
    first.add_batch(pa.table({"event": ["d"]}))
    second.extend([("e", "not looked at"), {"event": "f"}])
    first.merge(second)
    assert [row[1:] for row in content(first.finalize())] == list(
        zip([0, 2, 2, 3, 4, 5], "abcdef", strict=True)
    )


def test_flooring_never_wraps():
    builder = SequenceBuilder(resolution=10)
    builder.extend([("a", LOW), ("a", HIGH)])
    with pytest.raises(InputError, match="resolution"):
        builder.finalize()
    builder.forget_before(0)
    assert builder.finalize().tick_count == 1
