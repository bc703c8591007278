"""Variants of a routine form a family, and only breaks that are worth a look are exceptions."""

import csv
import gzip
import logging
import pickle
import random
from collections import Counter
from datetime import datetime
from itertools import combinations
from pathlib import Path

import planted
import pytest

import epimine

HERE = Path(__file__).parent
ALARMS = {"time": "start_timestamp", "event": "alarm_id", "group": "device_id"}


def rows_of(seed=0, **runs):
    """So many runs of each series of labels, among chance."""
    rng = random.Random(seed)
    timed = [planted.timed(rng, labels) for labels, count in runs.items() for _ in range(count)]
    return planted.scattered(rng, timed) + planted.chance(rng)


def labels_of(finding):
    return "".join(label for step in finding.steps for label in step)


def summary(findings):
    return {labels_of(x): (x.count, findings.family(i)) for i, x in enumerate(findings)}


@pytest.mark.parametrize(
    "runs",
    [
        {"ABCD": 100, "ABD": 60},
        {"ABCD": 160, "ABD": 40},
        {"ABK": 190, "ABF": 10},
        {"AB": 70, "AC": 50, "AD": 40, "AE": 30, "AF": 30},
    ],
)
def test_variants_share_out_the_starts_and_excuse_each_other(runs):
    findings = epimine.discover(rows_of(**runs))
    assert summary(findings) == {labels: (count, 0) for labels, count in runs.items()}
    assert [len(findings.breaks(i)) for i in range(len(runs))] == [0] * len(runs)
    assert len(findings.exceptions()) == 0


def test_two_branches_that_are_the_whole_log():
    rng = random.Random(1)
    runs = [planted.timed(rng, labels) for labels in 300 * ["AB", "AC"]]
    assert summary(epimine.discover(planted.scattered(rng, runs))) == {
        "AB": (300, 0),
        "AC": (300, 0),
    }


def test_routines_that_share_a_step_are_separate_families():
    findings = epimine.discover(rows_of(ASB=120, CSD=80))
    assert summary(findings) == {"ASB": (120, 0), "CSD": (80, 1)}


def test_steps_that_get_lost_make_no_variants():
    lost = {"".join(labels): 20 for labels in combinations("ABCDE", 4)}
    assert summary(epimine.discover(rows_of(ABCDE=100, **lost))) == {"ABCDE": (100, 0)}


def test_exceptions_are_the_breaks_before_a_step_that_nearly_always_follows():
    findings = epimine.discover(rows_of(ABK=150, ABF=50, AB=4, A=100, XYZ=96, XZ=3))
    number = {labels_of(finding): i for i, finding in enumerate(findings)}
    exceptions = findings.exceptions()
    assert exceptions.column_names[:5] == ["group", "start", "finding", "missing", "usually"]
    rows = exceptions.to_pylist()
    assert Counter((x["finding"], x["missing"][0][0], x["usually"]) for x in rows) == {
        (number["ABK"], "K", 200 / 204): 4,
        (number["XYZ"], "Y", 96 / 99): 3,
    }
    assert rows == sorted(rows, key=lambda row: (row["group"], row["start"]))
    assert Counter(findings.breaks(number["ABK"])["after_step"].to_pylist()) == {1: 100, 2: 4}


def test_a_start_that_the_log_cuts_off_is_no_exception():
    findings = epimine.discover([*rows_of(ABC=100), ("A", planted.SPAN + 10, 0)])
    assert (len(findings.breaks(0)), len(findings.exceptions())) == (1, 0)


def test_a_watcher_tells_the_occurrences_and_the_exceptions():
    rows = rows_of(ABCD=100, ABD=60, ACBD=30, AB=5, ABC=4, XYYZ=80, XY=3)
    findings = epimine.discover(rows)
    watcher = epimine.Watcher(findings, notices=("completed", "missed"))
    notices = watcher.extend(sorted(rows, key=lambda row: row[1]))
    told = Counter((x.kind, x.group, tuple(x.step_times)) for x in notices)
    tables = [("completed", findings.occurrences(i)) for i in range(len(findings))]
    assert len(findings.exceptions()) == 12
    assert told == Counter(
        (kind, row["group"], tuple(row["step_times"]))
        for kind, table in [*tables, ("missed", findings.exceptions())]
        for row in table.to_pylist()
    )


def test_a_slice_numbers_its_families_anew():
    findings = epimine.discover(rows_of(XYZW=300, ABK=150, ABF=50))
    assert [findings.family(i) for i in range(-3, 0)] == [0, 1, 1]
    assert [findings[::-1].family(i) for i in range(3)] == [1, 1, 2]
    assert findings[2:].family(0) == 0
    assert findings[:0].exceptions().schema == findings.exceptions().schema
    with pytest.raises(IndexError, match="no finding 3 among 3"):
        findings.family(3)


def test_pickles_of_each_version_have_a_pattern_that_finds_their_count():
    for version in (1, 2):
        findings = pickle.loads((HERE / f"findings-version-{version}.pickle").read_bytes())
        assert str(findings.pattern(0)).startswith("separate start -[")
        assert findings[0].count == len(findings.occurrences(0)) == 29
        exceptions = findings.exceptions()["start"].to_pylist()
        assert exceptions == ([] if version == 1 else [datetime(2024, 1, 1)])


def test_a_file_without_patterns_gives_the_plain_episode_with_a_note(caplog):
    findings = epimine.read_findings(HERE / "findings-version-1.parquet")
    with caplog.at_level(logging.INFO):
        assert findings.pattern(0) == epimine.Pattern("start -> end within 5.1s")
    assert "without its delay bounds" in caplog.text


@pytest.mark.parametrize("name", ["microwave", "wireless"])
def test_real_families_lead_with_different_alarms(shared, name):
    log = epimine.read(shared / "data" / f"alarms-{name}.csv.gz", **ALARMS)
    findings = epimine.discover(log)
    for index, finding in enumerate(findings):
        occurrences = findings.occurrences(index)
        assert occurrences == log.occurrences(findings.pattern(index))
        assert len(occurrences) == finding.count
    best = {findings.family(index) for index in range(len(findings))}
    labels = [{label for step in findings[index].steps for label in step} for index in best]
    assert 5 <= len(best) < len(findings)
    assert all(2 * len(a & b) <= min(len(a), len(b)) for a, b in combinations(labels, 2))


@pytest.mark.slow
def test_exceptions_point_to_the_abnormal_blocks_of_hdfs(shared):
    path = shared / "data" / "hdfs-sessions.csv.gz"
    with gzip.open(path, "rt") as file:
        abnormal = {row["block"]: row["abnormal"] == "1" for row in csv.DictReader(file)}
    findings = epimine.discover(path, time="position", event="event", group="block")
    flagged = Counter(abnormal[str(x)] for x in set(findings.exceptions()["group"].to_pylist()))
    blocks = Counter(abnormal.values())
    assert flagged[True] >= 0.3 * blocks[True]
    assert flagged[False] <= 0.02 * blocks[False]
