import pickle
import random
from collections import Counter, defaultdict
from itertools import combinations
from pathlib import Path

import pytest

import epimine
from epimine.stream._incidents.watcher import IncidentPlan, IncidentWatcher


def pairs(by_row):
    """Those with different labels in one incident."""
    members = defaultdict(list)
    for row, incident in by_row.items():
        members[incident].append(row)
    return {
        x for rows in members.values() for x in combinations(sorted(rows), 2) if x[0][0] != x[1][0]
    }


def by_row(incidents):
    return {
        (x["event"], x["time"], x["group"]): x["incident"] for x in incidents.members().to_pylist()
    }


def f1(truth, incidents):
    true, found = pairs(truth), pairs(by_row(incidents))
    return 2 * len(true & found) / (len(true) + len(found))


@pytest.mark.parametrize(
    "shape", [{}, {"lost": 0.2}, {"repeats": 5}, {"mixed": True}, {"devices": 1}], ids=str
)
def test_the_runs_of_a_routine_are_its_incidents(make_log, shape):
    truth, later = make_log(1, **shape), make_log(2, **shape)
    incidents = epimine.incidents(iter(truth))
    assert f1(truth, incidents) > 0.93
    assert f1(later, epimine.incidents(iter(later), incidents.findings)) > 0.93


def test_the_table_describes_the_members(make_log, findings):
    truth = make_log(3, repeats=3)
    incidents = epimine.incidents(iter(truth), findings)
    members = defaultdict(list)
    for row in incidents.members().to_pylist():
        members[row["incident"]].append(row)
    assert incidents.members().num_rows == len(truth) and by_row(incidents).keys() == truth.keys()
    table = incidents.to_arrow().to_pylist()
    assert [x["incident"] for x in table] == list(range(len(incidents))) == sorted(members)
    assert [(x["start"], x["group"]) for x in table] == sorted(
        (x["start"], x["group"]) for x in table
    )
    for row in table:
        own = members[row["incident"]]
        labels = list(dict.fromkeys(x["event"] for x in own))
        assert {x["group"] for x in own} == {row["group"]}
        assert (row["start"], row["end"], row["rows"]) == (
            own[0]["time"],
            own[-1]["time"],
            len(own),
        )
        assert (row["first"], row["events"]) == (labels[0], labels)
        assert (row["finding"] is None) == (len(labels) == 1)
        if len(labels) > 1:
            assert len(set(labels) & set(sum(findings[row["finding"]].steps, ()))) > 1


def test_unrelated_events_stay_alone_and_overlapping_runs_apart(findings):
    run = [("mains", 0), ("battery", 25), ("low", 50), ("down", 75)]
    rows = [*run, *((x, t + 40) for x, t in run), ("n1", 26), ("never seen", 26), ("loss", 27)]
    table = epimine.incidents([(*x, "d9") for x in rows], findings).to_arrow()
    assert [(x["start"], x["end"], x["rows"]) for x in table.to_pylist()] == [
        (0, 75, 4),
        (26, 26, 1),
        (26, 26, 1),
        (27, 27, 1),
        (40, 115, 4),
    ]


def test_bursts_are_folded_but_not_heartbeats_or_independent_labels():
    rng = random.Random(4)
    rows = {("beat", 600 * n, "x") for n in range(900)}
    for label in "abc":
        for start in rng.sample(range(0, 540_000, 60), 100):
            rows |= {(label, start + 3 * n, "x") for n in range(5)}
    table = epimine.incidents(iter(rows)).to_arrow()
    assert all(len(events) == 1 for events in table["events"].to_pylist())
    counts = Counter(table["first"].to_pylist())
    assert counts.pop("beat") == 900 and all(95 <= count <= 100 for count in counts.values())


def test_a_slice_of_findings_folds_only_its_own_routines(make_log, findings):
    findings._learned()
    labels = set(sum(findings[0].steps, ()))
    events = epimine.incidents(iter(make_log(5)), findings[:1]).to_arrow()["events"].to_pylist()
    assert {x for each in events if len(each) > 1 for x in each} == labels


@pytest.mark.parametrize("ending", ["parquet", "csv", "jsonl"])
def test_what_was_learned_is_stored_with_the_findings(make_log, findings, tmp_path, ending):
    findings.write(path := tmp_path / f"findings.{ending}")
    log = epimine.read(iter(make_log(6, repeats=3)))
    assert epimine.incidents(log, path).to_arrow() == epimine.incidents(log, findings).to_arrow()


def test_an_empty_log_has_no_incidents(findings):
    for incidents in (epimine.incidents([]), epimine.incidents([], findings)):
        assert len(incidents) == incidents.to_arrow().num_rows == incidents.members().num_rows == 0
        assert repr(incidents) == "0 events in 0 incidents."


def test_the_summary_counts_the_busiest_ten_minutes(make_log, findings):
    truth = make_log(7, repeats=3)
    incidents = epimine.incidents(iter(truth), findings, time_unit="s")
    times, starts = [x[1] for x in truth], incidents.to_arrow()["start"].to_pylist()
    before, after = (
        max(sum(t <= x < t + 600 for x in each) for t in starts) for each in (times, starts)
    )
    text = repr(incidents)
    assert text.startswith(f"{len(truth):,} events in {len(incidents):,} incidents")
    assert f"{after} incidents after" in text and "mains, then battery" in text
    assert int(text.split("ten minutes: ")[1].split()[0]) >= before > after


def stream_of(findings, lateness=None):
    store = epimine.SequenceBuilder()._store
    return IncidentWatcher._around(IncidentPlan.of(findings, lateness, None), store)


@pytest.mark.parametrize("seed", range(4))
def test_a_stream_gives_the_incidents_of_the_whole_log(make_log, findings, seed):
    rng, lateness = random.Random(seed), 30 * (seed % 2)
    rows = [(x, t // 5 * 5, g) for x, t, g in make_log(seed, 2, 0.1, 3) if t < 200_000]
    rows.sort(key=lambda row: row[1] + rng.random() * (lateness or 1))
    whole, watcher, notices = epimine.incidents(rows, findings), stream_of(findings, lateness), []
    while rows:
        size = rng.choice([1, 5, 80])
        notices += watcher.extend(rows[:size]).to_pylist()
        rows = rows[size:]
        assert watcher.open_windows < 20
        watcher = pickle.loads(pickle.dumps(watcher)) if rng.random() < 0.3 else watcher
    notices += watcher.close().to_pylist()

    table = whole.to_arrow()
    closed = [
        {name: x[name] for name in table.column_names} for x in notices if x["kind"] == "closed"
    ]
    assert sorted(closed, key=lambda x: x["incident"]) == table.to_pylist()
    grown = [x for x in notices if x["kind"] != "closed"]
    assert {(x["event"], x["time"], x["group"]): x["incident"] for x in grown} == by_row(whole)
    assert all((x["kind"] == "opened") == (x["rows"] == 1) for x in grown)


def test_stored_findings_and_a_stored_stream_of_version_1_go_on():
    here, rest = Path(__file__).parent, [("low", 50, "d0"), ("down", 75, "d0")]
    stream = pickle.loads((here / "incident-stream-version-1.pickle").read_bytes())
    stream.extend(rest)
    rows = [("mains", 0, "d0"), ("battery", 25, "d0"), *rest]
    whole = epimine.incidents(rows, here / "findings-with-model-version-1.parquet").to_arrow()
    assert whole["rows"].to_pylist() == [4]
    assert stream.close().select(whole.column_names).to_pylist()[-1:] == whole.to_pylist()
