"""The counter over a prefix tree, and the candidates that rounds go through, without a runner."""

import random

import pyarrow as pa
import pytest
from random_logs import SHAPES, with_lanes, with_offsets
from streams import some_episodes

import epimine
from epimine import _core
from epimine.connectors.beam._by_time.candidates import Candidates
from epimine.connectors.beam._stages.supports import LabelledWindows, SupportCounter, Tree
from epimine.stream._episode_tables import episodes_in
from epimine.stream._mining.options import MiningOptions
from epimine.stream._sequence import log_of

ENGINES = [("bounds", "auto"), *(("bits", isa) for isa in _core.instruction_sets())]
OPTIONS = [
    {},
    {},
    {"kind": "frequent"},
    {"max_size": 3},
    {"repeats": False},
    {"serial": True, "contains": 1},
    {"starts_with": "0", "ends_with": 1},
]


def in_ranges(rows, window, rng):
    """Each range is read from its own rows, and has been stored."""
    cuts = sorted({time for _, time, _ in rng.sample(rows, min(len(rows), rng.randint(0, 9)))})
    parts = []
    for low, high in zip([-999, *cuts], [*cuts, 10**6], strict=True):
        log = log_of(epimine.read([row for row in rows if low <= row[1] < high + window]))
        parts.append(LabelledWindows.unpacked(*LabelledWindows.of(log, window, low, high).packed()))
    return parts


def supports(tree, parts, *engine):
    counter = SupportCounter(tree, *engine)
    for part in parts:
        counter.add(part)
    return counter.supports()


def logs():
    yield from (SHAPES[seed % 4](random.Random(seed)) for seed in range(40))
    yield from (with_lanes(random.Random(0), lanes) for lanes in (65, 1023, 1024, 1025))
    yield with_offsets(random.Random(0), 300)


@pytest.mark.parametrize(("rows", "window"), list(logs()))
def test_every_engine_counts_the_head_supports(rows, window):
    rng, sequence = random.Random(window), epimine.read(rows)
    episodes = [*some_episodes(rows, rng), *some_episodes(rows, rng), ((0,), (99,))]
    expected = [sequence.support(steps, window) for steps in episodes]
    tree, nodes = Tree.of(episodes, integers=True)
    parts = in_ranges(rows, window, rng)
    for engine in ENGINES:
        assert supports(tree, parts, *engine).take(nodes).to_pylist() == expected


def test_labels_that_no_log_can_have():
    assert Tree.of([(("x",),), (("7",), (7,)), ((2**70,),)], integers=True)[1] == [None, 1, None]
    assert Tree.of([(("\udc80",),), ((7,),)], integers=False)[1] == [None, 0]


def mined(parts, sample, rate, options, most=10**6):
    """The episodes, and the number of rounds."""
    labels = pa.array(range(9))
    candidates = Candidates(labels, MiningOptions(**options), options["min_support"], most)
    candidates.guess(sample, rate, sum(part.windows.start_count for part in parts) or 1)
    rounds = 0
    while candidates.uncounted:
        candidates.record(supports(candidates.tree(), parts))
        rounds += 1
    return sorted(episodes_in(candidates.result())), rounds


@pytest.mark.parametrize("seed", range(200))
def test_no_sample_changes_the_result(seed):
    rng = random.Random(seed)
    rows, window = SHAPES[seed % 4](rng)
    options = {"window": min(window, 5), "min_support": rng.randint(2, 6), **OPTIONS[seed % 7]}
    # The sample is a few starts of this log, or of quite another, and may claim any rate.
    sampled = rows if seed % 3 else rng.choice(SHAPES)(rng)[0]
    sample = LabelledWindows.of(log_of(epimine.read(sampled)), options["window"], None, None)
    sample = sample.sampled(rng.choice([0, 0.1, 0.5, 1]), seed, rng.choice([20, 999]))
    found, _ = mined(in_ranges(rows, options["window"], rng), sample, rng.random(), options)
    assert found == sorted(epimine.mine(rows, **options))


def test_a_true_sample_saves_rounds():
    rows = [([label], 9 * turn + label, 0) for turn in range(400) for label in range(5)]
    whole = LabelledWindows.of(log_of(epimine.read(rows)), 5, None, None)
    options = {"window": 5, "min_support": 300}
    expected = [(((0,), (1,), (2,), (3,), (4,)), 400)]
    assert mined([whole], whole.sampled(0.2, 0, 9999), 0.2, options) == (expected, 1)
    assert mined([whole], whole.sampled(0, 0, 9999), 0, options) == (expected, 5)


def test_an_episode_whose_tail_is_infrequent():
    """Many starts share each `1 -> 2`, whose steps are frequent only thanks to other rows."""
    rows = [([0], time, 0) for time in range(6)] + [([1], 6, 0), ([2], 7, 0)]
    rows += [([label], 100 * time + 50 * label, 0) for time in range(1, 6) for label in (1, 2)]
    options = {"window": 8, "min_support": 6}
    parts = in_ranges(rows, 8, random.Random(0))
    assert mined(parts, parts[-1], 0.5, options)[0] == [(((0,), (1,), (2,)), 6)]


@pytest.mark.parametrize("rate", [0, 1])
def test_too_many_candidates_stop_whatever_the_sample(rate):
    rows = [([label], 9 * turn + label, 0) for turn in range(9) for label in range(9)]
    whole = LabelledWindows.of(log_of(epimine.read(rows)), 9, None, None)
    with pytest.raises(epimine.SearchLimitError, match="max_candidates"):
        mined([whole], whole.sampled(rate, 0, 999), rate, {"window": 9, "min_support": 8}, 500)
