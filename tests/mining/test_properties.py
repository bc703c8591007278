"""Every mode, engine, instruction set and thread count gives what the oracle gives, in its order.

EPIMINE_SEEDS=FIRST:LAST runs other and more cases.
"""

import os
import random
from itertools import product

import oracle
import pytest
from random_logs import SHAPES, selection, with_lanes, with_offsets

import epimine
from epimine.stream._mining.options import MiningOptions
from epimine.stream._mining.prepared import PreparedSearch
from epimine.stream._sequence import log_of

SEEDS = range(*map(int, os.environ.get("EPIMINE_SEEDS", "0:3").split(":")))
EDGES = [63, 64, 65, 255, 256, 257, 511, 512, 513]
MODES = [
    {"kind": kind, "rare_steps": rare, "max_size": size, "repeats": repeats, "serial": serial}
    for kind, rare, size, repeats, serial in product(
        ["maximal", "frequent"], [False, True], [None, 3], [True, False], [False, True]
    )
]


def name_of(mode):
    changed = [name for name, value in mode.items() if value != MODES[0].get(name, value)]
    return (
        "-".join([*changed, *([mode["kind"], mode["measure"]] if "measure" in mode else [])])
        or "default"
    )


def cases(name, mode, count=1):
    """Yields a random generator, rows, options and the oracle's result."""
    for seed, shape, turn in product(SEEDS, SHAPES, range(count)):
        rng = random.Random(f"{name} {name_of(mode)} {seed} {shape.__name__} {turn}")
        rows, window = shape(rng)
        options = mode | {"window": window, "min_support": rng.choice([1, 2, 2, 3, 4, 6])}
        if mode.get("measure") == "windows":
            options["min_support"] *= rng.randint(1, window)
        if mode["max_size"]:
            options["max_size"] = rng.randint(1, 5)
        yield rng, rows, options, within_reach(rows, options, 500)


def within_reach(rows, options, most):
    """The oracle's result, after raising the threshold in `options` until it can give one."""
    while True:
        try:
            return oracle.mine(rows, **options, most=most)
        except oracle.TooManyEpisodes:
            options["min_support"] += 1 + options["min_support"] // 3


def check(back_ends, rows, options, expected, threads=(1, 2, 7)):
    sequence = epimine.read(rows)
    for back_end in back_ends():
        for count in threads:
            found = list(epimine.mine(sequence, threads=count, **options))
            assert found == expected, f"{back_end}, {count} threads, {options}, {rows}"


def test_maximal_episodes(back_ends):
    for _, rows, options, expected in cases("maximal", MODES[0], 8):
        check(back_ends, rows, options, expected)


@pytest.mark.parametrize("mode", MODES[1:], ids=name_of)
def test_each_mix_of_constraints(back_ends, mode):
    for rng, rows, options, expected in cases("mix", mode):
        check(back_ends, rows, options, expected, [rng.choice([1, 2, 7])])


@pytest.mark.parametrize("shape", SHAPES)
def test_logs_of_thousands_of_ticks(back_ends, shape):
    for seed in SEEDS[::3]:
        rng = random.Random(seed)
        pieces = [shape(rng)[0] for _ in range(rng.choice([5, 60]))]
        rows = [(e, t, copy * 100 + g) for copy in range(120) for e, t, g in rng.choice(pieces)]
        rows = [row for row in rows if rng.random() < 0.95]
        mode = rng.choice([MODES[0], rng.choice(MODES)])
        options = mode | {"window": rng.randint(3, 9), "min_support": 100}
        expected = within_reach(rows, options, 300)
        check(back_ends, rows, options, expected, [rng.choice([1, 2, 7])])


@pytest.mark.parametrize("mode", MODES, ids=name_of)
def test_selections(back_ends, mode):
    for rng, rows, options, everything in cases("selection", mode):
        options |= selection(rng, everything)
        check(back_ends, rows, options, oracle.mine(rows, **options), [rng.choice([1, 2])])


@pytest.mark.parametrize("mode", MODES[::3], ids=name_of)
def test_parts_are_disjoint_and_complete(back_ends, mode):
    for rng, rows, options, expected in cases("parts", mode):
        sequence, parts = epimine.read(rows), rng.choice([2, 3, 16])
        mining = MiningOptions(**options, threads=rng.choice([1, 2]))
        for back_end in back_ends():
            shared = PreparedSearch(log_of(sequence), mining, options["min_support"])
            found = []
            for part in range(parts):
                # Parts must fit together also when different workers have prepared them.
                alone = PreparedSearch(log_of(sequence), mining, options["min_support"])
                found += pairs(rng.choice([shared, alone]).run_part(part, parts))
            assert sorted(found) == sorted(expected), f"{back_end}, {parts}, {options}, {rows}"


@pytest.mark.parametrize("mode", MODES[::5], ids=name_of)
def test_batches(mode):
    for rng, rows, options, expected in cases("batches", mode):
        reader = epimine.mine_batches(rows, threads=rng.choice([1, 2, 7]), **options)
        assert sorted(pairs(reader.read_all())) == sorted(expected), f"{options}, {rows}"


def pairs(table):
    return [(tuple(map(tuple, row["steps"])), row["support"]) for row in table.to_pylist()]


@pytest.mark.parametrize("mode", [m for m in MODES if m["kind"] == "frequent"], ids=name_of)
def test_top_k(back_ends, mode):
    for rng, rows, options, episodes in cases("top", mode):
        del options["min_support"], options["kind"]
        options |= selection(rng, episodes) if rng.random() < 0.3 else {}
        k = rng.choice([1, 2, 5, 12, 40])
        try:
            expected = oracle.top_k(rows, k, **options, most=1000)
        except oracle.TooManyEpisodes:
            continue
        sequence = epimine.read(rows)
        for back_end in back_ends():
            found = epimine.top_k(sequence, k, threads=rng.choice([1, 2, 7]), **options)
            assert (found.min_support, list(found)) == expected, f"{back_end} {k} {options} {rows}"


@pytest.mark.parametrize("together", [False, True], ids=["routine", "burst"])
def test_top_k_among_countless_ties(together):
    rows = [([event], 0 if together else event, group) for event in range(60) for group in range(3)]
    found = epimine.top_k(rows, 3, window=60)
    events = [[event for step in steps for event in step] for steps, _ in found]
    assert events == [[*range(60)], [*range(59)], [*range(58), 59]]
    assert found.min_support == 3


@pytest.mark.parametrize("lanes", EDGES)
def test_lane_counts_at_word_edges(back_ends, lanes):
    rows, window = with_lanes(random.Random(lanes + SEEDS.start), lanes)
    supports = sorted(oracle.frequent(rows, window, lanes // 3).values())
    # At a support that some episode has exactly, one lane lost or gained changes the result.
    for options in [MODES[0], MODES[-1] | {"serial": False}]:
        options = options | {"window": window, "min_support": supports[0]}
        check(back_ends, rows, options, oracle.mine(rows, **options))


@pytest.mark.parametrize("offsets", EDGES)
def test_offset_counts_at_word_edges(back_ends, offsets):
    rows, window = with_offsets(random.Random(offsets + SEEDS.start), offsets)
    for narrowing in [{"max_size": 3}, {"repeats": False}, {"kind": "frequent", "max_size": 3}]:
        options = {"window": window, "min_support": 3} | narrowing
        check(back_ends, rows, options, oracle.mine(rows, **options), [1, 7])


@pytest.mark.parametrize("offsets", EDGES)
def test_a_routine_that_fills_its_window(back_ends, offsets):
    rows = [([step], step, group) for group in range(3) for step in range(offsets + 1)]
    rows += [([0], 0, 3), ([offsets], offsets + 1, 3)]
    expected = [(tuple((step,) for step in range(offsets + 1)), 3)]
    check(back_ends, rows, {"window": offsets + 1, "min_support": 3}, expected, [2])


@pytest.mark.parametrize("label", [lambda step: step, lambda step: 0], ids=["distinct", "same"])
def test_episodes_thousands_of_steps_long(back_ends, label):
    length = 2100
    rows = [([label(step)], step, group) for group in range(2) for step in range(length)]
    expected = [(tuple((label(step),) for step in range(length)), 2)]
    check(back_ends, rows, {"window": length, "min_support": 2}, expected, [2])


@pytest.mark.parametrize("window", [1, 2, 2**63 - 1, 2**63, 2**64 - 1])
def test_times_at_both_ends_of_int64(back_ends, window):
    times = [-(2**63), -(2**63) + 1, -1, 0, 2**63 - 2, 2**63 - 1]
    rows = [([index % 2], time) for index, time in enumerate(times)]
    options = {"window": window, "min_support": 1}
    check(back_ends, rows, options, oracle.mine(rows, **options), [1])


# Closed episodes and the other measures: all that is offered beside MODES.
VARIANTS = [("closed", "head"), ("frequent", "minimal")]
VARIANTS += product(["maximal", "closed", "frequent"], ["non_overlapped", "windows"])
each_variant = pytest.mark.parametrize(("kind", "measure"), VARIANTS)


@each_variant
def test_other_kinds_and_measures(back_ends, kind, measure):
    for rng, rows, options, expected in cases(
        "plain", MODES[0] | {"kind": kind, "measure": measure}, 3
    ):
        check(back_ends, rows, options, expected, [rng.choice([1, 2, 7])])


@each_variant
def test_other_kinds_and_measures_with_constraints(back_ends, kind, measure):
    for mode in MODES[1:16]:
        mode = mode | {"kind": kind, "measure": measure}
        for rng, rows, options, expected in list(cases("mix", mode))[::3]:
            if rng.random() < 0.3:
                options |= selection(rng, expected)
                expected = oracle.mine(rows, **options)
            check(back_ends, rows, options, expected, [rng.choice([1, 2])])


@each_variant
def test_other_kinds_and_measures_in_parts_and_batches(kind, measure):
    for rng, rows, options, expected in cases(
        "parts", MODES[0] | {"kind": kind, "measure": measure}
    ):
        log, parts = log_of(epimine.read(rows)), rng.choice([2, 3, 16])
        search = PreparedSearch(log, MiningOptions(**options), options["min_support"])
        found = [pair for part in range(parts) for pair in pairs(search.run_part(part, parts))]
        assert sorted(found) == sorted(expected), f"{parts}, {options}, {rows}"
        assert sorted(pairs(epimine.mine_batches(rows, **options).read_all())) == sorted(expected)


@pytest.mark.parametrize("measure", ["non_overlapped", "minimal", "windows"])
def test_top_k_under_other_measures(measure):
    for rng, rows, options, episodes in cases("top", MODES[16] | {"measure": measure}, 2):
        del options["min_support"], options["kind"]
        if episodes:
            k = rng.randint(1, len(episodes))
            found = epimine.top_k(rows, k, threads=rng.choice([1, 2]), **options)
            assert (found.min_support, list(found)) == oracle.top_k(rows, k, **options), (
                f"{k} {options} {rows}"
            )
