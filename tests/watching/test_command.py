"""`epimine watch` on files, on pipes and on files that grow."""

import json
import queue
import re
import runpy
import signal
import subprocess
import sys
import threading
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pytest
from log_writers import append

import epimine
from epimine._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
CHAIN = "disk <*> is full -> job <*> failed"
MESSAGES = {"a": "disk 3 is full", "b": "job 17 failed"}
# A header, a line, and the flags that read them.
FORMATS = {
    "csv": ("time,host,event\n", "2024-03-14 10:00:{0:02},{1},{2}\n", ["--templates"]),
    "jsonl": (
        "",
        '{{"time": "2024-03-14T10:00:{0:02}", "host": "{1}", "event": "{2}"}}\n',
        ["--templates"],
    ),
    "syslog": ("", "Mar 14 10:00:{0:02} {1} cron[12]: {2}\n", ["--year=2024"]),
    "logfmt": ("", 'time=2024-03-14T10:00:{0:02} host={1} level=info msg="{2}"\n', []),
}


def line(format, second, event, host="x"):
    return FORMATS[format][1].format(second, host, MESSAGES[event])


@contextmanager
def watching(*arguments):
    """The process, and a function that waits for the kind and the seconds of its next notice."""
    command = [sys.executable, "-m", "epimine", "watch", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as process:
        lines = queue.Queue()
        reader = threading.Thread(target=lambda: list(map(lines.put, process.stdout)))
        reader.start()

        def next_notice():
            notice = json.loads(lines.get(timeout=60))
            return notice["kind"], [int(time[17:19]) for time in notice["step_times"]]

        try:
            yield process, next_notice
        finally:
            process.kill()
            reader.join()


@pytest.mark.parametrize("format", FORMATS)
def test_each_line_of_a_pipe_is_answered_at_once(format):
    header, _, flags = FORMATS[format]
    arguments = "-", "--episode", CHAIN, "--window=10s", "--group=host", *flags
    with watching(*arguments) as (process, next_notice):
        process.stdin.write(header + line(format, 1, "a"))
        assert next_notice() == ("progressed", [1])
        process.stdin.write(line(format, 2, "b", "y") + line(format, 3, "b"))
        assert next_notice() == ("completed", [1, 3])
        process.stdin.write(line(format, 2, "a") + line(format, 20, "a").rstrip())
        process.stdin.close()
        assert [next_notice(), next_notice()] == [("progressed", [20]), ("expired", [20])]
        assert process.wait() == 0
        assert "Left out 1 late row" in process.stderr.read()


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be renamed there")
def test_a_file_is_followed_through_rotation_and_quiet(tmp_path):
    log, header = tmp_path / "alarms.csv", FORMATS["csv"][0]
    log.write_text(header)
    arguments = log, "--follow", "--episode", "disk 3 is full -> job 17 failed", "--window=2s"
    with watching(*arguments, "--notices=completed,expired") as (process, next_notice):
        with log.open("a") as file:
            file.write(line("csv", 1, "a") + line("csv", 2, "b") + line("csv", 3, "a"))
        assert next_notice() == ("completed", [1, 2])
        assert next_notice() == ("expired", [3])
        log.rename(tmp_path / "alarms.csv.1")
        log.write_text(header + line("csv", 5, "a") + line("csv", 6, "b"))
        assert next_notice() == ("completed", [5, 6])
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        assert "Watched 5 rows: 2 completed, 1 expired." in process.stderr.read()


def test_a_real_log_gives_its_occurrences(shared, tmp_path, capsys):
    path = shared / "data" / "alarms-wireless.csv.gz"
    columns = {"time": "start_timestamp", "event": "alarm_id", "group": "device_id"}
    log = epimine.read(path, **columns)
    mined = epimine.mine(log, window=600, min_support=300)[:20]
    mined.write(tmp_path / "episodes.parquet")
    flags = [f"--{name}={value}" for name, value in columns.items()]
    flags += ["--episodes", tmp_path / "episodes.parquet", "--notices=completed", "--lateness=1e9"]
    assert main(["watch", str(path), *map(str, flags)]) == 0
    found = [json.loads(text) for text in capsys.readouterr().out.splitlines()]
    assert len(found) == sum(episode.support for episode in mined) > 0
    assert sorted((x["steps"], x["group"], x["step_times"]) for x in found) == sorted(
        (list(map(list, episode.steps)), row["group"], row["step_times"])
        for episode in mined
        for row in log.occurrences(episode, 600).to_pylist()
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("log.csv --window 5", 2, "--episodes"),
        ("log.csv --episodes found.csv", 2, "--window"),
        ("log.csv --episodes absent.csv --window 5", 1, "absent.csv"),
        ("log.csv --episode a --window 5 --notices done", 2, "--notices"),
        ("log.csv --episode a --window 5min", 2, "--time-unit"),
        ("log.csv --episode a --window 5", 1, "log.csv, row 3"),
        ("log.csv --pattern a->b", 2, "within"),
        ("log.csv --episode a --window 5 --max-ahead 5", 2, "needs a unit"),
        ("log.csv --episodes found.csv --incidents", 2, "made from findings"),
        ("*.csv --episode a --window 5", 2, "2 files"),
    ],
)
def test_errors_take_one_line(tmp_path, monkeypatch, capsys, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    last = "" if "5min" in arguments else "soon,b\n"
    (tmp_path / "log.csv").write_text(f"time,event\n1,a\n{last}")
    epimine.mine(list("abab"), window=2, min_support=2).write("found.csv")
    assert main(["watch", *arguments.split()]) == status
    assert message in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["findings.parquet", "findings.csv", "findings.jsonl"])
def test_each_finding_is_told_as_often_as_it_was_counted(tmp_path, capsys, name):
    log = tmp_path / "alarms.csv"
    runpy.run_path(str(EXAMPLES / "alarm_log.py"))["write"](log)
    sequence = epimine.read(log, group="device")
    findings = epimine.discover(sequence)
    assert len({finding.window for finding in findings}) > 1
    findings.write(tmp_path / name)
    assert main(["watch", str(log), "--notices=completed", f"--episodes={tmp_path / name}"]) == 0
    out, err = capsys.readouterr()
    assert "--group device" in err
    assert Counter(json.loads(notice)["pattern"] for notice in out.splitlines()) == {
        str(findings.pattern(i)): finding.count for i, finding in enumerate(findings)
    }


@pytest.mark.parametrize(
    ("flags", "times"),
    [
        ([], [[1, 3]]),
        (["--where", "state=clear"], [[2, 4]]),
        (["--ignore-recorded", "--time=at", "--event=code"], [[1, 3], [2, 3]]),
    ],
)
def test_the_log_is_read_as_the_result_records(watch, flags, times):
    rows = "1,a,x,raise\n2,a,y,clear\n3,b,x,raise\n4,b,y,clear\n"
    Path("log.csv").write_text("at,code,unit,state\n" + rows)
    reading = {"time": "at", "event": "code", "group": "unit", "where": "state=raise"}
    epimine.mine("log.csv", window=5, min_support=1, **reading).write("found.parquet")
    result = watch(["log.csv", "--episodes=found.parquet", "--notices=completed", *flags])
    assert result.notices == [("completed", x) for x in times]


@pytest.mark.slow
def test_incidents_are_those_of_the_whole_log_across_a_restart(watch):
    runpy.run_path(str(EXAMPLES / "alarm_log.py"))["write"](Path("all.csv"))
    findings = epimine.discover("all.csv", group="device")
    findings.write("findings.parquet")
    lines = Path("all.csv").read_text().splitlines(keepends=True)[:2000]
    Path("whole.csv").write_text("".join(lines))
    whole = epimine.incidents("whole.csv", findings).to_arrow().to_pylist()
    flags = ["--episodes=findings.parquet", "--incidents"]
    told = watch(["whole.csv", *flags]).lines
    fields = "incident", "group", "first", "events", "rows", "finding"
    assert sorted([x[name] for name in fields] for x in told if x["kind"] == "closed") == [
        [x[name] for name in fields] for x in sorted(whole, key=lambda x: x["incident"])
    ]

    # The first run stops in the middle of the largest incident.
    largest = max(whole, key=lambda x: x["rows"])["incident"]
    events = [x for x in told if x["kind"] != "closed"]
    cut = 2 + [place for place, x in enumerate(events) if x["incident"] == largest][1]
    resumed = []
    for part in (lines[:cut], lines[cut:]):
        append("log.csv", "".join(part))()
        result = watch(["log.csv", *flags, "--state=state"])
        resumed += result.lines
    assert re.search(r"with [1-9]\d* open incident", result.notes)
    assert resumed == told[: len(resumed)]
    assert len(resumed) > len(told) - 20
    assert "with --incidents" in watch(["log.csv", flags[0], "--state=state"]).notes


def test_patterns_and_episodes_may_be_given_together(watch):
    Path("log.csv").write_text("time,event\n1,a\n2,c\n3,b\n7,a\n9,b\n")
    flags = "--pattern", "a -> !c -> b within 5", "--pattern", "bb", "--episode", "c", "--window=5"
    result = watch(["log.csv", *flags, "--notices=completed"])
    assert result.notices == [("completed", [2]), ("completed", [7, 9])]
    assert "no event 'bb': the nearest is 'b'" in result.notes


def test_the_example_warns_before_a_cascade_ends():
    command = [sys.executable, EXAMPLES / "early_warning.py"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.search(r"(?s)(\S+) +expect CARD_RESET after .*\1 +ran through: FAN_FAILURE", lines)
