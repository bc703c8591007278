"""Gap limits and hierarchies give what the oracle gives, and whatever counts again agrees.

EPIMINE_SEEDS=FIRST:LAST runs other and more cases.
"""

import os
import pickle
import random
from collections import Counter
from datetime import datetime, timedelta
from itertools import product
from statistics import median

import oracle
import pytest
from random_logs import SHAPES, selection, some_gaps, some_hierarchy
from streams import disordered, tallied

import epimine
from epimine.stream._episode_tables import episodes_in
from epimine.stream._mining.options import MiningOptions
from epimine.stream._mining.prepared import PreparedSearch
from epimine.stream._sequence import log_of

SEEDS = range(*map(int, os.environ.get("EPIMINE_SEEDS", "0:3").split(":")))
KINDS = ["maximal", "closed", "frequent"]
USES = ["gaps", "hierarchy", "gaps and hierarchy"]
MATCHING = ("window", "min_gap", "max_gap", "hierarchy")


def cases(name, uses, most=200, **fixed):
    """Yields a random generator, rows, options and the oracle's result."""
    for seed, shape in product(SEEDS, SHAPES):
        rng = random.Random(f"{name} {uses} {fixed} {seed} {shape.__name__}")
        rows, window = shape(rng)
        options = {
            "window": window + rng.choice([0, 2]),
            "min_support": rng.choice([1, 2, 2, 3, 4]),
            "kind": rng.choice(KINDS),
            "rare_steps": rng.random() < 0.3,
            "max_size": rng.choice([None, None, 2, 3, 4]),
            "serial": rng.random() < 0.2,
            "repeats": "hierarchy" in uses or rng.random() < 0.7,
        } | fixed
        if "gaps" in uses:
            options |= some_gaps(rng, window)
        if "hierarchy" in uses:
            options["hierarchy"] = some_hierarchy(rng)
        while rows:
            try:
                expected = oracle.mine(rows, **options, most=most)
            except oracle.TooManyEpisodes:
                options["min_support"] += 1 + options["min_support"] // 3
            else:
                yield rng, rows, options, expected
                break


def check(back_ends, rng, rows, options, expected):
    sequence = epimine.read(rows)
    for back_end in back_ends():
        found = list(epimine.mine(sequence, threads=rng.choice([1, 2, 5]), **options))
        assert found == expected, f"{back_end}, {options}, {rows}"


def occurrences(rows, steps, options):
    return oracle.occurrences(rows, steps, **{x: options[x] for x in MATCHING if x in options})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("uses", USES)
def test_each_kind_with_constraints_and_selections(back_ends, uses, kind):
    for rng, rows, options, expected in cases("kinds", uses, kind=kind):
        check(back_ends, rng, rows, options, expected)
        if rng.random() < 0.4:
            options |= selection(rng, expected)
            check(back_ends, rng, rows, options, oracle.mine(rows, **options))


@pytest.mark.parametrize(
    ("measure", "kind"), [*product(["non_overlapped", "windows"], KINDS), ("minimal", "frequent")]
)
def test_a_hierarchy_under_each_measure(back_ends, measure, kind):
    for case in cases("measures", "hierarchy", most=120, measure=measure, kind=kind):
        check(back_ends, *case)


@pytest.mark.parametrize("uses", USES)
def test_top_k(back_ends, uses):
    for rng, rows, options, _ in cases("top", uses, kind="frequent", max_size=3):
        del options["kind"], options["min_support"]
        k = rng.choice([1, 4, 15])
        threshold, expected = oracle.top_k(rows, k, **options)
        for back_end in back_ends():
            found = epimine.top_k(rows, k, **options)
            assert (found.min_support, found) == (threshold, expected), (back_end, k, options, rows)


@pytest.mark.parametrize("uses", USES)
def test_batches_parts_and_the_automatic_threshold(uses):
    for rng, rows, options, expected in cases("ways", uses):
        reader = epimine.mine_batches(rows, **options)
        assert sorted(episodes_in(reader.read_all())) == sorted(expected), (options, rows)
        log, parts = log_of(epimine.read(rows)), rng.choice([2, 5])
        search = PreparedSearch(log, MiningOptions(**options), options["min_support"])
        found = [x for part in range(parts) for x in episodes_in(search.run_part(part, parts))]
        assert sorted(found) == sorted(expected), (parts, options, rows)
        options |= {"min_support": "auto", "max_size": 2}
        found = epimine.mine(rows, **options)
        assert found == oracle.mine(rows, **options | {"min_support": found.min_support})


def results(name, uses):
    for rng, rows, options, expected in cases(name, uses, most=60):
        found = {steps: occurrences(rows, steps, options) for steps, _ in expected}
        yield rng, rows, options, epimine.mine(rows, **options), found


@pytest.mark.parametrize("uses", USES)
def test_occurrences_and_describe(uses):
    for _, _, _, episodes, found in results("describe", uses):
        for index, row in enumerate(episodes.describe().to_pylist()):
            expected = found[episodes[index].steps]
            listed = episodes.occurrences(index).to_pylist()
            assert [((x["group"],), tuple(x["step_times"])) for x in listed] == expected
            apart = []
            for group, times in sorted(expected, key=lambda x: (x[0], x[1][-1])):
                if not apart or (group, times[0]) > apart[-1]:
                    apart.append((group, times[-1]))
            spans = [times[-1] - times[0] for _, times in expected]
            assert row == row | {
                "support": len(expected),
                "non_overlapped": len(apart),
                "groups": len({group for group, _ in expected}),
                "first_seen": min(times[0] for _, times in expected),
                "last_seen": max(times[-1] for _, times in expected),
                "median_span": median(spans),
                "longest_span": max(spans),
            }


@pytest.mark.parametrize("uses", USES)
def test_rules(uses):
    for _, rows, options, episodes, found in results("rules", uses):
        rules = episodes.rules().to_pylist()
        assert len(rules) == sum(len(steps) - 1 for steps in found)
        ticks = oracle.ticks_of(rows)
        gaps = {name: options.get(name) for name in ("min_gap", "max_gap")}
        for rule in rules:
            before, after = rule["antecedent"], rule["consequent"]
            whole, split = found[tuple(map(tuple, before + after))], len(before)
            starts, later = (
                len(occurrences(rows, before, options)),
                occurrences(rows, after, options),
            )
            by_chance = sum(
                any(
                    other == group
                    and oracle.fits_gaps(time, times[0], **gaps)
                    and times[-1] - time < options["window"]
                    for other, times in later
                )
                for group, time, _ in ticks
            )
            assert rule == rule | {
                "support": len(whole),
                "antecedent_support": starts,
                "median_lead": median(times[split] - times[split - 1] for _, times in whole),
                "lift": pytest.approx(len(whole) / starts * len(ticks) / by_chance),
            }


@pytest.mark.parametrize("uses", USES)
def test_the_summary_covers_the_events_of_the_log_itself(uses):
    for _, rows, options, episodes, found in results("summary", uses):
        ticks = {(group, time): events for group, time, events in oracle.ticks_of(rows)}
        covers = {
            steps: {
                (group, time, event)
                for group, times in matches
                for time, step in zip(times, steps, strict=True)
                for event in ticks[group, time]
                if oracle.lineage(event, options.get("hierarchy", {})) & set(step)
            }
            for steps, matches in found.items()
        }
        expected, total = [], sum(map(len, ticks.values()))
        while len(expected) < 4 and any(covers.values()):
            best = max(covers, key=lambda steps: len(covers[steps]))
            expected.append((list(map(list, best)), len(covers[best]), len(covers[best]) / total))
            covers = {steps: cover - covers[best] for steps, cover in covers.items()}
        picked = episodes.summary(4).to_pylist()
        assert [(x["steps"], x["covered"], x["share"]) for x in picked] == expected


def watched(episodes, rows, rng, **options):
    """The completed notices of a watcher that is pickled now and then."""
    watcher, notices = epimine.Watcher(episodes, **options), []
    for row in rows:
        notices += watcher.add(*row)
        if rng.random() < 0.1:
            watcher = pickle.loads(pickle.dumps(watcher))
    return tallied(x for x in [*notices, *watcher.close()] if x.kind == "completed")


@pytest.mark.parametrize("uses", USES)
def test_a_watcher(uses):
    for rng, rows, _, episodes, found in results("watch", uses):
        lateness = rng.choice([0, 3])
        assert watched(
            episodes, disordered(rows, lateness, rng), rng, lateness=lateness
        ) == tallied(
            ("completed", steps, *group, times)
            for steps, matches in found.items()
            for group, times in matches
        )


@pytest.mark.parametrize("how", ["columns", "text parents"])
def test_labels_that_change_and_rows_that_are_debounced(how):
    for seed, shape in product(SEEDS, SHAPES):
        rng = random.Random(seed)
        rows = disordered(shape(rng)[0], 0, rng)
        if how == "columns":
            names = {e: (f"k{e % 2}", r"s\|" + "\\\\" * (e % 3), str(e)) for e in range(9)}
            rows = [("|".join(names[event]), *rest) for event, *rest in rows]
            parents = {
                "|".join(x[: n + 1]): "|".join(x[:n]) for x in names.values() for n in (1, 2)
            }
        else:
            parents = {str(e): f"k{e % 2}" for e in range(1, 9)} | {"k0": "0"}
        options = {"window": 4, "min_support": 4, "max_size": 2, "max_gap": 2}
        hierarchy, debounce = how if how == "columns" else parents, rng.choice([None, 2])
        episodes = epimine.mine(rows, hierarchy=hierarchy, debounce=debounce, **options)
        if not debounce:
            as_text = [([str(event)], *rest) for event, *rest in rows]
            assert episodes == oracle.mine(as_text, hierarchy=parents, **options)
        notices = watched(episodes, rows, rng, debounce=debounce)
        assert Counter(steps for _, steps, *_ in notices.elements()) == dict(episodes)


START = datetime(2024, 3, 1)
CLOCKS = {
    "floats": (lambda t: t / 10, lambda n: n / 10),
    "finer than the clock": (int, lambda n: n + 0.5),
    "timedelta": (lambda t: START + timedelta(seconds=t), lambda n: timedelta(seconds=n)),
    "text": (lambda t: START + timedelta(minutes=t), lambda n: f"{60 * n}s"),
    "dates": (lambda t: START.date() + timedelta(t), lambda n: f"{24 * n + 1}h"),
}


@pytest.mark.parametrize("keep_order", [False, True])
@pytest.mark.parametrize("clock", CLOCKS)
def test_gaps_are_the_delays_of_a_pattern(clock, keep_order):
    time, span = CLOCKS[clock]

    def text(gap):
        return f"{gap.total_seconds()}s" if isinstance(gap, timedelta) else str(gap)

    rng = random.Random(clock)
    rows = sorted((rng.randrange(60), rng.choice("abc")) for _ in range(70))
    rows = [(event, time(at)) for at, event in rows]
    log = epimine.read(rows, keep_order=keep_order)
    for shortest, longest in [(None, 0), (None, 1), (0, 2), (1, 1), (2, None), (1, 3)]:
        gaps = {"min_gap": shortest, "max_gap": longest}
        gaps = {name: None if gap is None else span(gap) for name, gap in gaps.items()}
        episodes = epimine.mine(log, span(6), 1, kind="frequent", max_size=3, serial=True, **gaps)
        low, high = (text(gap) if gap is not None else "" for gap in gaps.values())
        # A delay of 0 would let a pattern take one tick twice, which an episode never does.
        arrow = f" -[{low if low.strip('0.s') else ''}..{high}]-> "
        expected = {
            tuple((event,) for event in events): support
            for length in (1, 2, 3)
            for events in product("abc", repeat=length)
            if (support := log.support(epimine.Pattern(arrow.join(events)), span(6)))
        }
        assert dict(episodes) == expected, gaps
        assert all(
            x["antecedent_support"] == expected[tuple(map(tuple, x["antecedent"]))]
            for x in episodes.rules().to_pylist()
        )
        notices = watched(episodes, rows, rng)
        assert Counter(steps for _, steps, *_ in notices.elements()) == expected, gaps


def test_the_earliest_match_may_be_a_dead_end():
    rows = [("a", 1), ("b", 2), ("b", 3), ("c", 5)]
    episodes = epimine.mine(rows, 10, 1, max_gap=2, repeats=False)
    assert episodes == [((("a",), ("b",), ("c",)), 1)]
    assert episodes.occurrences(0)["step_times"].to_pylist() == [[1, 3, 5]]


def test_the_example_of_a_hierarchy_in_the_definitions():
    events = ["down1", "retry", "down2", "retry", "down1", "retry"]
    rows = list(zip(events, [1, 2, 5, 6, 9, 10], strict=True))
    parents = {"down1": "DOWN", "down2": "DOWN", "retry": "ACTION"}
    general, specific = ((("DOWN",), ("retry",)), 3), ((("down1",), ("retry",)), 2)
    assert epimine.mine(rows, 2, 3, hierarchy=parents) == [general]
    assert epimine.mine(rows, 2, 2, hierarchy=parents) == [specific]
    assert epimine.mine(rows, 2, 2, hierarchy=parents, kind="closed") == [general, specific]


def test_a_step_of_wide_ancestors_is_watched_without_listing_its_choices():
    parents = {f"{kind}{n}": kind for kind in "abcd" for n in range(2000)}
    rows = [([f"{kind}{n}" for kind in "abcd"], n) for n in range(3)]
    episodes = epimine.mine(rows, 1, 3, hierarchy=parents)
    assert episodes == [((("a", "b", "c", "d"),), 3)]
    notices = epimine.Watcher(episodes).add(["a1999", "a7", "b5", "c", "d1000"], 9)
    assert [(x.kind, x.step_times) for x in notices] == [("completed", [9])]


def test_a_deep_hierarchy():
    parents = {n: n + 1 for n in range(3000)} | {-1: 2990}
    assert epimine.mine([(0, 1), (-1, 5)], 2, 2, hierarchy=parents) == [(((2990,),), 2)]
