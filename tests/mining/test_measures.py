"""Closed episodes and the other measures, from the search to the files."""

import random
from datetime import datetime, timedelta
from pathlib import Path

import oracle
import pytest
from random_logs import SHAPES

import epimine
from epimine._cli import main

OTHERS = ["minimal", "non_overlapped", "windows"]
# The example of docs/definitions.md.
EXAMPLE = list(zip("aaabcabc", [1, 2, 3, 4, 5, 6, 7, 8], strict=True))


def mined(measure, count=6):
    for seed in range(count):
        rows, window = SHAPES[seed % len(SHAPES)](random.Random(seed))
        log = epimine.read(rows)
        yield rows, log, window, epimine.top_k(log, 30, window, measure=measure)


@pytest.mark.parametrize("measure", OTHERS)
def test_supports_and_rules_count_as_the_sequence_does(measure):
    for _, log, window, episodes in mined(measure):
        assert episodes.measure == measure
        assert all(support == log.support(steps, window, measure) for steps, support in episodes)
        for rule in episodes.rules().to_pylist():
            whole = log.support(rule["antecedent"] + rule["consequent"], window, measure)
            part = log.support(rule["antecedent"], window, measure)
            assert (rule["support"], rule["antecedent_support"]) == (whole, part)
            assert rule["confidence"] == whole / part <= 1
        for row in episodes.describe().to_pylist():
            assert row["non_overlapped"] == log.support(row["steps"], window, "non_overlapped")


@pytest.mark.parametrize("measure", OTHERS)
def test_the_summary_covers_all_occurrences_whatever_is_counted(measure):
    for _, log, window, episodes in mined(measure):
        covers = [
            {
                (row["group"], time, event)
                for row in log.occurrences(steps, window).to_pylist()
                for time, step in zip(row["step_times"], steps, strict=True)
                for event in step
            }
            for steps, _ in episodes
        ]
        for row in episodes.summary(3).to_pylist():
            best = max(covers, key=len)
            assert row["covered"] == len(best)
            covers = [cover - best for cover in covers]


def test_windows_of_datetimes_outnumber_32_bits():
    start = datetime(2024, 1, 1)
    rows = [
        (x, start + timedelta(hours=hour), n) for n in range(900) for hour, x in enumerate("ab")
    ]
    (episode,) = epimine.mine(rows, "100d", 2**32, measure="windows")
    assert episode == ((("a",), ("b",)), 900 * (100 * 86_400 - 3600))
    assert epimine.top_k(rows, 3, "100d", measure="windows")[2] == episode


@pytest.mark.parametrize("measure", OTHERS)
def test_the_automatic_threshold(measure):
    rows, window = SHAPES[1](random.Random(3))
    episodes = epimine.mine(rows, window, kind="frequent", measure=measure)
    assert episodes
    assert episodes == oracle.mine(rows, window, episodes.min_support, "frequent", measure=measure)


@pytest.mark.parametrize("measure", ["head", "non_overlapped", "windows"])
def test_a_routine_is_pruned_in_the_search(measure):
    rows = [(step, turn * 1000 + step) for turn in range(20) for step in range(40)]
    episodes = epimine.mine(rows, 50, 20, kind="closed", measure=measure)
    assert episodes[0].steps == tuple((step,) for step in range(40))
    # Every shorter stretch of the routine lies in more windows.
    assert len(episodes) == (40 * 41 // 2 if measure == "windows" else 1)
    assert episodes.stats["nodes"] < 2000


def test_a_cascade_that_noise_extends_stays_closed():
    rows = [
        (x, turn * 100 + at) for turn in range(30) for at, x in enumerate("abc" + "xy"[turn % 2])
    ]
    cascade = ((("a",), ("b",), ("c",)), 30)
    assert cascade not in epimine.mine(rows, 10, 10)
    assert cascade in epimine.mine(rows, 10, 10, kind="closed")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"measure": "minimal"}, "rarer than the whole.*kind='frequent'"),
        ({"measure": "minimal", "kind": "closed"}, "whether it is closed"),
        ({"measure": "windows", "min_support": 0.5}, "as a count"),
        ({"measure": "windows", "window": 2**63}, "too many windows"),
        ({"measure": "often"}, "measure must be"),
    ],
)
def test_refusals(options, reason):
    with pytest.raises(epimine.OptionError, match=reason):
        epimine.mine(EXAMPLE, **{"window": 3, "min_support": 1} | options)


@pytest.mark.parametrize("ending", ["parquet", "jsonl", "csv", "txt"])
@pytest.mark.parametrize("measure", ["head", *OTHERS])
@pytest.mark.parametrize("flag", ["--all", "--stream", "--max-results=2"])
def test_files_say_the_measure(tmp_path, monkeypatch, capsys, ending, measure, flag):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text("event,time\n" + "".join(f"{x},{t}\n" for x, t in EXAMPLE))
    command = f"mine log.csv --window 3 --min-support 2 --kind frequent --measure {measure} {flag}"
    status = main([*command.split(), "-o", f"x.{ending}"])
    episodes = epimine.read_episodes(f"x.{ending}")
    assert (episodes.measure, episodes.complete) == (measure, status == 0)
    assert set(episodes) <= set(epimine.mine(EXAMPLE, 3, 2, kind="frequent", measure=measure))
    main(command.split())
    assert (f"support({measure})" in capsys.readouterr().out) == (measure != "head")


def test_stored_versions_open_with_their_measure():
    folder = Path(__file__).parents[1] / "output"
    assert epimine.read_episodes(folder / "format-version-1.parquet").measure == "head"
    stored = epimine.read_episodes(folder / "format-version-2.parquet")
    assert (stored.measure, stored) == ("non_overlapped", [((("a",), ("b",), ("c",)), 2)])


def test_the_result_and_the_report_say_the_measure(tmp_path):
    episodes = epimine.mine(EXAMPLE, 3, 2, measure="non_overlapped")
    assert "measure non_overlapped" in repr(episodes)
    episodes.report(tmp_path / "x.html")
    assert '"measure":"non_overlapped"' in (tmp_path / "x.html").read_text("utf-8")
