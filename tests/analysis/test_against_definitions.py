"""Every analysis against a count that tries each choice of ticks."""

import random
from itertools import combinations
from statistics import median

import pytest
from oracle import ticks_of
from random_logs import SHAPES, with_lanes, with_offsets

import epimine
from epimine.stream._analysis.matching import match_steps
from epimine.stream._sequence import log_of


def all_matches(ticks, steps, window):
    """Every occurrence as (group, times), those of one start together and its earliest first."""
    for index, (group, time, events) in enumerate(ticks):
        if events.issuperset(steps[0]):
            near = ticks[index + 1 : index + window]
            later = [(t, e) for g, t, e in near if g == group and t - time < window]
            for choice in combinations(later, len(steps) - 1):
                if all(e.issuperset(step) for (_, e), step in zip(choice, steps[1:], strict=True)):
                    yield group[0], (time, *(t for t, _ in choice))


def earliest(ticks, steps, window):
    first = {}
    for group, times in all_matches(ticks, steps, window):
        first.setdefault((group, times[0]), (group, times))
    return list(first.values())


def measures(ticks, steps, window):
    spans = sorted({(g, t[0], t[-1]) for g, t in all_matches(ticks, steps, window)})
    chain = {}
    for g, start, end in spans:
        before = [n for (h, _, e), n in chain.items() if h < g or e < start]
        chain[g, start, end] = 1 + max(before, default=0)
    return {
        "head": len({(g, start) for g, start, _ in spans}),
        "minimal": sum(
            sum(h == g and start <= s and e <= end for h, s, e in spans) == 1
            for g, start, end in spans
        ),
        "non_overlapped": max(chain.values(), default=0),
        "windows": len({(g, t) for g, s, e in spans for t in range(e - window + 1, s + 1)}),
    }


def random_steps(rng, ticks):
    def step():
        events = sorted(rng.choice(ticks)[2])
        return rng.sample(events, rng.randint(1, len(events))) if rng.random() < 0.97 else [99]

    return [step() for _ in range(rng.randint(1, 4))]


def check_episode(sequence, ticks, steps, window):
    expected = measures(ticks, steps, window)
    assert {m: sequence.support(steps, window=window, measure=m) for m in expected} == expected
    assert sequence.occurrences(steps, window=window).to_pylist() == [
        {"group": group, "start": times[0], "end": times[-1], "step_times": list(times)}
        for group, times in earliest(ticks, steps, window)
    ]


def cases(shape, count):
    for seed in range(count):
        rng = random.Random(seed)
        rows, window = shape(rng)
        if rng.random() < 0.2:
            # Among many other ticks, the events are too sparse for bitmaps.
            padding = [([1000 + time], time, -1) for time in range(0, 12000)]
        else:
            padding = []
        if rows:
            yield rng, epimine.read(rows + padding), ticks_of(rows), window


def mined(shape, count):
    for rng, sequence, ticks, window in cases(shape, count):
        kind = rng.choice(["maximal", "frequent"])
        options = {"max_size": 3 if kind == "frequent" else 5, "rare_steps": rng.random() < 0.3}
        episodes = epimine.mine(sequence, window=window, min_support=3, kind=kind, **options)
        if len(episodes) <= 150:
            yield rng, sequence, ticks, window, episodes


@pytest.mark.parametrize("shape", SHAPES)
def test_occurrences_and_measures(shape):
    for rng, sequence, ticks, window in cases(shape, 60):
        for _ in range(6):
            check_episode(sequence, ticks, random_steps(rng, ticks), window)


@pytest.mark.parametrize("count", [61, 62, 63, 64, 65, 66, 127, 128, 129])
@pytest.mark.parametrize("shape", [with_lanes, with_offsets])
def test_around_the_width_of_a_word(shape, count):
    rows, window = shape(random.Random(count), count)
    for steps in ([[0], [3]], [[0], [2], [3]], [[1], [3]]):
        check_episode(epimine.read(rows), ticks_of(rows), steps, window)


@pytest.mark.parametrize("shape", SHAPES)
def test_supports_of_many_episodes(shape):
    for rng, sequence, ticks, window in cases(shape, 25):
        episodes = [random_steps(rng, ticks) for _ in range(30)]
        found = [earliest(ticks, steps, window) for steps in episodes]
        analysis = match_steps(log_of(sequence), episodes, window)
        assert analysis.head_supports() == list(map(len, found))


@pytest.mark.parametrize("shape", SHAPES)
def test_describe(shape):
    for _, _, ticks, window, episodes in mined(shape, 25):
        rows = episodes.to_arrow().to_pylist()
        for row in rows:
            found = earliest(ticks, row["steps"], window)
            spans = [times[-1] - times[0] for _, times in found]
            row.update(
                non_overlapped=measures(ticks, row["steps"], window)["non_overlapped"],
                groups=len({group for group, _ in found}),
                first_seen=min(times[0] for _, times in found),
                last_seen=max(times[-1] for _, times in found),
                median_span=median(spans),
                longest_span=max(spans),
            )
        assert episodes.describe().to_pylist() == rows


@pytest.mark.parametrize("shape", SHAPES)
def test_rules(shape):
    for rng, sequence, ticks, window, episodes in mined(shape, 25):
        least, expected = rng.choice([0, 0.5, 0.75, 1]), []
        for steps in episodes.to_arrow()["steps"].to_pylist():
            found = earliest(ticks, steps, window)
            for split in range(1, len(steps)):
                prefix = len(earliest(ticks, steps[:split], window))
                rule = {
                    "antecedent": steps[:split],
                    "consequent": steps[split:],
                    "support": len(found),
                    "antecedent_support": prefix,
                    "confidence": len(found) / prefix,
                    "median_lead": median(times[split] - times[split - 1] for _, times in found),
                    # The empty step is in every tick.
                    "lift": pytest.approx(
                        len(found)
                        / prefix
                        * sequence.tick_count
                        / len(earliest(ticks, [[], *steps[split:]], window))
                    ),
                }
                expected += [rule] * (rule["confidence"] >= least)
        expected.sort(key=lambda rule: (-rule["confidence"], -rule["support"]))
        assert episodes.rules(min_confidence=least).to_pylist() == expected


@pytest.mark.parametrize("seed", range(10))
def test_long_runs_of_one_step(seed):
    """Runs are matched in one jump. The earliest match is found here by a plain scan."""
    rng, window = random.Random(seed), 16
    rows = [(["a"], time, time // 70) for time in range(140) if rng.random() < 0.9]
    rows += [([rng.choice("bc")], time, time // 70) for time in rng.sample(range(140), 25)]
    episodes = epimine.mine(rows, window, 12, kind=("maximal", "frequent")[seed % 2])
    episodes, ticks = episodes[:150], ticks_of(rows)
    assert any(list(steps[i : i + 9]) == [("a",)] * 9 for steps, _ in episodes for i in (0, 1))

    def scan(steps):
        for index, (group, start, _) in enumerate(ticks):
            times = []
            for other, time, events in ticks[index : index + window]:
                if len(times) < len(steps) and other == group and time - start < window:
                    times += [time] * events.issuperset(steps[len(times)])
            if len(times) == len(steps) and times[0] == start:
                yield times

    spans = [max(times[-1] - times[0] for times in scan(steps)) for steps, _ in episodes]
    assert episodes.describe()["longest_span"].to_pylist() == spans
    for rule in episodes[:10].rules().to_pylist():
        assert rule["antecedent_support"] == len(list(scan(rule["antecedent"])))
    covered = set()
    for row in episodes.summary(3).to_pylist():
        pairs = (
            pair for times in scan(row["steps"]) for pair in zip(times, row["steps"], strict=True)
        )
        new = {(time, event) for time, step in pairs for event in step} - covered
        assert row["covered"] == len(new)
        covered |= new


def with_lone_events(rng):
    """Episodes cover little of their events' ticks, as most of those stand alone."""
    rows, window = rng.choice(SHAPES)(rng)
    labels = sorted({event for events, *_ in rows for event in events})
    return rows + [
        ([e], 10**4 * (e + 1) + 20 * i, 9) for e in labels[:2] for i in range(400)
    ], window


@pytest.mark.parametrize("shape", [*SHAPES, with_lone_events])
def test_summary(shape):
    for rng, sequence, ticks, window, episodes in mined(shape, 50 if shape in SHAPES else 20):
        n, rows, expected = rng.choice([1, 3, 1000]), episodes.to_arrow().to_pylist(), []
        covers = [
            {
                (group, time, event)
                for group, times in earliest(ticks, row["steps"], window)
                for time, step in zip(times, row["steps"], strict=True)
                for event in step
            }
            for row in rows
        ]
        while len(expected) < n and any(covers):
            best = max(covers, key=len)
            share = len(best) / sequence.event_count
            expected.append({**rows[covers.index(best)], "covered": len(best), "share": share})
            covers = [cover - best for cover in covers]
        assert episodes.summary(n).to_pylist() == expected


@pytest.mark.parametrize("spread", [2, 300, 10**6, 10**15])
@pytest.mark.parametrize("count", [49, 50, 1000, 1001])
def test_median_of_many_spans(count, spread):
    rng = random.Random(count)
    clustered = [rng.choice([1, spread]) + rng.randrange(100) for _ in range(count)]
    halves = [1 + index % 2 * spread for index in range(count)]
    for spans in ([rng.randint(1, spread) for _ in range(count)], clustered, halves):
        rows = [row for g, span in enumerate(spans) for row in (("a", 0, g), ("b", span, g))]
        episodes = epimine.mine(rows, window=10**16, min_support=count)
        assert episodes.describe()["median_span"].to_pylist() == [median(spans)]
        assert episodes.rules()["median_lead"].to_pylist() == [median(spans)]
