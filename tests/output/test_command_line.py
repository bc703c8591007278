import csv
import inspect
import json
import os
import sys

import pyarrow.parquet as pq
import pytest

import epimine

PAPER = "mine paper.txt --window 2 --min-support 2"
MANY = "mine dense.txt --window 3 --min-support 2 --kind frequent"
LOG = """day,clock,host,what
2025-01-01,10:00:00,=h,a b
2025-01-01,10:00:01.5,=h,\x1b[2J
2025-01-01,10:00:01.5,=h,007
2025-01-01,11:00:00,k,a b
"""
FIND = "find log.csv --time day,clock --event what --group host --window 1min"


def test_the_table(run):
    table = "support  episode\n      2  1 -> {1, 2}\n      2  3\n"
    assert run(PAPER) == (0, table, "2 maximal episodes at --min-support 2.\n")


def test_standard_input_to_standard_output(start, folder):
    with (folder / "paper.txt").open() as log:
        process = start("mine - --window 2 --min-support 25% --output-format spmf", stdin=log)
    assert process.communicate()[0].splitlines() == [b"1 -1 1 2 -1 #SUP: 2", b"3 -1 #SUP: 2"]
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--min-support 0.25 --kind frequent", {"min_support": 2, "kind": "frequent"}),
        ("--rare-steps --max-size 2", {"rare_steps": True, "max_size": 2}),
        ("--no-repeats --serial", {"repeats": False, "serial": True}),
        ("--starts-with 1 --ends-with 2", {"starts_with": 1, "ends_with": 2}),
        ("--contains 1 --contains 2", {"contains": [1, 2]}),
        ("--resolution 2 --debounce 3", {"resolution": 2, "debounce": 3}),
        ("--threads 3 --timeout 60 --max-results none --memory-limit 1GB --no-progress", {}),
    ],
)
def test_flags_mean_what_the_options_do(run, flags, options):
    assert run(f"mine paper.txt --window 3 -o r.parquet {flags}")[:2] == (0, "")
    assert epimine.read_episodes("r.parquet") == epimine.mine("paper.txt", window=3, **options)


def test_every_option_has_a_flag(run):
    names = {
        *inspect.signature(epimine.mine).parameters,
        *inspect.signature(epimine.read).parameters,
    }
    text = run("mine --help")[1]
    missing = {name for name in names if f"--{name.replace('_', '-')}" not in text}
    assert missing == {"source", "reading"}


def test_top_k(run):
    assert run("mine paper.txt --window 3 --top-k 4 -o r.csv")[0] == 0
    assert epimine.read_episodes("r.csv") == epimine.top_k("paper.txt", 4, window=3)


@pytest.mark.parametrize("ending", ["parquet", "csv", "jsonl", "txt"])
@pytest.mark.parametrize("stream", ["", "--stream"])
def test_a_whole_and_a_partial_result(run, ending, stream):
    everything = set(epimine.mine("dense.txt", window=3, min_support=2, kind="frequent"))
    assert run(f"{MANY} -o r.{ending} {stream}")[0] == 0
    whole = epimine.read_episodes(f"r.{ending}")
    assert (set(whole), len(whole), whole.complete) == (everything, len(everything), True)

    status, _, notes = run(f"{MANY} -o r.{ending} {stream} --max-results 50")
    part = epimine.read_episodes(f"r.{ending}")
    assert (status, len(part), part.complete) == (3, 50, False)
    assert set(part) < everything
    assert "--min-support" in notes


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("mine absent.csv --window 2", 1, "absent.csv"),
        ("mine absent missing --window 2", 1, "absent"),
        ("mine paper.txt", 2, "--window"),
        ("mine paper.txt --window soon", 2, "soon"),
        ("mine paper.txt --window 5min", 2, "--time-unit"),
        ("mine paper.txt --window 2 --min-support 0", 2, "--min-support"),
        (f"{PAPER} --top-k 3", 2, "--min-support"),
        (f"{PAPER} --stream --rules", 2, "not both"),
        (f"{PAPER} --highlights 3", 2, "not both"),
        (f"{PAPER} --time t --row-order", 2, "not both"),
        (f"{PAPER} -o r.xlsx", 2, ".parquet"),
        (f"{PAPER} -o absent/r.csv", 2, "folder"),
        (f"{PAPER} --output-format parquet", 2, "-o"),
        (f"{PAPER} --rules -o r.txt", 2, "SPMF"),
        ("find paper.txt --window 2 --episode 1->", 2, "a -> {b, c}"),
        ("find paper.txt --window 2 --episode a", 2, "integers"),
        ("mnie", 2, "mnie"),
    ],
)
def test_an_error_is_one_line(run, command, status, words):
    outcome, output, notes = run(command)
    assert (outcome, output, notes.count("\n")) == (status, "", 1)
    assert words in notes


def test_nothing_frequent_is_no_error(run):
    status, output, notes = run("mine paper.txt --window 2 --min-support 99 --output-format jsonl")
    assert (status, output) == (0, "")
    assert "0 maximal episodes" in notes


@pytest.mark.parametrize("command", ["mine", "mine --stream", "find --episode a"])
def test_skipped_rows_are_reported(run, folder, command):
    (folder / "log.csv").write_text("time,event\n1,a\n,a\n3,a\n")
    status, _, notes = run(f"{command} log.csv --window 1 --on-error skip")
    assert status == 0
    assert "Skipped 1 row" in notes


def test_help_and_version(run):
    assert run("--version")[:2] == (0, f"epimine {epimine.__version__}\n")
    for command in ("", "mine", "find", "report"):
        assert f"Examples:\n    epimine {command}" in run(f"{command} --help")[1]


def test_find(run, folder):
    (folder / "log.csv").write_text(LOG)
    episode = "--episode", 'a b -> {007, "\\u001b[2J"}'
    start, end = "2025-01-01 10:00:00", "2025-01-01 10:00:01.500"
    row = {"group": "=h", "start": start, "end": end, "step_times": [start, end]}
    assert json.loads(run(f"{FIND} --output-format jsonl", *episode)[1]) == row
    lines = run(f"{FIND} --output-format csv", *episode)[1].splitlines()
    assert list(csv.reader(lines))[1:] == [['"=h"', start, end, f"[{start}, {end}]"]]
    assert f"{start} -> {end}" in run(FIND, *episode)[1]
    assert run(f"{FIND} -o r.parquet", *episode) == (0, "", "1 occurrence.\n")
    assert str(pq.read_table("r.parquet")["start"][0]) == start
    assert run(f"{FIND} --measure minimal", "--episode", "a b")[1].split() == ["support", "2"]
    assert "no event 'typo'" in run(f"{FIND} --episode typo")[2]


@pytest.mark.parametrize("method", ["summary 1", "describe", "rules"])
def test_analysis(run, method):
    name, *arguments = method.split()
    episodes = epimine.mine("paper.txt", window=2, min_support=2)
    expected = getattr(episodes, name)(*map(int, arguments)).to_pylist()
    lines = run(f"{PAPER} --{method} --output-format jsonl")[1].splitlines()
    assert list(map(json.loads, lines)) == expected
    for format in ("table", "csv"):
        assert run(f"{PAPER} --{method} --output-format {format}")[1].count("\n") == len(lines) + 1


def test_report(run, folder):
    assert run("report paper.txt --window 2 -o r.html")[0] == 0
    assert "<html" in (folder / "r.html").read_text("utf-8")


def test_a_terminal_gets_a_summary_and_a_pipe_everything(run, monkeypatch):
    assert run(MANY)[1].count("\n") == 1 + 15 + 15**2 + 15**3
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    _, output, notes = run(MANY)
    assert 1 < output.count("\n") <= 11
    assert "--all" in notes
    monkeypatch.setitem(os.environ, "COLUMNS", "42")
    lines = run(f"{MANY} --all")[1].splitlines()
    assert len(lines) > 15**3
    assert max(map(len, lines)) <= 42


def test_no_control_code_reaches_the_terminal(run, folder):
    (folder / "log.csv").write_text("time,event\n1,\x1b[2J\n")
    (folder / "bad.csv").write_text("time,\x1b[2J,x\n1,2,3\n")
    for name in ("log.csv", "bad.csv"):
        text = "".join(run(f"mine {name} --window 1 --min-support 1")[1:])
        assert "[2J" in text
        assert "\x1b" not in text


@pytest.mark.parametrize(
    "flag", ["--highlights 3", "--summary 3", "--describe", "--rules", "--stream"]
)
def test_an_empty_log_gives_a_bare_header(run, folder, flag):
    (folder / "log.csv").write_text("time,event\n")
    status, output, _ = run(f"mine log.csv --window 2 {flag}")
    assert (status, output.count("\n")) == (0, 1)


def test_a_process_that_meets_a_limit_says_so_in_one_line(start):
    process = start(f"{MANY} --max-results 5")
    output, notes = process.communicate()
    assert (process.returncode, len(output.splitlines()), notes.count(b"\n")) == (3, 7, 1)
    assert output.endswith(b"(incomplete)\n")


def test_an_error_carries_its_option_and_leaves_values_alone(run):
    with pytest.raises(epimine.OptionError, match=r"^min_support must") as error:
        epimine.mine(["a"], 1, "lower max_size")
    assert error.value.option == "min_support"
    notes = run("mine paper.txt --window 1 --min-support", "lower max_size now")[2]
    assert notes.startswith("epimine: --min-support must")
    assert "'lower max_size now'" in notes
