"""pySigma on SQLite and the `eql` package run the rules, and count what the backtest counts."""

import json
import random
import re
import runpy
import socket
import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest
from exporting import AWKWARD, READING, START, backtested, export, findings_of, write_log

import epimine

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/alarm_log.py"

pytestmark = pytest.mark.slow


def sigma_counts(text, rows):
    from sigma.backends.sqlite import sqliteBackend
    from sigma.backends.sqlite.runtime import execute_plan
    from sigma.collection import SigmaCollection

    rules = SigmaCollection.from_yaml(text)
    names = {str(rule.id): rule.name for rule in rules.rules}
    backend = sqliteBackend(timestamp_field="time", timestamp_format="unix")
    with closing(sqlite3.connect(":memory:")) as database:
        # Sigma ignores case, which SQLite does only in such columns.
        columns = ", ".join(f"`{name}` COLLATE NOCASE" for name in rows[0])
        database.execute(f"CREATE TABLE logs ({columns})")
        marks = ", ".join("?" * len(rows[0]))
        database.executemany(f"INSERT INTO logs VALUES ({marks})", [[*x.values()] for x in rows])
        return {
            names[rule["id"]]: len(
                execute_plan(database, rule["correlation_plan"], include_events=False)[0]
            )
            for rule in json.loads(backend.convert(rules, "zircolite"))
        }


def eql_counts(text, rows):
    import eql

    events = [eql.Event("generic", round(row["time"] * 10**7), row) for row in rows]
    counts = {}
    for paragraph in text.split("\n\n")[1:]:
        with eql.parser.elasticsearch_syntax:
            query = eql.parse_query(paragraph)
        engine, matches = eql.PythonEngine(), []
        engine.add_query(query)
        engine.add_output_hook(matches.append)
        engine.stream_events(events)
        counts[paragraph.split()[1]] = len(matches)
    return counts


@pytest.fixture(params=["sigma", "eql"])
def agreed(request, tmp_path, monkeypatch):
    """Exports findings with a backtest on a log, and gives the counts that the engine confirms."""

    def offline(*arguments, **options):
        raise AssertionError("an engine tried to use the network")

    monkeypatch.setattr(socket, "getaddrinfo", offline)
    monkeypatch.setattr(socket.socket, "connect", offline)
    if request.param == "eql":
        # As Elasticsearch does, and unlike this package by default.
        monkeypatch.setattr(pytest.importorskip("eql.utils"), "CASE_INSENSITIVE", False)
    else:
        pytest.importorskip("sigma.backends.sqlite")

    def agreed(findings, log, rows):
        text = export(tmp_path, findings, request.param, "--backtest", log)
        assert text.replace("\n", "").isprintable()
        counts = {"sigma": sigma_counts, "eql": eql_counts}[request.param](text, rows)
        assert counts == {name: figures["fires"] for name, figures in backtested(text).items()}
        return list(counts.values())

    agreed.target = request.param
    return agreed


def test_the_demo_log(agreed, tmp_path):
    rows = [
        {"time": (time - START).total_seconds(), "device": device, "alarm": alarm}
        for time, device, alarm in runpy.run_path(EXAMPLE)["alarms"]()
    ]
    log = write_log(tmp_path / "alarms.csv", rows)
    findings = epimine.discover(log, group="device")[:5]
    counts = agreed(findings, log, rows)
    assert len(counts) == 5
    for count, finding in zip(counts, findings, strict=True):
        assert 0.9 * finding.count < count < 1.2 * finding.count


def test_a_raw_text_log(agreed, tmp_path):
    rng, rows = random.Random(0), []
    routines = [
        ["backup of /srv/{} started", 'lock "held" on volume {}', "backup {} done in 12 s"],
        ["is node {} alive? (* means all)", "probe {} failed: try again?"],
    ]
    for job in range(160):
        time, host = rng.randrange(200_000), rng.choice(["db1", "db2", "web"])
        for message in routines[job % 2][: None if job % 9 else -1]:
            rows.append({"time": time, "host": host, "message": message.format(job)})
            time += rng.choice([0, 0, 0, 1, 2]) if job % 2 else rng.randint(3, 9)
    noise = ["cache is warm", "user logged out", "probe 7 failed: try again? never", "disk 3 is ok"]
    for message in rng.choices(noise, k=900):
        rows.append({"time": rng.randrange(200_000), "host": "db1", "message": message})
    rows.sort(key=lambda row: row["time"])
    log = tmp_path / "syslog"
    with log.open("w") as file:
        for time, host, message in map(dict.values, rows):
            print(f"{START + timedelta(seconds=time):%FT%TZ} {host} job[7]: {message}", file=file)
    findings = epimine.discover(log, group="host")
    assert "<*>" in findings[0].steps[0][0]
    counts = agreed(findings, log, rows)
    assert len(counts) >= 2
    assert min(counts[:2]) > 60


def test_any_label_matches_itself_alone(agreed, tmp_path):
    rows = [
        {"time": 1000 * (place * 3 + turn) + step, "device": "x", "alarm": alarm}
        for place, label in enumerate(AWKWARD)
        for turn in range(place % 3 + 1)
        for step, alarm in enumerate([label, "end"])
    ]
    findings = findings_of(*(f"{json.dumps(label)} -> end within 60s" for label in AWKWARD))
    counts = agreed(findings, write_log(tmp_path / "log.csv", rows), rows)
    assert counts == [place % 3 + 1 for place in range(len(AWKWARD))]


@pytest.mark.parametrize("seed", range(2))
def test_every_construct_on_a_crowded_log(agreed, tmp_path, seed):
    rng = random.Random(seed)
    rows = [
        {"time": time / 2, "device": rng.choice("xy"), "alarm": rng.choice("abcde")}
        for time in sorted(rng.choices(range(1200), k=500))
    ]
    patterns = [
        *("a -> b", "a -> b -> a", "{a, b}", "(a & b & c)", "a{3}", "(a{2} & b)", "a{2} -> b"),
        *(
            "a -> {b, c} -> d",
            "a -> (b & c{2}) -> d",
            "(a | b) -> (c | d){2}",
            "a~2s -[1s..4s]-> c",
        ),
        *("a -[0..3s]-> d -> e", "b -[0..3s]-> e", "a -> !b -> c", "a -> b -> !d -> c"),
    ]
    lengths = {"window": timedelta(seconds=6), "delay": timedelta(seconds=2 * seed)}
    findings = findings_of(*(f"{x} within 6s" for x in patterns), **lengths)
    counts = agreed(findings, write_log(tmp_path / "log.csv", rows), rows)
    assert len(counts) == len(patterns) - 2 * (agreed.target == "sigma")
    assert sum(map(bool, counts)) >= len(counts) - 1


def test_joined_columns_filters_and_thinning(agreed, tmp_path):
    rng = random.Random(3)
    rows = [
        {"time": time, "the site": rng.choice("xy"), "by": rng.randrange(2)}
        | {"alarm": rng.choice(["a|b", "c"]), "code": rng.choice(["7", "8"])}
        | {"state": rng.choice(["up", "set", "test"]), "level": rng.choice(["low", "high", None])}
        for time in sorted(rng.choices(range(900), k=900))
    ]
    reading = READING | {"event": ["alarm", "code"], "group": ["the site", "by"]}
    reading |= {"where": ["state=up,set", "level!=low"], "debounce": "3s", "resolution": "2s"}
    findings = findings_of(r'"a\\|b|7" -> "c|8" within 60s', reading=reading)
    (count,) = agreed(findings, write_log(tmp_path / "log.csv", rows), rows)
    assert count > 20


def test_integer_labels_and_numeric_times(agreed, tmp_path):
    rng = random.Random(4)
    rows = [{"time": rng.randrange(10**6), "code": rng.randrange(9)} for _ in range(1500)]
    for time in rng.sample(range(10**6), 60):
        rows += [{"time": time, "code": -20}, {"time": time + rng.randint(2, 9), "code": 21}]
    rows.sort(key=lambda row: row["time"])
    log = tmp_path / "log.jsonl"
    log.write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    assert agreed(epimine.discover(log, event="code")[:1], log, rows)[0] >= 58
    assert re.search(r"code(:| ==) -20\b", (tmp_path / "rules").read_text())


def test_the_counts_on_the_export_page(agreed, tmp_path):
    page = (EXAMPLE.parents[1] / "docs/export.md").read_text("utf-8")
    row = re.search(rf"(?im)^\| {agreed.target}[^|]*((?:\| \d ){{4}})\|$", page)[1]
    findings, counts = findings_of("a -> b within 10s", window=timedelta(seconds=10)), []
    for alarms, gap in (("aaab", 1), ("abb", 1), ("ab", 0), ("ab", 10)):
        rows = [{"time": n * gap, "device": "x", "alarm": x} for n, x in enumerate(alarms)]
        counts += agreed(findings, write_log(tmp_path / "log.csv", rows), rows)
    assert counts == list(map(int, re.findall(r"\d", row)))
