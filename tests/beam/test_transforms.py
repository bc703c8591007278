"""The transforms on FnApiRunner, against local mining."""

import random
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import apache_beam as beam
import pyarrow as pa
import pytest
from apache_beam.transforms import window as windows
from apache_beam.utils.timestamp import Timestamp

import epimine
from epimine.connectors.beam import (
    CountEpisodes,
    MineMaximalEpisodes,
    MineMaximalEpisodesPerKey,
    _encode,
    _frequent,
)

START = datetime(2024, 3, 1, tzinfo=UTC)
PAPER = [([1, 3], 1), (1, 2), ([1, 2], 3), (1, 6), ([1, 2], 7), (3, 8), (2, 9), (4, 11)]
PAPER_RESULT = [(((1,), (1, 2)), 2), (((3,),), 2)]


@pytest.fixture(autouse=True)
def tiny_pieces(monkeypatch):
    monkeypatch.setattr(_encode, "PIECE_ROWS", 25)
    monkeypatch.setattr("epimine.connectors.beam._stages.blocks._BLOCK_ROWS", 16)
    monkeypatch.setattr(_frequent, "_COUNTS_HELD", 3)


class Log:
    """Random rows with duplicates and rare events, and reading options that suit them."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.label = rng.choice([lambda n: n - 2, lambda n: f"é{n}"])
        time, self.span = [
            (lambda t: t, int),
            (lambda t: 2**63 - 100 + t, int),
            (lambda t: t / 4, lambda n: n / 4),
            (lambda t: START + timedelta(minutes=t), lambda n: f"{n}min"),
            (lambda t: (START + timedelta(seconds=t)).isoformat(), lambda n: timedelta(seconds=n)),
        ][seed % 5]
        groups = rng.choice([None, [7, -1], ["a", "b", "c"]])
        rows = [
            {"t": time(rng.randrange(70)), "e": self.label(int(rng.expovariate(0.35)))}
            | ({"g": rng.choice(groups)} if groups else {})
            for _ in range(rng.randint(60, 130))
        ]
        self.rows = rows + rng.choices(rows, k=30)
        self.reading = {"time": "t", "event": "e", "group": "g" if groups else None}
        for name in ("debounce", "resolution"):
            if rng.random() < 0.35:
                self.reading[name] = self.span(rng.randint(2, 4))
        self.sequence = epimine.read(pa.Table.from_pylist(self.rows), **self.reading)

    def elements(self):
        """The rows, shuffled and cut into elements of every form."""
        rows, elements = self.rng.sample(self.rows, len(self.rows)), []
        forms = [
            lambda rows: [pa.Table.from_pylist(rows)],
            lambda rows: [pa.RecordBatch.from_pylist(rows)],
            lambda rows: [beam.Row(**row) for row in rows],
            lambda rows: [(row["e"], row["t"], *list(row.values())[2:]) for row in rows],
            list,
        ]
        while rows:
            size = self.rng.randint(1, 30)
            elements += self.rng.choice(forms)(rows[:size])
            rows = rows[size:]
        return elements


@pytest.mark.parametrize("seed", range(30))
def test_mining_matches_local(run, seed):
    log = Log(seed)
    rng, label = log.rng, log.label
    options = [
        {},
        {"rare_steps": True},
        {"kind": "frequent", "max_size": 3},
        {"repeats": False, "threads": 2},
        {"serial": True, "contains": label(1)},
        {"starts_with": label(0)},
        {"ends_with": [label(0)], "memory_limit": "1GB"},
    ][seed % 7]
    options |= {"window": log.span(rng.randint(2, 6)), "min_support": rng.choice([3, 4, 0.08])}
    transform = MineMaximalEpisodes(
        shards=rng.choice([1, 3, 64]), parts=rng.choice([1, 5, 40]), **options, **log.reading
    )
    assert run(log.elements(), transform) == sorted(epimine.mine(log.sequence, **options))


@pytest.mark.parametrize("seed", range(15))
def test_counting_matches_local(run, seed):
    log = Log(100 + seed)
    window = log.span(log.rng.randint(2, 9))
    mined = epimine.mine(log.sequence, window=window, min_support=3, max_size=3, kind="frequent")
    episodes = [episode.steps for episode in mined[:40]] + [((log.label(0),), (log.label(99),))]
    transform = CountEpisodes(
        episodes, window=window, range_ticks=log.rng.choice([1, 8, 20]), **log.reading
    )
    expected = [(steps, log.sequence.support(steps, window=window)) for steps in episodes]
    assert run(log.elements(), transform) == sorted(expected)
    assert run.counters()["ranges"] > 1


def test_counting_takes_a_mined_result(run):
    mined = epimine.mine(PAPER, window=2, min_support=2)
    assert run(PAPER, CountEpisodes(mined, window=2)) == PAPER_RESULT
    assert run([], CountEpisodes(mined, window=2)) == [(steps, 0) for steps, _ in PAPER_RESULT]
    assert run(PAPER, CountEpisodes([], window=2)) == []


@pytest.mark.parametrize("seed", range(4))
def test_each_key_is_mined_alone(run, seed):
    log = Log(200 + seed)
    options = {"window": log.span(3), "min_support": [2, 0.1, "auto", 3][seed]}
    keyed = [(log.rng.randrange(3), row) for row in log.rows]
    expected = [
        (key, episode)
        for key in range(3)
        for episode in epimine.mine([r for k, r in keyed if k == key], **options, **log.reading)
    ]
    assert run(keyed, MineMaximalEpisodesPerKey(**options, **log.reading)) == sorted(expected)


@pytest.mark.parametrize("windowing", [windows.FixedWindows(100), windows.Sessions(30)])
def test_each_window_is_mined_alone(run, windowing):
    keyed = [("k", (events, time + start)) for events, time in PAPER for start in (0, 100)]
    transform = (
        beam.Map(lambda item: windows.TimestampedValue(item, item[1][1]))
        | beam.WindowInto(windowing)
        | MineMaximalEpisodesPerKey(window=2, min_support=2)
        | beam.Map(lambda item, w=beam.DoFn.WindowParam: (int(w.start) // 100, *item))
    )
    assert run(keyed, transform) == [(w, "k", episode) for w in (0, 1) for episode in PAPER_RESULT]


def test_a_key_at_its_limit_is_named(run):
    transform = MineMaximalEpisodesPerKey(window=2, min_support=2, max_results=1)
    with pytest.raises(epimine.SearchLimitError, match=r"key 'k'.*max_results"):
        run([("k", row) for row in PAPER], transform)


@pytest.mark.parametrize("min_support", [2**70, 1.0])
@pytest.mark.parametrize("elements", [[], [pa.table({"time": [1], "event": ["a"]})[:0]], PAPER])
def test_nothing_frequent(run, elements, min_support):
    assert run(elements, MineMaximalEpisodes(window=2, min_support=min_support, parts=2)) == []


def test_a_rare_last_step_survives(run):
    log = [("warn", 1), ("warn", 2), ("warn", 3), ("fail", 4)]
    transform = MineMaximalEpisodes(window=4, min_support=2, rare_steps=True)
    assert run(log, transform) == [((("warn",), ("warn",), ("fail",)), 2)]


class Alarm(NamedTuple):
    code: str
    at: Timestamp


def test_schema_rows_with_beam_timestamps(run):
    rows = [Alarm(code, Timestamp(60 * time)) for time, code in enumerate("abxab")]
    transform = MineMaximalEpisodes(window="2min", min_support=2, time="at", event="code")
    assert run(rows, transform) == [((("a",), ("b",)), 2)]


@pytest.mark.parametrize("min_support", [3, 0.5])
def test_parts_of_a_log_differ_in_decimals(run, monkeypatch, min_support):
    monkeypatch.setattr(_encode, "PIECE_ROWS", 1)
    log = [("a", 1), ("c", 1.0), ("b", 1.5), ("a", 7.25), ("b", 8), ("a", 20), ("b", 20.125)]
    expected = [((("a",), ("b",)), 3)]
    assert run(log, MineMaximalEpisodes(window=1, min_support=min_support)) == expected
    assert run(log, CountEpisodes(["a -> b"], window=1, range_ticks=1)) == expected


def test_a_repeated_bundle_changes_nothing(run):
    flags = ["--runner=FnApiRunner", "--direct_runner_bundle_repeat=1"]
    mine = MineMaximalEpisodes(window=2, min_support=0.25, parts=3)
    count = CountEpisodes([steps for steps, _ in PAPER_RESULT], window=2, range_ticks=2)
    for transform in (mine, count):
        # The stage that saves the output is repeated too, so each list is seen more than once.
        outputs = run(PAPER, transform | beam.combiners.ToList() | beam.Map(sorted), flags)
        assert len(outputs) > 1
        assert all(output == PAPER_RESULT for output in outputs)


def test_counters(run):
    transform = MineMaximalEpisodes(window=2, min_support=2, parts=7, on_error="skip")
    assert run([*PAPER, (1, None), (None, 4)], transform) == PAPER_RESULT
    expected = {"rows": 10, "skipped_rows": 2, "kept_events": 3, "episodes": 2}
    assert run.counters().items() >= (expected | {"parts_searched": 7, "copies_loaded": 1}).items()


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        (("rare", 5), "integers.*text|text.*integers|int.*str|str.*int"),
        ((9, START), "time"),
        ((9, 5, "host"), "group"),
        ("a", "has no time"),
        ((1, 2, 3, 4), "has no time"),
    ],
)
def test_a_row_that_does_not_fit_fails_the_job(run, monkeypatch, odd, message):
    monkeypatch.setattr(_encode, "PIECE_ROWS", 1)
    with pytest.raises(epimine.InputError, match=message):
        run([*PAPER, odd], MineMaximalEpisodes(window=2, min_support=2))


@pytest.mark.parametrize("seed", range(10))
def test_other_measures_and_closed_episodes_match_local(run, seed):
    log = Log(200 + seed)
    options = [
        {"kind": "closed", "min_support": 4},
        {"measure": "non_overlapped", "min_support": 3},
        {"measure": "windows", "min_support": 12},
        {"measure": "windows", "kind": "closed", "min_support": 20},
        {"measure": "minimal", "kind": "frequent", "min_support": 4},
    ][seed % 5] | {"window": log.span(log.rng.randint(2, 6))}
    transform = MineMaximalEpisodes(shards=3, parts=5, **options, **log.reading)
    assert run(log.elements(), transform) == sorted(epimine.mine(log.sequence, **options))
