"""What the rules say, what is left out, and the command's errors."""

import re
from datetime import timedelta
from pathlib import Path

import click
import pytest
import yaml
from exporting import READING, export, findings_of, write_log

import epimine
from epimine._cli import main

TARGETS = ["sigma", "eql", "alertmanager"]


def prose(text):
    """The comments of a file, unwrapped."""
    return " ".join(" ".join(re.findall(r"(?m)^ *(?:#|//)(.*)", text)).split())


def names(text):
    return re.findall(r"(?m)(?:#|//) (epimine_\w+)$", text)


def test_sigma():
    *bases, rule = yaml.safe_load_all(findings_of("down -> lost").export("sigma"))
    assert [base["detection"] for base in bases] == [
        {"selection": {"alarm": label}, "condition": "selection"} for label in ("down", "lost")
    ]
    assert rule["correlation"] == {
        "type": "temporal_ordered",
        "rules": [base["name"] for base in bases],
        "group-by": ["device"],
        "timespan": "1m",
    }


def test_eql():
    text = findings_of("down -> !up -> lost").export("eql", field="device=host.name")
    assert text.endswith(
        "\nsequence by host.name with maxspan=1m\n"
        '  [any where alarm == "down"]\n'
        '  [any where alarm == "lost"]\n'
        'until [any where alarm == "up"]\n'
    )


def test_alertmanager_mutes_only_what_reliably_follows():
    findings = findings_of("down -> lost -> rare", reached=[[100, 95, 10]], count=[10])
    text = findings.export("alertmanager")
    rule = {"source_matchers": ['alarm="down"'], "target_matchers": ['alarm="lost"']}
    assert yaml.safe_load(text) == {"inhibit_rules": [rule | {"equal": ["device"]}]}
    assert "lost followed down at least 95 of 100 times" in prose(text)
    assert "Left out a part of finding 1" in prose(text)


def test_the_variants_of_a_routine_add_up():
    variants = "a -> b -> c", "a -> !b -> c"
    figures = {"reached": [[100, 48, 47], [100, 46]], "count": [47, 46]}
    assert not names(findings_of(*variants, **figures).export("alertmanager"))
    text = findings_of(*variants, **figures, family=[0, 0]).export("alertmanager")
    assert "c followed a at least 93 of 100" in prose(text)
    overlapping = findings_of("a -> b -> c", "a -> c", **figures, family=[0, 0])
    assert not names(overlapping.export("alertmanager"))


@pytest.mark.parametrize("target", TARGETS)
def test_a_rule_has_its_evidence_and_keeps_its_name(target):
    text = findings_of("x -> y", "a -[1s..9s]-> b").export(target)
    assert "Finding 2: a -[1s..9s]-> b Evidence: 90 of 100 starts ran through in 3" in prose(text)
    later = findings_of("x -> z", "a -[2s..7s]-> b", window=timedelta(hours=1), count=[5, 7])
    assert names(later[1:].export(target)) == names(text)[1:]
    assert names(later.export(target))[0] != names(text)[0]


@pytest.mark.parametrize(
    ("target", "pattern", "reading", "words"),
    [
        ("sigma", "a -[1s..9s]-> b", {}, "range of each delay is not checked"),
        ("sigma", "a -> {b, c}", {"resolution": "5s"}, "one tick may be up to 5s apart"),
        ("sigma", "a -> (b & c)", {}, "counts at the time of its last event"),
        ("sigma", "a -> b", {"keep_order": True}, "same timestamp as the step before"),
        ("sigma", "a{2}", {}, "Repeats count even if they share"),
        ("eql", "a -> {b, c}", {}, "one tick may come at different times"),
        ("eql", "a -> (b & c)", {}, "Events in any order become"),
        ("eql", "a -> b -> !x -> c", {}, "ends the sequence at any step"),
        ("eql", "a~5s -> b", {}, "Every event of a burst counts"),
        ("eql", '"a <*>" -> b', {"templates": True}, "template becomes a wildcard"),
        ("eql", "a -> b", {"extract": {"device": "dev[0-9]"}}, "regular expression dev[0-9]"),
        ("alertmanager", "a -> b", {}, "no order and no window"),
        ("alertmanager", "a -> b", {"group": "host.name"}, "so it is host_name"),
    ],
)
def test_an_approximation_is_said_in_the_rule_and_aloud(
    tmp_path, capsys, target, pattern, reading, words
):
    text = export(tmp_path, findings_of(pattern, reading=READING | reading), target)
    assert words in prose(text[text.index(names(text)[0]) :])
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("target", TARGETS[:2])
def test_a_plain_pair_needs_no_caveat(target):
    assert "Differs" not in findings_of("a -> b").export(target)


@pytest.mark.parametrize(
    ("target", "pattern", "reason"),
    [
        ("sigma", "a -> !b -> c", "must not come between"),
        ("sigma", "a -> b -> !c within 5s", "ends with an event that must not come"),
        ("sigma", "x -[1s..2s]-> y", "only in its delays"),
        ("eql", "a -> !a -> c", "also one of its steps"),
        ("eql", "a -> (b | {c, d})", "several events at one time"),
        ("eql", '"<*>: <*>" -> b', "no fixed word"),
        ("alertmanager", "(a & b) -> c", "no single alarm comes first"),
        ("alertmanager", "z -> x", "mute each other"),
        ("alertmanager", '"" -> b', "an empty label"),
    ],
)
def test_what_cannot_be_said_is_left_out(tmp_path, capsys, target, pattern, reason):
    findings = findings_of("x -> y", "y -> z", pattern, reading=READING | {"templates": True})
    text = export(tmp_path, findings, target)
    assert len(names(text)) == 2
    for told in (prose(text), capsys.readouterr().err):
        assert re.search(f"Left out finding 3: [^.]*{reason}", told)


def test_numeric_times(tmp_path):
    findings = findings_of("a -> b", window=120_000)
    assert "taken as seconds" in prose(findings.export("eql"))
    text = export(tmp_path, findings, "eql", "--time-unit", "ms")
    assert "maxspan=2m" in text
    assert "taken as seconds" not in prose(text)
    assert "only an order of rows" in export(tmp_path, findings, "eql", "--row-order")


def test_findings_of_version_1_do_not_know_their_columns(tmp_path):
    findings = epimine.read_findings(Path(__file__).parents[1] / "findings/findings-version-1.csv")
    assert "do not name their event column" in prose(findings.export("eql"))
    log = write_log(
        tmp_path / "log.csv", [{"time": 0, "alarm": "start"}, {"time": 2, "alarm": "end"}]
    )
    text = export(tmp_path, findings, "eql", "--backtest", log)
    assert '[any where alarm == "start"]' in text
    assert "Backtest: fires 1." in text
    with pytest.raises(click.UsageError, match="--group"):
        export(tmp_path, findings_of("a -> b", reading=None), "eql", "--backtest", log)


def test_standard_output_holds_only_the_rules(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    findings_of("a -> b within 1min").write("found.csv")
    for name, alarm, second in (("1.csv", "a", 0), ("2.csv", "b", 5)):
        write_log(tmp_path / name, [{"time": second, "device": "x", "alarm": alarm}])
    assert main(["export", "found.csv", "--to", "sigma", "--backtest", "1.csv", "2.csv"]) == 0
    rules, notes = capsys.readouterr()
    assert len(list(yaml.safe_load_all(rules))) == 3
    assert "#  fires  occurs  rule\n1      1       1  a -> b\n" in notes


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("found.csv --to splunk", 2, "alertmanager"),
        ("episodes.csv --to eql", 1, "holds episodes"),
        ("found.csv log.csv --to eql", 2, "--backtest"),
        ("found.csv --to eql --backtest log.csv --end x", 2, "--to alertmanager"),
        ("found.csv --to alertmanager --backtest log.csv --muted x.csv", 2, "add --end"),
        ("found.csv --to eql --backtest -", 2, "save the pipe"),
        ("found.csv --to eql --field alarm", 2, "alarm=alertname"),
        ("found.csv --to eql --field host=x", 2, "'alarm', 'device'"),
        ("found.csv --to eql --group auto", 2, "name the column"),
        ("found.csv --to eql -o found.csv", 2, "would be overwritten"),
        ("found.csv --to eql --backtest log.csv -o log.csv", 2, "would be overwritten"),
    ],
)
def test_errors(tmp_path, monkeypatch, capsys, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    findings_of("a -> b").write("found.csv")
    epimine.mine(["a", "a"], 1, 1).write("episodes.csv")
    write_log(tmp_path / "log.csv", [{"time": 0, "device": "x", "alarm": "a"}])
    assert main(["export", *arguments.split()]) == status
    rules, notes = capsys.readouterr()
    assert not rules
    assert message in notes


def test_an_unknown_target():
    with pytest.raises(epimine.OptionError, match="sigma, eql, alertmanager"):
        findings_of("a -> b").export("splunk")


def test_the_backtest_tells_of_rows_that_a_wildcard_misses(tmp_path, caplog):
    caplog.set_level("INFO", "epimine.reading")
    messages = ["job 1 began", "done", "job  2  began", "done", "job  3 began ", "done"]
    rows = [{"time": 99 * (n // 2) + n, "device": "x", "alarm": x} for n, x in enumerate(messages)]
    findings = findings_of(
        '"job <*> began" -> done within 1min', reading=READING | {"templates": True}
    )
    text = export(tmp_path, findings, "eql", "--backtest", write_log(tmp_path / "log.csv", rows))
    assert "Backtest: fires 2, occurs 3." in text
    assert "'job <*> began' misses 1 row" in caplog.text


def test_the_backtest_keeps_to_a_group_that_is_extracted(tmp_path):
    lines = ["opened blk_1", "closed blk_2", "closed blk_1", "opened blk_3", "idle"]
    log = tmp_path / "app.log"
    log.write_text("".join(f"2025-03-03 10:00:0{n} INFO {x}\n" for n, x in enumerate(lines)))
    reading = {"time": "time", "event": "message", "templates": True, "template_version": 2}
    reading |= {"extract": {"block": r"blk_\d+"}, "group": "block"}
    findings = findings_of('"opened <*>" -> "closed <*>" within 1min', reading=reading)
    text = export(tmp_path, findings, "sigma", "--backtest", log)
    assert "Backtest: fires 1, occurs 1." in text
